"""Describes how each column was read, and which ones pages and lists carry."""

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Caution, Note
from tuner.common.types import Ints
from tuner.common.wording import option
from tuner.model.origin import Description, Reading
from tuner.reading.cells.text import label
from tuner.reading.config import as_list
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.declarations import ACTUAL_TIMES, OPERATION, fields_of
from tuner.reading.fields.headers import (
    fields_in,
    fields_named,
    is_for_the_floor,
    places_of,
)
from tuner.reading.fields.times import Times
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table


def readings(
    table: Table, columns: Columns, times: Times, shown: list[Column]
) -> tuple[Reading, ...]:
    """Returns how each column was read, followed by each formula."""
    found = {
        c: Reading(c.title, "", label(next(iter(c.filled), None)), "", is_shown=c in shown)
        for c in table.columns
    }
    formulas = []
    for key, column in columns.items():
        unit = times.unit_in_words(key)
        if is_formula := column.computed:
            formulas.append(
                Reading(
                    "a formula",
                    key,
                    next((f"{c:g}" for c in column.cells if isinstance(c, float)), ""),
                    unit,
                )
            )
        for place, part in enumerate(part for part in column.parts if part in found):
            field = found[part].field or (f"in {key}" if is_formula else column.field)
            found[part] = found[part]._replace(
                field=field,
                unit="" if is_formula or place else unit,
                is_assumed=times.is_assumed(key) and not is_formula,
            )
    return (*(reading for reading in found.values() if reading.title), *formulas)


def first_readings(table: Table, options: ReadOptions) -> tuple[Reading, ...]:
    """Returns what the headers say of each column, for a table that cannot be read yet."""
    field_at = {at: f for f, at in fields_in(table.titles, options.get("column", {})).items()}
    return tuple(
        Reading(column.title, field_at.get(at, ""), label(next(iter(column.filled), None)), "")
        for at, column in enumerate(table.columns)
        if column.title
    )


def unused(table: Table, columns: Columns) -> list[Column]:
    used = {part for column in columns.values() for part in column.parts}
    return [column for column in table.columns if column.title and column not in used]


def shown_columns(table: Table, columns: Columns, options: ReadOptions) -> list[Column]:
    """Returns the columns that pages and lists carry. A hidden one has to be named."""
    named = []
    for text in map(str, as_list(options.get("show", []))):
        names = (
            [text] if places_of(text, table.all_titles) else text.split(",")
        )  # a header's own comma
        for name in filter(None, map(str.strip, names)):
            if not (places := places_of(name, table.all_titles)):
                problem = unknown("column", name, filter(None, table.all_titles))
                raise InputError(f"{option('show')}: {problem}")
            named += [table.columns[place] for place in places]
    fields = (columns[key] for key in columns.keys() & {"quantity", "weight"})
    usual = [part for column in fields if not column.computed for part in column.parts]
    usual += [column for column in unused(table, columns) if is_for_the_floor(column.title)]
    return [c for c in table.columns if c in named or (c in usual and not c.hidden)]


def descriptions(
    table: Table, columns: Columns, shown: list[Column], rows: Ints
) -> tuple[Description, ...]:
    """Returns the columns as text for the given table rows, but for the many actual times."""
    stamps = [part for key in ACTUAL_TIMES if key in columns for part in columns[key].parts]
    return tuple(
        Description(c.title, np.array(list(map(label, c.cells)), object), c.codes[rows], c in shown)
        for c in table.columns
        if c.title and c.filled and (c in shown or c not in stamps)
    )


def column_notes(columns: Columns, options: ReadOptions) -> list[Note]:
    notes: list[Note] = []
    extras = [*fields_of(OPERATION), "parent"] if "duration" in columns else []
    if found := {
        c.field: c.title
        for c in columns.values()
        if c.optional and c.field in extras and c.field != "step"
    }:
        undo = option("column", dict.fromkeys(found, ""))
        verb = "counts" if len(found) == 1 else "count"
        notes.append(
            f"{', '.join(found.values())} {verb} in the results; to do without, give {undo}"
        )
    if "step" not in columns:
        order = "the order of their actual times" if "actual_start" in columns else "row order"
        notes.append(f"No step column: operations run in {order}.")
    named = fields_named(options.get("column", {}))
    if named.get("size") and not options.get("batch"):
        notes.append(Caution(f"{named['size']} counts only once {option('batch')} is given."))
    return notes
