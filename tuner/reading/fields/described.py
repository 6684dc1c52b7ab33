"""Describes how each column was read, and warns of columns that cannot be used as they are."""

import re
from collections.abc import Iterator

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Caution, Note
from tuner.common.types import Ints
from tuner.common.wording import first_few, option
from tuner.model.origin import Description, Reading
from tuner.reading.cells.text import label
from tuner.reading.cells.units import unit_in, unit_named, words_of
from tuner.reading.config import as_list
from tuner.reading.fields.columns import Columns, holds_units_of_time
from tuner.reading.fields.declarations import ACTUAL_TIMES, FIELDS, OPERATION, RUN_TIMES, fields_of
from tuner.reading.fields.headers import (
    IN_FORMULA,
    fields_in,
    fields_named,
    is_for_the_floor,
    places_of,
)
from tuner.reading.fields.times import Times
from tuner.reading.options import OPTIONS, ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

_JSON = re.compile(r"\[.*[,{ ].*\]|\{.*:.*\}", re.DOTALL)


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


def unused(table: Table, columns: Columns) -> list[Column]:
    used = {part for column in columns.values() for part in column.parts}
    return [column for column in table.columns if column.title and column not in used]


def shown_columns(table: Table, columns: Columns, options: ReadOptions) -> list[Column]:
    """Returns the columns that pages and lists carry. A hidden one has to be named."""
    named = []
    for text in map(str, as_list(options.get("show", []))):
        names = [text] if places_of(text, table.titles) else text.split(",")  # a header's own comma
        for name in filter(None, map(str.strip, names)):
            if not (places := places_of(name, table.titles)):
                problem = unknown("column", name, filter(None, table.titles))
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


def column_notes(table: Table, columns: Columns, options: ReadOptions) -> list[Note]:
    ignored = unused(table, columns)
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
    return notes + list(
        map(Caution, _column_warnings([c for c in ignored if c.filled], columns, options))
    )


def _column_warnings(
    ignored: list[Column], columns: Columns, options: ReadOptions
) -> Iterator[str]:
    """Yields warnings about columns that no answer to a which-column question would fix."""
    named = fields_named(options.get("column", {}))
    for key, column in columns.items():
        units = {unit_in(part.title) for part in column.parts} - {None, "hours"}
        converts = re.search(r"\d", IN_FORMULA.sub("", named.get(key, "")))
        if (
            column.computed
            and key in RUN_TIMES
            and units
            and not (converts or options.get("duration_unit"))
        ):
            yield (
                f"the formula for {key} gives hours, but its columns are in {units.pop()}. Divide"
                f" in the formula, or give {option('duration_unit')}."
            )
    for column in ignored:
        words = sorted(map(label, column.filled[:20]))
        if len({*map(unit_named, map(str.lower, words))}) > 1 and holds_units_of_time(column):
            yield (
                f"{column.title} holds the units {first_few(words)}, and is not used. It counts for"
                " a column of times whose header is part of its own, but not in a formula."
            )
        if found := next((c for c in column.filled[:100] if _JSON.fullmatch(label(c))), None):
            yield (
                f"{column.title} holds lists or JSON such as {label(found)[:40]!r}, and is not"
                " used. For machines to choose from, give"
                f" {option('column', {'alternatives': column.title})}. Operations need a row each."
            )
    shifts = [c.title for c in ignored if {"shift", "shifts"} & set(words_of(c.title))]
    if shifts and not (options.get("shift") or options.get("center_shift")):
        yield (
            f"no working hours are read from {first_few(shifts, 3)}, so time runs round the clock."
            f" Give them with {option('shift')} and {option('center_shift')}."
        )
    # A size without batches is mostly something else, unless it is named.
    fields = ["needs", *named.keys() & {"size"}]
    place = fields_in(
        [c.title for c in ignored], {key: named[key] for key in fields if key in named}
    )
    for field in (key for key in fields if key in place):
        if not options.get(wanted := FIELDS[field].needs_option):
            yield (
                f"{ignored[place[field]].title} counts only once {option(wanted)} is given, as in"
                f" {option(wanted, OPTIONS[wanted].example)}. To do without,"
                f" {option('column', {field: ''})} ends this warning."
            )
