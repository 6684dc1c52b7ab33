"""A table's columns by the fields that they hold."""

import re
from collections.abc import Mapping

from tuner.formats.cells.text import label
from tuner.formats.tables.columns import Column
from tuner.formats.tables.companions import join_companions
from tuner.formats.tables.fields import REQUIRED
from tuner.formats.tables.headers import match_fields
from tuner.formats.tables.table import Table
from tuner.shop.model import Flags

_FLAGS = {"0", "1", "x", "y", "n", "yes", "no", "true", "false"}
_TOTAL = re.compile(r"(?i)(?:.* )?(?:(?:sub-?)?totals?|sum|summe)\b")


def totals(table: Table, named: Mapping[str, str]) -> Flags:
    """The rows that only sum up others."""
    place = match_fields(f"{table.name}, row {table.header_row}", table.titles, named)
    rows = table.columns[place.get("work_center", place.get("alternatives", 0))].where(
        lambda cell: cell is None
    )
    first, job = (table.columns[index].take(rows) for index in (0, place["job"]))
    rows[rows] = first.where(_is_total) | job.where(_is_total)
    return rows


def _is_total(cell: object) -> bool:
    return bool(_TOTAL.match(label(cell)))


def by_field(table: Table, named: Mapping[str, str]) -> dict[str, Column]:
    places = match_fields(f"{table.name}, row {table.header_row}", table.titles, named)
    columns = (table.columns[place].as_field(field) for field, place in places.items())
    return join_companions({column.field: column for column in columns if _in_use(column)})


def _in_use(column: Column) -> bool:
    if column.field == "release" and column.title.lower() in ("released", "ready"):
        return not {label(cell).lower() for cell in column.filled} <= _FLAGS  # a tick, not a time
    return column.field in REQUIRED or bool(column.filled)


def unused(table: Table, columns: Mapping[str, Column]) -> list[Column]:
    used = [part for column in columns.values() for part in column.parts]
    return [column for column in table.columns if column.title and column not in used]


def column_notes(table: Table, columns: Mapping[str, Column]) -> list[str]:
    lists = {
        "Columns": [f"{c.title} as {field}" for field, c in columns.items() if c.title != field],
        "Columns not used": [column.title for column in unused(table, columns)][:20],
    }
    notes = [f"{heading}: {', '.join(found)}." for heading, found in lists.items() if found]
    counting = {
        field: columns[field].title
        for field in ("setup", "wait", "status", "alternatives", "parent")
        if field in columns
    }
    if counting:
        undo = " ".join(f"--column {field}=" for field in counting)
        titles, verb = ", ".join(counting.values()), "counts" if len(counting) == 1 else "count"
        notes.append(f"{titles} {verb} in the results; to do without, give {undo}")
    return notes if "step" in columns else [*notes, "No step column: operations run in row order."]
