"""An order table's durations, releases and due dates, on one time axis."""

import datetime as dt
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError, unknown
from tuner.formats.cells import Column, Problems, label
from tuner.formats.dates import DateReader, Moment, is_date, is_placeholder
from tuner.formats.numbers import decimal_mark, is_time_span, parse_time_span
from tuner.formats.options import as_list
from tuner.formats.units import (
    SECONDS,
    in_minutes_and_seconds,
    is_for_one_piece,
    other_unit_in,
    unit_in,
    unit_named,
)
from tuner.shop.calendar import DAY, Calendar, Dates, parse_shift, today
from tuner.shop.model import Floats

CALENDAR_OPTIONS = ("shift", "holiday", "start")
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_DAY_NUMBERS = (40_179, 54_789)  # the years 2010 to 2049, as a spreadsheet counts them
_TEN_YEARS = 87_600  # hours
_HAS_NO_TIME = 0.25  # added to a due moment, to tell "the end of 5 March" from "6 March, 00:00"


class Times:
    """Works out what kind of times a table holds, and reads them."""

    def __init__(
        self, columns: Mapping[str, Column], name: str, delimiter: str | None, options: Any
    ) -> None:
        self.notes: list[str] = []
        self._columns, self._name, self._options = dict(columns), name, options
        self._dated = [key for key in ("release", "due") if key in columns and _dated(columns[key])]
        self._on_calendar = bool(self._dated) or any(key in options for key in CALENDAR_OPTIONS)
        self._blank_placeholders()
        self._adopt_day_numbers()
        self._bare_unit = self._duration_unit()
        self._refuse_unclear_units()
        self._unit = "hours" if self._on_calendar else self._bare_unit
        self.mark = self._decimal_mark(delimiter)
        self._dates = self._date_reader()

    def durations(self, problems: Problems) -> Floats:
        column = self._columns["duration"]
        clock_in_minutes = in_minutes_and_seconds(column.title)

        def parse(cell: Any) -> float:
            if (span := parse_time_span(cell, self.mark, self._bare_unit, self._unit)) < 0:
                raise ValueError("is negative. A duration is 0 or more.")
            return span / 60 if clock_in_minutes and label(cell).count(":") == 1 else span

        return column.values(parse, problems, required=True)

    def by_row(self, field: str, problems: Problems) -> Floats:
        """The release or due of each row: a moment if the column holds dates, else a time."""
        column = self._columns[field]
        values = functools.partial(
            column.values, problems=problems, optional_field="release" * (field == "release")
        )
        if field not in self._dated:
            return values(functools.partial(self._plain_time, column.title))
        if field == "release":
            return values(lambda cell: self._dates.read(cell).seconds)
        drop_time = self._drops_due_time(column)

        def deadline(cell: Any) -> float:
            seconds, has_time = self._dates.read(cell)
            return (
                seconds if has_time and not drop_time else (seconds // DAY + 1) * DAY + _HAS_NO_TIME
            )

        return values(deadline)

    def _plain_time(self, title: str, cell: Any) -> float:
        try:
            time = parse_time_span(cell, self.mark, unit_in(title) or self._bare_unit, self._unit)
        except ValueError:
            if is_time_span(cell):
                raise
            raise ValueError("is not a number, nor a date such as 2027-03-15") from None
        if self._on_calendar and "date" in title.lower() and time > _TEN_YEARS:
            raise ValueError("is not a date such as 2027-03-15, nor a likely number of hours")
        return time

    def on_axis(self, release: Floats, due: Floats | None) -> tuple[Floats, Floats | None, Any]:
        """Each job's release and due as the simulator's times, and the shop's `Dates` if any."""
        if not self._on_calendar:
            return np.nan_to_num(release), due, None
        known = release[~np.isnan(release) & ("release" in self._dated)]
        calendar = self._calendar(int(known.min()) if len(known) else None)
        if "release" in self._dated:
            release = calendar.hours(np.nan_to_num(release, nan=calendar.start).astype(np.int64))
        if due is None or "due" not in self._dated:
            return np.nan_to_num(release), due, Dates(calendar)
        moments = np.floor(due).astype(np.int64)
        dates = Dates(calendar, moments, due != moments)
        return np.nan_to_num(release), calendar.hours(moments), dates

    def _calendar(self, earliest_release: int | None) -> Calendar:
        shifts = tuple(parse_shift(str(text)) for text in as_list(self._options.get("shift", [])))
        holidays = as_list(self._options.get("holiday", []))
        days = {self._option_date("holiday", day).seconds // DAY for day in holidays}
        starts_today = "start" not in self._options and earliest_release is None
        if "start" in self._options:
            start = self._option_date("start", self._options["start"]).seconds
        elif earliest_release is not None:
            start = earliest_release
            self.notes.append("The start is the earliest release; set another with --start.")
        else:
            start = self._dates.read(today()).seconds
            self.notes.append("The start is today (by UTC); set another with --start.")
        return Calendar(start, shifts, tuple(sorted(days)), starts_today)

    def _option_date(self, flag: str, value: Any) -> Moment:
        try:
            return self._dates.read(value)
        except ValueError as error:
            raise InputError(f"--{flag} {str(value)!r} {error}") from error

    def _blank_placeholders(self) -> None:
        for key in self._dated:
            column = self._columns[key]
            if found := next((label(cell) for cell in column.filled if is_placeholder(cell)), ""):
                cells = [None if is_placeholder(cell) else cell for cell in column.cells]
                self._columns[key] = replace(column, cells=cells)
                self.notes.append(f"{column.title} {found} is read as no date.")

    def _adopt_day_numbers(self) -> None:
        """Dates that lost their format, such as 46462, where something else speaks of dates."""
        for key in ("due", "release"):
            column = self._columns.get(key)
            if column is None or key in self._dated:
                continue
            days = [_day_number(cell) for cell in column.filled]
            if not all(_DAY_NUMBERS[0] <= day <= _DAY_NUMBERS[1] for day in days):
                continue
            if self._on_calendar or ("date" in column.title.lower() and np.ptp(days) < 1000):
                dates = dict(zip(column.filled, map(_spreadsheet_date, days), strict=True))
                self._columns[key] = replace(column, cells=list(map(dates.get, column.cells)))
                self._dated.append(key)
                self._on_calendar = True
                first = column.filled[0]
                self.notes.append(f"{column.title} holds day numbers: {first} is {dates[first]}.")

    def _duration_unit(self) -> str:
        title = self._columns["duration"].title
        typed = self._options.get("duration_unit")
        unit = unit_named(typed.strip()) if typed else unit_in(title) or "hours"
        if unit is None:
            raise unknown("--duration-unit", typed, SECONDS)
        if is_for_one_piece(title) and not typed:
            raise InputError(
                f"{self._name}: {title} is the time for one piece, but a duration is for the whole"
                " order. Multiply it by the quantity, or give --duration-unit to take it as it is."
            )
        if unit != "hours":
            same = "" if self._on_calendar else ", as are all times and results"
            self.notes.append(f"{title} is read in {unit}{same}.")
        return unit

    def _refuse_unclear_units(self) -> None:
        plain = [
            k for k in ("duration", "release", "due") if k in self._columns.keys() - self._dated
        ]
        shared = None if self._on_calendar else other_unit_in(self._columns["duration"].title)
        for key in plain:
            title = self._columns[key].title
            typed = key == "duration" and "duration_unit" in self._options
            if (other := other_unit_in(title)) and other != shared and not typed:
                raise InputError(f"{self._name}: {title} is in {other}. Give it in hours.")
            unit = self._bare_unit if typed else unit_in(title) or self._bare_unit
            if unit == "days" and self._options.get("shift"):
                raise InputError(
                    f"{self._name}: {title} is in days, which are unclear with shifts. Give it in"
                    " hours."
                )

    def _decimal_mark(self, delimiter: str | None) -> str:
        if typed := self._options.get("decimal"):
            if typed.lower() not in _MARKS:
                raise unknown("--decimal", typed, ("point", "comma"))
            return _MARKS[typed.lower()]
        numeric = [key for key in ("duration", "due", "release", "weight") if key in self._columns]
        cells = (c for key in numeric if key not in self._dated for c in self._columns[key].cells)
        mark, note = decimal_mark(cells, delimiter, self._name)
        self.notes += filter(None, [note])
        return mark

    def _date_reader(self) -> DateReader:
        cells = [cell for key in self._dated for cell in self._columns[key].filled]
        try:
            reader = DateReader(cells, *map(self._options.get, ("date_order", "timezone")))
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from error
        if (doubtful := reader.doubtful()) is not None:
            column = next(c for key in self._dated if doubtful in (c := self._columns[key]).cells)
            row = column.rows[np.argmax(column.codes == column.cells.index(doubtful))]
            raise InputError(
                f"{self._name}, row {row}: {label(doubtful)} could have the day or the month first,"
                " and no row tells which. Give --date-order dmy or --date-order mdy."
            )
        return reader

    def _drops_due_time(self, column: Column) -> bool:
        if self._options.get("ignore_due_time"):
            return True
        try:
            moments = [self._dates.read(cell) for cell in column.filled]
        except ValueError:
            return False  # reported by row later
        if not all(moment.has_time and moment.seconds % DAY == 0 for moment in moments):
            return False
        # A date cell or a Timestamp cannot leave its time out, so midnight throughout means none.
        if not any(isinstance(cell, str) for cell in column.filled):
            return True
        self.notes.append(
            "Every order is due at 00:00, the beginning of its day. If the end of that day is"
            " meant, give --ignore-due-time."
        )
        return False


def _day_number(cell: Any) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return np.nan


def _spreadsheet_date(day: float) -> dt.date:
    moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(day * DAY))
    return moment.date() if day.is_integer() else moment


def _dated(column: Column) -> bool:
    """Whether the column holds dates. The odd cell of the other kind is reported by row."""
    sample = [cell for cell in column.filled[:200] if not is_placeholder(cell)]
    dates = [is_date(cell) for cell in sample]
    spans = sum(is_time_span(cell) and not date for cell, date in zip(sample, dates, strict=True))
    return any(dates) and sum(dates) >= spans
