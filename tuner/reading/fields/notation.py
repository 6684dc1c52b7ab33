"""Detects how a column writes its values: as dates or numbers, and with which decimal mark."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Note, Question, Refusal
from tuner.common.wording import option
from tuner.model.calendar import DAY
from tuner.reading.cells.dates import DateReader, is_date, is_placeholder
from tuner.reading.cells.numbers import decimal_mark, is_time_span, parse_time_span
from tuner.reading.cells.text import Cell, label
from tuner.reading.cells.units import in_minutes_and_seconds
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems

_DAY_NUMBERS = (40_179, 54_789)  # the years 2010 to 2049, as a spreadsheet counts them
_DAYS_TO_1904 = 1462
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def holds_dates(column: Column) -> bool:
    """Returns whether the column has dates, and no fewer than it has numbers or durations."""
    first = column.filled[:200]
    sample = [cell for cell in first if not is_placeholder(cell)] or first
    dates = [is_date(cell) for cell in sample]
    spans = sum(is_time_span(cell) and not date for cell, date in zip(sample, dates, strict=True))
    return any(dates) and sum(dates) >= spans


def without_placeholders(column: Column, notes: list[Note]) -> Column:
    found = [cell for cell in column.filled if is_placeholder(cell)]
    if not found:
        return column
    notes.append(f"{column.title} {label(found[0])} is read as no date.")
    cells = [None if is_placeholder(cell) else cell for cell in column.cells]
    return replace(column, cells=cells)


def from_day_numbers(column: Column, on_calendar: bool, notes: list[Note]) -> Column | None:
    """Converts spreadsheet day numbers such as 46462 to dates, or returns None if unlikely."""
    days = [_day_number(cell) + _DAYS_TO_1904 * column.from_1904 for cell in column.filled]
    if not days or not all(_DAY_NUMBERS[0] <= day <= _DAY_NUMBERS[1] for day in days):
        return None
    if not on_calendar and not ("date" in column.title.lower() and np.ptp(days) < 1000):
        return None
    dates = dict(zip(column.filled, map(_spreadsheet_date, days), strict=True))
    first = column.filled[0]
    notes.append(f"{column.title} holds day numbers: {first} is {dates[first]}.")
    return replace(column, cells=list(map(dates.get, column.cells)))


def _day_number(cell: Cell) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return np.nan


def _spreadsheet_date(day: float) -> dt.date:
    moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(day * DAY))
    return moment.date() if day.is_integer() else moment


def span_parser(column: Column, mark: str, bare_unit: str, unit: str) -> Callable[[Cell], float]:
    """Returns a parser of the column's lengths of time. Under mm:ss, 1:30 is 90 seconds."""
    in_minutes = in_minutes_and_seconds(column.title)

    def parse(cell: Cell) -> float:
        span = parse_time_span(cell, mark, bare_unit, unit)
        if in_minutes and label(cell).count(":") == 1:
            return span / 60
        return span

    return parse


def decimal_marks(
    numeric: Iterable[Column], options: ReadOptions, problems: Problems, notes: list[Note]
) -> dict[str, str]:
    """Returns each file's decimal mark. With several files, --decimal settles unclear ones."""
    by_file: dict[str, list[Column]] = {}
    for column in numeric:
        by_file.setdefault(column.source, []).append(column)
    given = options.get("decimal")
    if given and given.lower() not in _MARKS:
        raise unknown(option("decimal"), given, ("point", "comma"))
    given = _MARKS[given.lower()] if given else None
    marks = dict.fromkeys(by_file, given or ",")
    if not given or len(by_file) > 1:
        for file, columns in by_file.items():
            pieces = (cell for c in columns if c.field == "quantity" for cell in c.cells)
            ambiguous = given or any(isinstance(c, str) and _THOUSANDS.fullmatch(c) for c in pieces)
            cells = (cell for column in columns for cell in column.cells)
            try:
                # Passing ";" rules out a guess: 1.200 pieces are hardly 1.2.
                marks[file], note = decimal_mark(
                    cells, ";" if ambiguous else columns[0].delimiter, file
                )
            except InputError as error:
                if not given:
                    problems.general(error)
            else:
                notes += filter(None, [note])
    return marks


def utc_doubts(reader: DateReader, options: ReadOptions) -> list[Question]:
    """Returns a doubt if the times are in UTC, while the shifts go by the shop's own clock."""
    if not (reader.is_in_utc and (options.get("shift") or options.get("center_shift"))):
        return []
    zones = {zone: {"timezone": zone} for zone in ("UTC", "Europe/Berlin", "America/New_York")}
    cause = "The times are in UTC, but shifts go by the local clock."
    return [Question("In which time zone is the shop?", zones, ("timezone",), cause)]


def unclear_date(place: str, cell: Cell) -> Refusal:
    answers = {"the day": "dmy", "the month": "mdy"}
    return Refusal(
        f"{place}: {label(cell)} could have the day or the month first, and no row tells which.",
        [Question.of("What comes first in a date?", "date_order", answers)],
    )
