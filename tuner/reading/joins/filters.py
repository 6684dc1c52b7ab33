"""The rows that the options `only` and `without` leave out."""

from dataclasses import replace

from rules.errors import InputError, unknown
from tuner.common.notes import Caution, Note
from tuner.common.wording import counted, first_few, option
from tuner.reading.cells.text import Cell, label, plain_spelling
from tuner.reading.config import by_name
from tuner.reading.fields.headers import places_of
from tuner.reading.joins.keys import loose_spelling
from tuner.reading.options import ReadOptions
from tuner.reading.tables.table import Table


def filtered(tables: list[Table], options: ReadOptions) -> list[Table]:
    """A filter holds in each table that has its column."""
    for key in ("only", "without"):
        by_column: dict[str, tuple[str, list[str]]] = {}
        for name, texts in by_name(options, key).items():
            by_column.setdefault(plain_spelling(name), (name, []))[1].extend(texts)
        for name, texts in by_column.values():
            tables = _filtered_by(key, name, texts, tables)
    return tables


def _filtered_by(key: str, name: str, texts: list[str], tables: list[Table]) -> list[Table]:
    columns = {
        index: table.columns[at]
        for index, table in enumerate(tables)
        for at in places_of(name, table.titles)[:1]
    }
    if not columns:
        titles = [title for table in tables for title in table.titles if title]
        raise InputError(f"{option(key)}: {unknown('column', name, titles)}")
    held = {_spelt(cell): label(cell) for column in columns.values() for cell in column.cells}
    # A value may hold a comma itself.
    values = [each for t in texts for each in ([t] if _spelt(t) in held else t.split(","))]
    wanted, tables = set(map(_spelt, values)), list(tables)
    notes: list[Note] = [
        Caution(f"no row has {name} {value.strip()!r}. There is {first_few([*held.values()])}.")
        for value in values
        if _spelt(value) not in held
    ]
    for index, column in columns.items():
        table, rows = tables[index], column.where(lambda c: _spelt(c) in wanted) != (key == "only")
        count = counted(int((rows & ~table.left_out).sum()), "row")
        notes.append(f"Left out by --{key} {column.title}: {count} of {table.name}.")
        tables[index], notes = replace(table.leaving_out(rows), notes=[*table.notes, *notes]), []
    return tables


def _spelt(cell: Cell) -> str:
    return loose_spelling(label(cell))
