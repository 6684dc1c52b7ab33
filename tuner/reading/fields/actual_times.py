"""Parses actual start and end times. A cell that cannot be read is taken as unknown."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Floats
from tuner.common.wording import counted, first_few, option
from tuner.model.calendar import DAY
from tuner.reading.cells.dates import DateReader, is_placeholder
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.text import Cell, is_blank, label
from tuner.reading.cells.units import words_of
from tuner.reading.fields.columns import Columns, with_time
from tuner.reading.fields.declarations import ACTUAL_TIMES
from tuner.reading.fields.described import unused
from tuner.reading.fields.evidence import CLOCK
from tuner.reading.fields.notation import decimal_marks, from_day_numbers, holds_dates, unclear_date
from tuner.reading.options import ReadOptions
from tuner.reading.shop.calendars import CALENDAR_OPTIONS
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table

_NEVER = 200_000 * DAY  # later dates, such as 9999-12-31, mean no date
_OUTLIER_GAP = 14 * DAY  # a few times this far from all others are typing errors
_MIN_TIMES_FOR_OUTLIERS = 20


class ActualTimes(NamedTuple):
    """The actual start and end of each table row, with NaN where there is none."""

    begin: Floats
    end: Floats
    begun: Flags  # true even if the time was discarded
    ended: Flags
    fields: list[str]  # the fields that are used
    dated: bool
    date_order: str | None
    flaws: Counter[str]


def actual_times(
    table: Table, columns: Columns, options: ReadOptions, notes: list[Note]
) -> ActualTimes:
    actual = {field: columns[field] for field in ACTUAL_TIMES if field in columns}
    end_has_no_day = "actual_end" in actual and _holds_times_of_day(actual["actual_end"])
    planned = [columns[field] for field in ("due", "release") if field in columns]
    on_calendar = any(map(holds_dates, planned)) or any(key in options for key in CALENDAR_OPTIONS)
    actual = _usable_columns(actual, unused(table, columns), on_calendar, notes)
    dated = any(map(holds_dates, actual.values()))
    reader = _date_reader(list(actual.values()), planned, options) if dated else None
    marks = {} if dated else decimal_marks(actual.values(), options, Problems(table.name), notes)

    def parse(column: Column, cell: Cell) -> float:
        """Returns NaN for a blank cell, and infinity for one that cannot be read."""
        if is_blank(cell) or (reader and is_placeholder(cell)):
            return np.nan
        with suppress(ValueError):
            time = reader.read(cell).seconds if reader else parse_number(cell, marks[column.source])
            return time if time < _NEVER else np.nan
        return np.inf

    times = np.full((2, len(table)), np.nan)
    for field, column in actual.items():
        by_cell = np.array([parse(column, cell) for cell in column.cells], float)
        times[ACTUAL_TIMES.index(field)] = by_cell[column.codes]
    times[:, table.left_out] = np.nan
    begun, ended = ~np.isnan(times)
    begin, end = times
    if end_has_no_day:
        end[(end < begin) & np.isfinite(begin)] += DAY

    flaws: Counter[str] = Counter()

    def discard(what: str, wrong: Flags) -> None:
        if (rows := wrong.any(axis=0)).any():
            times[wrong] = np.nan
            flaws[what] = int(rows.sum())
            numbers = first_few(next(iter(actual.values())).rows[rows].tolist(), 5)
            found = f"{counted(flaws[what], 'row')} with {what}: row {numbers}"
            notes.append(Caution(f"{found}. Such a time is taken as unknown."))

    discard("an actual time that cannot be read", np.isinf(times))
    if dated:
        discard("an actual time far from all others", _outliers(times))
    discard("an end before its start", np.outer([False, True], end < begin))
    order = reader.order if reader else None
    return ActualTimes(begin, end, begun, ended, list(actual), dated, order, flaws)


def _usable_columns(
    actual: Mapping[str, Column], unused_columns: list[Column], on_calendar: bool, notes: list[Note]
) -> dict[str, Column]:
    """Returns the usable columns of actual times, with times of day joined to their dates.

    Plain numbers are usable only if the shop has no calendar.
    """
    found = {}
    for field, column in actual.items():
        if _holds_times_of_day(column):
            if day := _day_column(list(actual.values()), unused_columns):
                notes.append(f"{column.title} is on the day of {day.title}.")
                found[field] = day.joined(column, _on_the_day)
            else:
                cure = f"Add a column named Date, or give {option('column', {field: ''})}"
                notes.append(Caution(f"{column.title} is not used, as it has no day. {cure}"))
        elif holds_dates(column):
            found[field] = column
        elif dates := from_day_numbers(column, on_calendar, notes):
            found[field] = dates
        elif not on_calendar and any(map(is_number, column.filled[:200])):
            found[field] = column
        elif not all(map(is_placeholder, column.filled)):
            cure = f"{option('column', {field: ''})} ends this warning."
            notes.append(Caution(f"{column.title} is not used, as it holds no dates. {cure}"))
    return found


def _holds_times_of_day(column: Column) -> bool:
    cells = column.filled[:200]
    fitting = [cell for cell in cells if CLOCK.fullmatch(label(cell))]
    return 2 * len(fitting) > len(cells) and not all(map(is_placeholder, fitting[1:] or [1]))


def _day_column(actual: list[Column], unused_columns: list[Column]) -> Column | None:
    """Returns the date column for times of day: another actual time, or an unused column."""
    dated = [column for column in actual if not _holds_times_of_day(column) and holds_dates(column)]
    dated = dated or list(filter(holds_dates, unused_columns))
    named = [column for column in dated if words_of(column.title) == ["date"]]
    return dated[0] if len(dated) == 1 else next(iter(named), None)


def _on_the_day(day: Cell, time: Cell) -> Cell:
    if is_blank(time):
        return None
    if isinstance(day, str):
        day = re.sub(r"[ T]+\d\d?:\d\d.*", "", day)
    return time if is_blank(day) else with_time(day, time)


def _date_reader(actual: list[Column], planned: list[Column], options: ReadOptions) -> DateReader:
    """Returns a reader for the actual dates. The planned dates may settle their date order."""
    for columns in (actual, actual + planned):
        cells = [cell for column in columns for cell in column.filled]
        try:
            reader = DateReader(cells, options.get("date_order"), options.get("timezone"))
        except InputError as error:
            raise InputError(f"{actual[0].source}: {error}") from None
        if (ambiguous := reader.ambiguous()) is None:
            return reader
    raise unclear_date(actual[0].source, ambiguous)


def _outliers(times: Floats) -> Flags:
    """Returns a mask of outliers, so that one mistyped year cannot move the plan's start."""
    known = np.sort(times[~np.isnan(times)])
    if len(known) < _MIN_TIMES_FOR_OUTLIERS:
        return np.zeros(times.shape, bool)
    max_outliers = max(len(known) // 100, 2)
    gaps = np.flatnonzero(np.diff(known) > _OUTLIER_GAP)
    first = known[gaps[gaps < max_outliers].max(initial=-1) + 1]
    last = known[gaps[gaps >= len(known) - 1 - max_outliers].min(initial=len(known) - 1)]
    return (times < first) | (times > last)
