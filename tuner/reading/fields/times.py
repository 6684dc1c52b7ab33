"""Reads an order table's durations, releases and due dates onto one time axis."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Note
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.calendar import DAY, HOUR, Dates, parse_shift, working_day
from tuner.reading.cells.dates import DateReader
from tuner.reading.cells.numbers import (
    NumberWithUnit,
    is_number,
    is_time_span,
    parse_number,
    parse_time_span,
)
from tuner.reading.cells.text import Cell
from tuner.reading.cells.units import (
    SECONDS,
    Rate,
    duration_unit_of,
    rate_in,
    refuse_unsupported_units,
    unit_in,
    unit_named,
)
from tuner.reading.config import as_list
from tuner.reading.fields.declarations import FIELDS, MOMENT, NUMBER, RUN_TIMES, SPAN, fields_of
from tuner.reading.fields.notation import (
    decimal_marks,
    from_day_numbers,
    holds_dates,
    span_parser,
    unclear_date,
    utc_doubts,
    without_placeholders,
)
from tuner.reading.options import ReadOptions
from tuner.reading.shop.calendars import CALENDAR_OPTIONS, shop_calendar
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems

_TEN_YEARS = 87_600  # hours
_WHOLE_DAY_FLAG = 0.25  # added to a due moment, to tell "the end of 5 March" from "6 March, 00:00"


class Times:
    """Works out what kind of times a table holds, and reads them."""

    def __init__(
        self,
        columns: Mapping[str, Column],
        name: str,
        options: ReadOptions,
        problems: Problems,
        latest_actual: int | None = None,
        date_order: str | None = None,
    ) -> None:
        """`latest_actual` and `date_order` come from the actual times, if those are dates."""
        self._latest_actual = latest_actual
        self._likely_date_order = date_order
        self.notes: list[Note] = []
        self._columns = dict(columns)
        self._name = name
        self._options = options
        self._problems = problems
        has_calendar = latest_actual is not None or any(key in options for key in CALENDAR_OPTIONS)
        self._dated = self._find_dates(has_calendar)
        self._durations = columns.get("duration") or columns["unit_duration"]
        self._on_calendar = has_calendar or bool(self._dated)
        self.bare_unit = self._duration_unit()
        self._due_unit = self._given_due_unit()
        self._unit = "hours" if self._on_calendar else self.bare_unit
        kinds = fields_of(SPAN, MOMENT, NUMBER)
        numeric = (c for key, c in columns.items() if c.field in kinds and key not in self._dated)
        self._marks = decimal_marks(numeric, options, problems, self.notes)
        self._dates = self._date_reader()
        self.notes += utc_doubts(self._dates, options)

    def mark(self, column: Column) -> str:
        return self._marks.get(column.source, ".")

    def unit_of(self, column: Column) -> tuple[str, str]:
        """Returns the unit of a column's plain numbers, and where that unit comes from."""
        is_moment = FIELDS[column.field].kind == MOMENT
        is_duration = column.title == self._durations.title
        if is_moment and self._due_unit:
            return self._due_unit, f"from {option('due_unit')}"
        if is_duration and self._options.get("duration_unit"):
            return self.bare_unit, f"from {option('duration_unit')}"
        if unit := unit_in(column.title):
            is_own = column.computed or not column.parts or column.title == column.parts[0].title
            return unit, "from its header" if is_own else f"from {option('column')}"
        return self.bare_unit, "assumed" if is_duration else "as the durations"

    def is_assumed(self, key: str) -> bool:
        """Returns whether nothing states the unit of this field's plain numbers."""
        column = self._columns.get(key)
        if not column or not self.unit_in_words(key) or not any(map(is_number, column.filled)):
            return False
        given = column.field in RUN_TIMES and self._options.get("duration_unit")
        if FIELDS[column.field].kind == MOMENT:
            given = self._due_unit
        rate = rate_in(column.title, named=column.field == "unit_duration") or Rate(None)
        return not (given or rate.unit or unit_in(column.title) or _cell_units(column))

    def unit_in_words(self, key: str) -> str:
        """Describes the unit of a field of times, and its source. It is empty for dates."""
        column = self._columns.get(key)
        if not column or column.field not in fields_of(SPAN, MOMENT) or key in self._dated:
            return ""
        if units := sorted(_cell_units(column)):
            return f"{' and '.join(units)}, from {column.parts[-1].title}"
        if not any(map(is_number, column.filled)):
            return "as each cell says"
        return ", ".join(self.unit_of(column))

    @property
    def usual_unit(self) -> str:
        """Returns the durations' unit, or an empty string if it differs between rows."""
        units = _cell_units(self._durations) or {self.bare_unit}
        return units.pop() if len(units) == 1 else ""

    def spans(self, column: Column, problems: Problems) -> Floats:
        """Returns each row's length of time, with NaN where it is blank."""
        bare_unit = self.unit_of(column)[0]
        factor = 1.0
        if bare_unit == "days" and (shifts := self._options.get("shift")):
            factor = working_day([parse_shift(str(shift)) for shift in as_list(shifts)]) / DAY
            self.notes.append(f"A day in {column.title} is {24 * factor:.3g} working hours.")
        what = "duration" if column.field in RUN_TIMES else FIELDS[column.field].display_name
        parse_span = span_parser(column, self.mark(column), bare_unit, self._unit)

        def parse(cell: Cell) -> float:
            if (span := parse_span(cell)) < 0:
                raise ValueError("is negative", f"A {what or column.field} is 0 or more.")
            return span * factor if is_number(cell) else span

        return problems.values(column, parse)

    def for_one_piece(self, column: Column, problems: Problems) -> Floats:
        rate = rate_in(column.parts[0].title, named=True) or Rate(None)

        def inverted(cell: Cell) -> float:
            if (pieces := parse_number(cell, self.mark(column))) <= 0:
                raise ValueError("is not above 0", "Leave it empty for no time by the piece.")
            return SECONDS[rate.unit or "hours"] / SECONDS[self._unit] / pieces

        if rate.inverted:
            return problems.values(column, inverted)
        return self.spans(column, problems) / rate.pieces

    def by_row(self, field: str, problems: Problems) -> Floats:
        """Returns each row's time: seconds since 1970 for dates, else in the shop's unit."""
        column = self._columns[field]
        if field not in self._dated:
            return self._plain_times(column, problems)
        if field != "due":
            return problems.values(column, lambda cell: self._dates.read(cell).seconds)
        drop_time = self._drops_due_time(column)

        def deadline(cell: Cell) -> float:
            seconds, has_time = self._dates.read(cell)
            if has_time and not drop_time:
                return seconds
            return (seconds // DAY + 1) * DAY + _WHOLE_DAY_FLAG

        return problems.values(column, deadline)

    def latest(self, column: Column) -> int | None:
        """Returns the latest date in a column, ignoring cells that are not dates."""
        moments = []
        for cell in column.filled if self._on_calendar else ():
            with suppress(ValueError):
                moments.append(self._dates.read(cell).seconds)
        return max(moments, default=None)

    def _plain_times(self, column: Column, problems: Problems) -> Floats:
        bare_unit, _ = self.unit_of(column)
        meant_as_dates = self._on_calendar and "date" in column.title.lower()

        def parse(cell: Cell) -> float:
            try:
                time = parse_time_span(cell, self.mark(column), bare_unit, self._unit)
            except ValueError:
                if is_time_span(cell):
                    raise
                raise ValueError("is not a number, nor a date such as 2027-03-15") from None
            if meant_as_dates and time > _TEN_YEARS:
                raise ValueError("is not a date such as 2027-03-15, nor a likely number of hours")
            return time

        return problems.values(column, parse)

    def on_axis(
        self, release: Floats, due: Floats | None
    ) -> tuple[Floats, Floats | None, Dates | None]:
        """Returns each job's release and due time in simulation time, and the shop's `Dates`."""
        if not self._on_calendar:
            return np.nan_to_num(release), due, None
        known = release[~np.isnan(release) & ("release" in self._dated)]
        earliest = int(known.min()) if len(known) else None
        calendar = shop_calendar(
            self._options, self._dates, earliest, self._latest_actual, self.notes
        )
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

    def earliest_starts(self, times: Floats, dates: Dates | None) -> Floats:
        """Converts not_before values to elapsed time from the start, with 0 if blank or past."""
        if dates and "not_before" in self._dated:
            return np.nan_to_num((times - dates.calendar.start) / HOUR).clip(0)
        plain = np.nan_to_num(times).clip(0)
        if dates:
            return dates.calendar.on_the_wall(plain)
        return plain

    def in_working_time(self, times: Floats, dates: Dates | None) -> Floats:
        """Converts not_before values to working time, negative if past and NaN if blank."""
        hours = times.copy()
        if dates and "not_before" in self._dated:
            given = ~np.isnan(times)
            hours[given] = dates.calendar.hours(times[given].astype(np.int64))
        return hours

    def _find_dates(self, has_calendar: bool) -> list[str]:
        """Returns the fields that hold dates, and converts their placeholders and day numbers."""
        present = [key for key in ("due", "release", "not_before") if key in self._columns]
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
        def titles_of(*fields: str) -> list[str]:
            return [
                c.title
                for key, c in self._columns.items()
                if c.field in fields and key not in self._dated
            ]

        title = self._durations.title
        titles = [title, *([] if self._options.get("due_unit") else titles_of("due", "release"))]
        given = self._options.get("duration_unit")
        shifts = self._options.get("shift")
        try:
            unit = duration_unit_of(titles, given, self._on_calendar, bool(shifts))
            refuse_unsupported_units(
                titles_of("setup", "wait", "cleanup"), title, self._on_calendar
            )
        except InputError as error:
            self._problems.general(f"{self._name}: {error}")
            return "hours"
        if unit != "hours":
            same = "" if self._on_calendar else ", as are all times and results"
            self.notes.append(f"{title} is read in {unit}{same}.")
        return unit

    def _given_due_unit(self) -> str | None:
        if not (given := self._options.get("due_unit")):
            return None
        if (unit := unit_named(given.strip())) is None:
            raise unknown(option("due_unit"), given, SECONDS)
        if unit == "days" and self._options.get("shift"):
            self._problems.general(
                f"{option('due_unit', 'days')} is unclear with shifts. Give the due dates as"
                " dates, or in hours."
            )
        self.notes.append(
            "Plain due and release numbers are read in"
            f" {unit}{' of 24 hours' if unit == 'days' else ''}."
        )
        return unit

    def _date_reader(self) -> DateReader:
        cells = [cell for key in self._dated for cell in self._columns[key].filled]
        order = self._options.get("date_order")
        zone = self._options.get("timezone")
        try:
            reader = DateReader(cells, order, zone)
        except InputError as error:
            self._problems.general(f"{self._name}: {error}")
            return DateReader(cells, "dmy", "UTC")
        if (ambiguous := reader.ambiguous()) is None:
            return reader
        if self._likely_date_order:
            return DateReader(cells, self._likely_date_order, zone)
        column = next(c for key in self._dated if ambiguous in (c := self._columns[key]).cells)
        row = column.rows[np.argmax(column.codes == column.cells.index(ambiguous))]
        self._problems.general(unclear_date(f"{column.source}, row {row}", ambiguous))
        return DateReader(cells, "dmy", zone)  # so that the other problems are found too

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
            f" meant, give {option('ignore_due_time')}."
        )
        return False


def _cell_units(column: Column) -> set[str]:
    """Returns the units that a unit column gives to this column's cells."""
    return {unit_named(c.unit) or c.unit for c in column.cells if isinstance(c, NumberWithUnit)}
