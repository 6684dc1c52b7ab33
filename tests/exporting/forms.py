"""Each form run by the real thing. A floor is (operations, centers), as lists of dicts."""

import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

import openpyxl

import tuner
from rules import rule
from tuner.exporting.tables import COLUMNS, TABLES


@rule("PRICED")
def priced(job):
    """Each of the three symbols decides some picks."""
    return (job.p + 1.37 * job.priced_work + 0.731 * job.backlog_ahead) / job.l - 9.13 * job.feed


def by_python(rule, floors, **options):
    module = {}
    exec(tuner.export(rule, "python", **options), module)
    return [module["rank"](*floor) for floor in floors]


def by_sqlite(rule, floors, **options):
    return by_database(sqlite3.connect(":memory:"), "?", rule, floors, **options)


def by_database(connection, mark, rule, floors, **options):
    statement = tuner.export(rule, "sql", **options)
    answers = []
    for floor in floors:
        load_tables(connection, mark, floor)
        cursor = connection.execute(statement)
        header = [column[0] for column in cursor.description]
        answers.append([dict(zip(header, row, strict=True)) for row in cursor.fetchall()])
    return answers


def load_tables(connection, mark, floor):
    for (table, known), rows in zip(TABLES.items(), floor, strict=True):
        names = list(rows[0] if rows else (name for name in known if not known[name].optional))
        kinds = ", ".join(f"{name} {_kind(name, rows)}" for name in names)
        connection.execute(f"DROP TABLE IF EXISTS {table}")
        connection.execute(f"CREATE TABLE {table} ({kinds})")
        connection.cursor().executemany(
            f"INSERT INTO {table} VALUES ({', '.join([mark] * len(names))})",
            [[None if row[name] == "" else row[name] for name in names] for row in rows],
        )


def _kind(name, rows):
    if COLUMNS[name].blank is None and (not rows or any(isinstance(r[name], str) for r in rows)):
        return "TEXT"
    return (
        "INTEGER" if all(isinstance(row[name], int | None) for row in rows) else "DOUBLE PRECISION"
    )


def by_libreoffice(cases, rows=60, *, is_faulty=False, **options):
    """For each (rule, floor), the sheet `dispatch` once the floor is pasted in."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.xlsx") for number in range(len(cases))]
        for path, (spec, floor) in zip(paths, cases, strict=True):
            tuner.export(spec, "excel", path, rows=rows, **options)
            paste(path, floor)
        command = [
            shutil.which("soffice"),
            f"-env:UserInstallation={Path(folder, 'user').as_uri()}",
        ]
        command += ["--headless", "--convert-to", "xlsx", "--outdir", Path(folder, "done")]
        subprocess.run([*command, *paths], check=True, capture_output=True)
        return [_dispatch(Path(folder, "done", path.name), is_faulty) for path in paths]


def paste(path, floor):
    book = openpyxl.load_workbook(path)
    for (table, columns), rows in zip(TABLES.items(), floor, strict=True):
        for number, row in enumerate(rows, 2):
            for column, name in enumerate(columns, 1):
                if row.get(name) not in (None, ""):
                    cell = book[table].cell(number, column, row[name])
                    cell.data_type = "s" if isinstance(row[name], str) else "n"
    book.save(path)


def _dispatch(path, is_faulty):
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    errors = [cell.value for row in book["steps"] for cell in row if cell.data_type == "e"]
    complaint = book["rule"]["A2"].value
    assert bool(complaint) == is_faulty, complaint
    assert is_faulty or not errors, errors[:3]
    header, *rows = book["dispatch"].values
    book.close()
    return [
        {name: None if cell == "" else cell for name, cell in zip(header, row, strict=True)}
        for row in rows
        if row[0]
    ]
