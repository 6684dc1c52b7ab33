"""What to tell of a table's columns: how each was taken, and what looks overlooked."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from tuner.common.notes import Caution, ColumnList, Note
from tuner.common.types import Ints
from tuner.common.wording import first_few
from tuner.model.origin import Description, Reading
from tuner.reading.cells.dates import is_date
from tuner.reading.cells.numbers import is_number, is_time_span
from tuner.reading.cells.status import Status, status_of
from tuner.reading.cells.text import items_of, label, single_names
from tuner.reading.cells.units import rate_in, unit_in, unit_named, words_of
from tuner.reading.fields.columns import Columns, holds_units_of_time
from tuner.reading.fields.declarations import FIELDS, MOMENT, NUMBER, RUN_TIMES, SPAN, fields_of
from tuner.reading.fields.headers import IN_FORMULA, candidates, fields_in, fields_named, hints_at
from tuner.reading.fields.times import Times
from tuner.reading.options import FLAG, OPTIONS, ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

_MOST_DESCRIPTIONS = 30
_JSON = re.compile(r"\[.*[,{ ].*\]|\{.*:.*\}", re.DOTALL)


def readings(table: Table, columns: Columns, times: Times) -> tuple[Reading, ...]:
    """Each column of the table, and after them each formula."""
    found = {c: Reading(c.title, "", label(next(iter(c.filled), None)), "") for c in table.columns}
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
                field=field, unit="" if is_formula or place else unit
            )
    return (*(reading for reading in found.values() if reading.title), *formulas)


def unused(table: Table, columns: Columns) -> list[Column]:
    used = {part for column in columns.values() for part in column.parts}
    return [column for column in table.columns if column.title and column not in used]


def descriptions(table: Table, columns: Columns, rows: Ints) -> tuple[Description, ...]:
    """The quantity, and the first of the columns that are no field. `rows` are the shop's."""
    if "quantity" in columns:
        quantity = columns["quantity"].parts
    else:
        quantity = ()
    own = [column for column in (*unused(table, columns), *quantity) if column.filled]
    return tuple(
        Description(c.title, np.array([label(cell) for cell in c.cells], object), c.codes[rows])
        for c in own[:_MOST_DESCRIPTIONS]
    )


def column_notes(
    table: Table, columns: Columns, options: ReadOptions, doubted: Mapping[str, str]
) -> list[Note]:
    """`doubted` has by field what the values say against the reading."""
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
        undo = " ".join(dict.fromkeys(f"{FLAG.column} {column.field}=" for column in counting))
        titles = ", ".join(c.title for c in counting)
        verb = "count" + ("s" if len(counting) == 1 else "")
        optional = "duration" in columns
        notes.append(
            f"{titles} {verb} in the results"
            + (f"; to do without, give {undo}" if optional else "")
            + ("." if not optional else "")
        )
    if "step" not in columns:
        order = "the order of their actual times" if "actual_start" in columns else "row order"
        notes.append(f"No step column: operations run in {order}.")
    settled = {*fields_named(options.get("column", {})), *doubted}
    cautions = [
        *doubted.values(),
        *_overlooked(idle, columns, settled),
        *_by_their_cells(idle, columns, options),
        *_lists(idle, columns),
        *_shifts(idle, options),
        *_waiting_for_options(idle, options),
        *_units(idle, columns, options),
    ]
    return notes + [Caution(caution) for caution in cautions]


def _overlooked(idle: list[Column], columns: Columns, named: set[str]) -> Iterator[str]:
    for field in (field for field in FIELDS if field not in (*named, *columns)):
        alike = [
            c for c in idle if c.filled and (hints_at(field, c.title) or _is_named_so(field, c))
        ]
        if FIELDS[field].kind in (SPAN, NUMBER) and field != "weight":  # which may be words
            alike = [
                c for c in alike if re.match(r"[\d.,]", label(c.filled[0])) and not _is_date(c)
            ]
        elif FIELDS[field].kind == MOMENT:
            alike = list(filter(_is_date, alike))
        elif field == "status":
            alike = [c for c in alike if not is_number(c.filled[0]) or len(c.filled) <= 2]
        if not alike:
            continue
        title = max(alike, key=lambda c: bool(candidates(field, [c.title]))).title
        found = f"{title} is not used, but looks like the {FIELDS[field].called or field}."
        cure = f'If it is, give {FLAG.column} {field}="{title}"'
        if field == "quantity":
            if (duration := columns.get("duration")) and not duration.computed:
                time = duration.parts[0].title
                instead = f" {FLAG.column} duration=" if "duration" in named else "."
                yield (
                    f"{found} If {time} is for the whole order, {FLAG.column} quantity= ends this"
                    f' warning. If it is for one piece, give {FLAG.column} unit_duration="{time}"'
                    f' {FLAG.column} quantity="{title}"{instead}'
                )
            continue
        if field == "done_quantity" and "unit_duration" in columns:  # the quantity is what is left
            continue
        if field == "unit_duration":
            cure += f' {FLAG.column} quantity="My header"'
        elif field == "weight":
            cure += (
                f' {FLAG.weights} "'
                + ",".join(f"{word}=N" for word in sorted(map(label, alike[0].filled))[:5])
                + '"'
            )
            cure += ", with a larger number N for what matters more"
        yield f"{found} {cure}. If not, {FLAG.column} {field}= ends this warning."


