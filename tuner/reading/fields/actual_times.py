"""The actual starts and ends, as numbers. A cell that cannot be read costs only itself."""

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

_NEVER = 200_000 * DAY  # after the year 2500, as 9999-12-31 is
_FAR = 14 * DAY  # from all other times, for a few to be slips of the pen
_FEWEST_TO_TELL = 20  # times


class ActualTimes(NamedTuple):
    """By row of the table, with NaN for no time."""

    begin: Floats
    end: Floats
    begun: Flags  # also where the time had to be set aside
    ended: Flags
    fields: list[str]  # those that are used
    dated: bool
    date_order: str | None
    flaws: Counter[str]


def actual_times(
    table: Table, columns: Columns, options: ReadOptions, notes: list[Note]
) -> ActualTimes:
    own = {field: columns[field] for field in ACTUAL_TIMES if field in columns}
    end_has_no_day = "actual_end" in own and _holds_times_of_day(own["actual_end"])
    planned = [columns[field] for field in ("due", "release") if field in columns]
    on_calendar = any(map(holds_dates, planned)) or any(key in options for key in CALENDAR_OPTIONS)
    own = _usable(own, unused(table, columns), on_calendar, notes)
    dated = any(map(holds_dates, own.values()))
    reader = _date_reader(list(own.values()), planned, options) if dated else None
    marks = {} if dated else decimal_marks(own.values(), options, Problems(table.name), notes)

    def parse(column: Column, cell: Cell) -> float:
        """Infinity for what cannot be read."""
        if is_blank(cell) or (reader and is_placeholder(cell)):
            return np.nan
        with suppress(ValueError):
            time = reader.read(cell).seconds if reader else parse_number(cell, marks[column.source])
            return time if time < _NEVER else np.nan
        return np.inf

    times = np.full((2, len(table)), np.nan)
    for field, column in own.items():
        by_cell = np.array([parse(column, cell) for cell in column.cells], float)
        times[ACTUAL_TIMES.index(field)] = by_cell[column.codes]
    times[:, table.left_out] = np.nan
    begun, ended = ~np.isnan(times)
    begin, end = times
    if end_has_no_day:
        end[(end < begin) & np.isfinite(begin)] += DAY

    flaws: Counter[str] = Counter()

    def set_aside(what: str, wrong: Flags) -> None:
        if (rows := wrong.any(axis=0)).any():
            times[wrong] = np.nan
            flaws[what] = int(rows.sum())
            numbers = first_few(next(iter(own.values())).rows[rows].tolist(), 5)
            found = f"{counted(flaws[what], 'row')} with {what}: row {numbers}"
            notes.append(Caution(f"{found}. Such a time is taken as unknown."))

    set_aside("an actual time that cannot be read", np.isinf(times))
    if dated:
        set_aside("an actual time far from all others", _far_off(times))
    set_aside("an end before its start", np.outer([False, True], end < begin))
    order = reader.order if reader else None
    return ActualTimes(begin, end, begun, ended, list(own), dated, order, flaws)


def _usable(
    own: Mapping[str, Column], idle: list[Column], on_calendar: bool, notes: list[Note]
) -> dict[str, Column]:
    """Each with its day. Plain numbers will do where the shop's other times are such too."""
    found = {}
    for field, column in own.items():
        if _holds_times_of_day(column):
            if day := _day_column(list(own.values()), idle):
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


def _day_column(own: list[Column], idle: list[Column]) -> Column | None:
    """The other actual time's; else the only idle column of dates, or the one named Date."""
    dated = [column for column in own if not _holds_times_of_day(column) and holds_dates(column)]
    dated = dated or list(filter(holds_dates, idle))
    named = [column for column in dated if words_of(column.title) == ["date"]]
    return dated[0] if len(dated) == 1 else next(iter(named), None)


def _on_the_day(day: Cell, time: Cell) -> Cell:
    if is_blank(time):
        return None
    if isinstance(day, str):
        day = re.sub(r"[ T]+\d\d?:\d\d.*", "", day)
    return time if is_blank(day) else with_time(day, time)


def _date_reader(own: list[Column], planned: list[Column], options: ReadOptions) -> DateReader:
    """Where their own dates leave day and month open, the due dates may settle it."""
    for columns in (own, own + planned):
        cells = [cell for column in columns for cell in column.filled]
        try:
            reader = DateReader(cells, options.get("date_order"), options.get("timezone"))
        except InputError as error:
            raise InputError(f"{own[0].source}: {error}") from None
        if (doubtful := reader.doubtful()) is None:
            return reader
    raise unclear_date(own[0].source, doubtful)


def _far_off(times: Floats) -> Flags:
    """A wrong year in one cell must not move the start of the plan."""
    known = np.sort(times[~np.isnan(times)])
    if len(known) < _FEWEST_TO_TELL:
        return np.zeros(times.shape, bool)
    few = max(len(known) // 100, 2)
    gaps = np.flatnonzero(np.diff(known) > _FAR)
    first = known[gaps[gaps < few].max(initial=-1) + 1]
    last = known[gaps[gaps >= len(known) - 1 - few].min(initial=len(known) - 1)]
    return (times < first) | (times > last)
