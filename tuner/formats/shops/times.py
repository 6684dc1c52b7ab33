"""An order table's durations, releases and due dates, on one time axis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError
from tuner.formats.cells.dates import DateReader
from tuner.formats.cells.numbers import decimal_mark, is_number, is_time_span, parse_time_span
from tuner.formats.cells.text import label
from tuner.formats.cells.units import (
    in_minutes_and_seconds,
    refuse_other_units,
    unit_in,
    unit_of_numbers,
)
from tuner.formats.options import as_list, typed_mark
from tuner.formats.shops.calendars import CALENDAR_OPTIONS, shop_calendar
from tuner.formats.tables.columns import Column
from tuner.formats.tables.date_columns import from_day_numbers, holds_dates, without_placeholders
from tuner.formats.tables.fields import MOMENT, NUMBER, SPAN, fields_of
from tuner.formats.tables.problems import Problems
from tuner.shop.calendar import DAY, Dates, parse_shift, working_day
from tuner.shop.model import Floats

_TEN_YEARS = 87_600  # hours
_HAS_NO_TIME = 0.25  # added to a due moment, to tell "the end of 5 March" from "6 March, 00:00"


class Times:
    """Works out what kind of times a table holds, and reads them."""

    def __init__(
        self, columns: Mapping[str, Column], name: str, delimiter: str | None, options: Any
    ) -> None:
        self.notes: list[str] = []
        self._columns, self._name, self._options = dict(columns), name, options
        has_calendar = any(key in options for key in CALENDAR_OPTIONS)
        self._dated = self._find_dates(has_calendar)
        self._on_calendar = has_calendar or bool(self._dated)
        self.bare_unit = self._duration_unit()
        self._unit = "hours" if self._on_calendar else self.bare_unit
        self.mark = self._decimal_mark(delimiter)
        self._dates = self._date_reader()

    def spans(self, column: Column, problems: Problems) -> Floats:
        """Lengths of time by row, NaN where blank. A header's unit goes before the durations'."""
        bare_unit, factor = self.bare_unit, 1.0
        if column.field != "duration":
            bare_unit = unit_in(column.title) or bare_unit
            if bare_unit == "days" and (shifts := self._options.get("shift")):
                factor = working_day([parse_shift(str(each)) for each in as_list(shifts)]) / DAY
                self.notes.append(f"A day in {column.title} is {24 * factor:.3g} working hours.")
        clock_in_minutes = in_minutes_and_seconds(column.title)
        what = {"setup": "set-up"}.get(column.field, column.field)

        def parse(cell: Any) -> float:
            if (span := parse_time_span(cell, self.mark, bare_unit, self._unit)) < 0:
                raise ValueError(f"is negative. A {what} is 0 or more.")
            if clock_in_minutes and label(cell).count(":") == 1:
                return span / 60
            return span * factor if is_number(cell) else span

        return problems.values(column, parse)

    def by_row(self, field: str, problems: Problems) -> Floats:
        """The release or due of each row: a moment if the column holds dates, else a time."""
        column = self._columns[field]
        if field not in self._dated:
            return self._plain_times(column, problems)
        if field == "release":
            return problems.values(column, lambda cell: self._dates.read(cell).seconds)
        drop_time = self._drops_due_time(column)

        def deadline(cell: Any) -> float:
            seconds, has_time = self._dates.read(cell)
            return (
                seconds if has_time and not drop_time else (seconds // DAY + 1) * DAY + _HAS_NO_TIME
            )

        return problems.values(column, deadline)

    def _plain_times(self, column: Column, problems: Problems) -> Floats:
        bare_unit = unit_in(column.title) or self.bare_unit
        meant_as_dates = self._on_calendar and "date" in column.title.lower()

        def parse(cell: Any) -> float:
            try:
                time = parse_time_span(cell, self.mark, bare_unit, self._unit)
            except ValueError:
                if is_time_span(cell):
                    raise
                raise ValueError("is not a number, nor a date such as 2027-03-15") from None
            if meant_as_dates and time > _TEN_YEARS:
                raise ValueError("is not a date such as 2027-03-15, nor a likely number of hours")
            return time

        return problems.values(column, parse)

    def on_axis(self, release: Floats, due: Floats | None) -> tuple[Floats, Floats | None, Any]:
        """Each job's release and due as the simulator's times, and the shop's `Dates` if any."""
        if not self._on_calendar:
            return np.nan_to_num(release), due, None
        known = release[~np.isnan(release) & ("release" in self._dated)]
        earliest = int(known.min()) if len(known) else None
        calendar = shop_calendar(self._options, self._dates, earliest, self.notes)
        dates = Dates(calendar)
        if "release" in self._dated:
            dates = replace(
                dates, release=np.nan_to_num(release, nan=calendar.start).astype(np.int64)
            )
            release = calendar.hours(dates.release)
        if due is not None and "due" in self._dated:
            moments = np.floor(np.nan_to_num(due, nan=calendar.start)).astype(np.int64)
            dates = replace(dates, due=moments, whole_day=due != moments)
            due = calendar.hours(moments)
        return np.nan_to_num(release), due, dates

    def _find_dates(self, has_calendar: bool) -> list[str]:
        """The fields that hold dates. Their columns are tidied on the way."""
        present = [key for key in ("due", "release") if key in self._columns]
        dated: list[str] = [key for key in present if holds_dates(self._columns[key])]
        for key in present:
            column = self._columns[key]
            if key in dated:
                self._columns[key] = without_placeholders(column, self.notes)
            elif dates := from_day_numbers(column, has_calendar or bool(dated), self.notes):
                self._columns[key] = dates
                dated.append(key)
        return dated

    def _duration_unit(self) -> str:
        plain = [key for key in ("duration", "due", "release") if key in self._columns]
        titles = [self._columns[key].title for key in plain if key not in self._dated]
        others = [self._columns[key].title for key in ("setup", "wait") if key in self._columns]
        typed, shifts = map(self._options.get, ("duration_unit", "shift"))
        try:
            unit = unit_of_numbers(titles, typed, self._on_calendar, bool(shifts))
            refuse_other_units(others, titles[0], self._on_calendar)
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from error
        if unit != "hours":
            same = "" if self._on_calendar else ", as are all times and results"
            self.notes.append(f"{titles[0]} is read in {unit}{same}.")
        return unit

    def _decimal_mark(self, delimiter: str | None) -> str:
        if typed := typed_mark(self._options):
            return typed
        numeric = [key for key in fields_of(SPAN, MOMENT, NUMBER) if key in self._columns]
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