def _is_named_so(field: str, column: Column) -> bool:
    """As when two columns could be a field that changes results, and so neither is taken."""
    return FIELDS[field].announced and bool(candidates(field, [column.title]))


def _units(idle: list[Column], columns: Columns, options: ReadOptions) -> Iterator[str]:
    """A length of time that counts for nothing, or that a formula may leave in another unit."""
    named = fields_named(options.get("column", {}))
    waived = [field for field in fields_of(SPAN) if named.get(field) == ""]
    if "wait" not in waived:
        for column in idle:
            numbers = column.filled[:200]
            timed = unit_in(column.title) and numbers and all(map(is_time_span, numbers))
            told = any(hints_at(f, column.title) or candidates(f, [column.title]) for f in waived)
            told = told or any(
                hints_at(f, column.title) or _is_named_so(f, column)
                for f in fields_of(SPAN)
                if f not in columns
            )
            if timed and not told and any(label(cell).strip("0.,:") for cell in numbers):
                yield (
                    f"{column.title} holds lengths of time, and is not used. If orders wait so long"
                    f' after a step, give {FLAG.column} wait="{column.title}". If it takes the'
                    " machine,"
                    " name it as the setup or the cleanup, or add it in a formula. If neither,"
                    f" {FLAG.column} wait= ends this warning."
                )
    duration = columns.get("duration")
    if duration and (rate := rate_in(duration.title, named=True)) and rate.inverted:
        yield (
            f"{duration.title} is a rate, but is taken as a time. To divide the quantity by it,"
            f' give {FLAG.column} unit_duration="{duration.title}" {FLAG.column} duration='
        )
    for key, column in columns.items():
        units = {unit_in(part.title) for part in column.parts} - {None, "hours"}
        converts = re.search(r"\d", IN_FORMULA.sub("", named.get(key, ""))) or options.get(
            "duration_unit"
        )
        if column.computed and key in RUN_TIMES and units and not converts:
            yield (
                f"the formula for {key} gives hours, but its columns are in {units.pop()}. Divide"
                f" in the formula, or give {FLAG.duration_unit}."
            )


def _by_their_cells(idle: list[Column], columns: Columns, options: ReadOptions) -> Iterator[str]:
    """Units of time, and words for what is done, whatever their header."""
    named = fields_named(options.get("column", {}))
    for column in (column for column in idle if 0 < len(column.filled) <= 20):
        words = sorted(map(label, column.filled))
        if holds_units_of_time(column) and len({*map(unit_named, map(str.lower, words))}) > 1:
            yield (
                f"{column.title} holds the units {first_few(words)}, and is not used. It counts for"
                " a column of times whose header is part of its own, but not in a formula."
            )
        done = [word for word in words if status_of(word) == Status.DONE]
        if (
            done
            and "status" in columns
            and "status" not in named
            and hints_at("status", column.title)
        ):
            yield (
                f"{column.title} holds {done[0]!r} and is not used, as the status is taken from"
                f' {columns["status"].title}. Choose, as in {FLAG.column} status="{column.title}".'
            )


def _is_date(column: Column) -> bool:
    return is_date(column.filled[0])


def _shifts(idle: list[Column], options: ReadOptions) -> Iterator[str]:
    titles = [c.title for c in idle if c.filled and {"shift", "shifts"} & set(words_of(c.title))]
    if titles and not (options.get("shift") or options.get("center_shift")):
        yield (
            f"no working hours are read from {first_few(titles, 3)}, so time runs round the clock."
            f" Give them with {FLAG.shift} and {FLAG.center_shift}."
        )


def _waiting_for_options(idle: list[Column], options: ReadOptions) -> Iterator[str]:
    """Needs without crews. A size without batches is mostly something else, unless it is named."""
    named = fields_named(options.get("column", {}))
    place = fields_in(
        [column.title for column in idle],
        {k: v for k, v in named.items() if k in ("needs", "size")},
    )
    for field in (key for key in ("needs", *named.keys() & {"size"}) if key in place):
        column = idle[place[field]]
        wanted = FIELDS[field].needs_option
        if column.filled and not options.get(wanted):
            yield (
                f"{column.title} counts only once --{wanted} is given, as in --{wanted}"
                f" {OPTIONS[wanted].example}. To do without, {FLAG.column} {field}= ends this"
                " warning."
            )


def _lists(idle: list[Column], columns: Columns) -> Iterator[str]:
    center = columns.get("work_center")
    if center:
        single = single_names(center.filled[:1000])
        for cell in center.filled[:1000]:
            if len(items_of(cell, single - {label(cell)})) > 1:
                yield (
                    f"{center.title} holds a list such as {label(cell)[:40]!r}, which is taken as"
                    f" the name of one centre. If any of them can do the work, give {FLAG.column}"
                    f' alternatives="{center.title}". A route needs as many times as centres.'
                )
                break
    for column in idle:
        if found := next((c for c in column.filled[:100] if _JSON.fullmatch(label(c))), None):
            yield (
                f"{column.title} holds lists or JSON such as {label(found)[:40]!r}, and is not"
                f" used. For machines to choose from, give {FLAG.column}"
                f' alternatives="{column.title}".'
                " Operations need a row each."
            )
