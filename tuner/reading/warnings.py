"""What to tell of a table's columns: how each was taken, and what looks overlooked."""

import re
from collections.abc import Iterator

import numpy as np

from tuner.common.notes import Caution, ColumnList, Note
from tuner.common.types import Ints
from tuner.common.wording import first_few
from tuner.model.shop import Description, Reading
from tuner.reading.cells.dates import is_date
from tuner.reading.cells.text import items_of, label
from tuner.reading.cells.units import words_of
from tuner.reading.fields.columns import Columns, hints_at
from tuner.reading.fields.declarations import FIELDS
from tuner.reading.fields.headers import fields_in, fields_named
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

_MOST_DESCRIPTIONS = 30
_JSON = re.compile(r"\[.*[,{ ].*\]|\{.*:.*\}", re.DOTALL)


def readings(table: Table, columns: Columns) -> tuple[Reading, ...]:
    fields = {part: column.field for column in columns.values() for part in column.parts}
    return tuple(
        Reading(column.title, fields.get(column, ""), column.text(0))
        for column in table.columns
        if column.title
    )


def unused(table: Table, columns: Columns) -> list[Column]:
    used = {part for column in columns.values() for part in column.parts}
    return [column for column in table.columns if column.title and column not in used]


def descriptions(table: Table, columns: Columns, rows: Ints) -> tuple[Description, ...]:
    """The quantity, and the first of the columns that are no field. `rows` are the shop's."""
    quantity = columns["quantity"].parts if "quantity" in columns else ()
    own = [column for column in (*unused(table, columns), *quantity) if column.filled]
    return tuple(
        Description(c.title, np.array([label(cell) for cell in c.cells], object), c.codes[rows])
        for c in own[:_MOST_DESCRIPTIONS]
    )


def column_notes(table: Table, columns: Columns, options: ReadOptions) -> list[Note]:
    renamed = [
        f"{c.title} as {c.field}" for c in columns.values() if c.field and c.title != c.field
    ]
    idle = unused(table, columns)
    lists = {
        "Columns": ", ".join(renamed),
        "Columns not used": first_few([c.title for c in idle], 20),
    }
    notes: list[Note] = [ColumnList(heading, listed) for heading, listed in lists.items() if listed]
    if counting := [
        column for column in columns.values() if column.field and FIELDS[column.field].announced
    ]:
        undo = " ".join(dict.fromkeys(f"--column {column.field}=" for column in counting))
        titles, verb = (
            ", ".join(c.title for c in counting),
            "count" + ("s" if len(counting) == 1 else ""),
        )
        optional = "duration" in columns
        notes.append(
            f"{titles} {verb} in the results"
            + (f"; to do without, give {undo}" if optional else "")
            + ("." if not optional else "")
        )
    if "step" not in columns:
        notes.append("No step column: operations run in row order.")
    settled = {*fields_named(options.get("column", {})), *columns}
    cautions = [
        *_overlooked(idle, columns, settled),
        *_lists(idle, columns),
        *_shifts(idle, options),
    ]
    return notes + [Caution(each) for each in cautions]


def _overlooked(idle: list[Column], columns: Columns, settled: set[str]) -> Iterator[str]:
    for field in (field for field in FIELDS if field not in settled):
        alike = [c for c in idle if c.filled and (hints_at(field, c.title) or _is_rate(field, c))]
        if field in ("quantity", "setup", "wait"):
            alike = [
                c for c in alike if re.match(r"[\d.,]", label(c.filled[0])) and not _is_date(c)
            ]
        if not alike:
            continue
        title = alike[0].title
        cure = f'If it is, give --column {field}="{title}"'
        if field == "quantity":
            time = columns["duration"].parts[0].title
            cure = f'If {time} is for one piece, give --column unit_duration="{time}"'
            cure += f' --column quantity="{title}"'
        elif field == "unit_duration":
            cure += ' --column quantity="My header"'
        elif field == "weight":
            cure += (
                ' --weights "'
                + ",".join(f"{word}=N" for word in sorted(map(label, alike[0].filled))[:5])
                + '"'
            )
            cure += ", with a larger number N for what matters more"
        yield (
            f"{title} is not used, but looks like the {FIELDS[field].called or field}. {cure}."
            f" If not, --column {field}= ends this warning."
        )


def _is_rate(field: str, column: Column) -> bool:
    return field == "unit_duration" and field in fields_in([column.title], {})


def _is_date(column: Column) -> bool:
    return is_date(column.filled[0])


def _shifts(idle: list[Column], options: ReadOptions) -> Iterator[str]:
    titles = [c.title for c in idle if c.filled and {"shift", "shifts"} & set(words_of(c.title))]
    if titles and not (options.get("shift") or options.get("center_shift")):
        yield (
            f"no working hours are read from {first_few(titles, 3)}, so time runs round the clock."
            " Give them with --shift and --center-shift."
        )


def _lists(idle: list[Column], columns: Columns) -> Iterator[str]:
    center = columns.get("work_center")
    for cell in center.filled[:1000] if center else ():
        if center and len(items_of(cell)) > 1:
            yield (
                f"{center.title} holds a list such as {label(cell)[:40]!r}, which is taken as the"
                " name of one centre. If any of them can do the work, give --column"
                f' alternatives="{center.title}". A route needs as many times as centres.'
            )
            break
    for column in idle:
        if found := next((c for c in column.filled[:100] if _JSON.fullmatch(label(c))), None):
            yield (
                f"{column.title} holds lists or JSON such as {label(found)[:40]!r}, and is not"
                f' used. For machines to choose from, give --column alternatives="{column.title}".'
                " Operations need a row each."
            )
