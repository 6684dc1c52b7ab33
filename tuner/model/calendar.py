"""The working calendar, which converts between dates and working hours since the start."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rules.errors import InputError
from tuner.common.types import Floats
from tuner.common.wording import option

# A moment is wall-clock seconds since 1970-01-01 00:00, with no time zone.
Moments: TypeAlias = NDArray[np.int64]
HOUR, DAY = 3600, 86400
_FIRST_DAY, _LAST_DAY = np.array(["0001-01-01", "9999-12-30"], "M8[D]").astype(int).tolist()
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DASH = r"\s*(?:-|\u2013|\u2014|\bto\b)\s*"
_TIME = r"(\d{1,2})(?:[:.](\d\d))?\s*(?:([ap])\.?m\.?)?"


@dataclass(frozen=True)
class Shift:
    weekdays: frozenset[int]  # on which it begins; Monday is 0
    begin: int  # seconds after midnight
    end: int  # more than a day for a night shift
    text: str


def parse_shift(text: str) -> Shift:
    """Parses "Mon-Fri 08:00-16:00", "Sat,Sun 22:00-06:00", or hours alone for every day."""
    problem = InputError(
        f'cannot read the shift {text!r}. Write it as in "Mon-Fri 08:00-16:00", on the 24-hour'
        " clock. For a break, give two shifts."
    )
    match = re.fullmatch(rf"([^\d]*){_TIME}{_DASH}{_TIME}", text.strip().lower())
    if not match:
        raise problem
    days, hours, minutes, half, end_hours, end_minutes, end_half = match.groups("")
    begin = _time_of_day(hours, minutes, half)
    end = _time_of_day(end_hours, end_minutes, end_half)
    # 9-5 is hardly a shift of 20 hours.
    half_day_clock = len(end_hours) == 1 and not end_half and HOUR <= end <= begin < 13 * HOUR
    if half_day_clock or begin >= DAY or end > DAY or max(minutes, end_minutes) > "59":
        raise problem
    weekdays: set[int] = set()
    for span in re.sub(_DASH, "-", days).replace(",", " ").split() or ["mon-sun"]:
        ends = [_weekday(name) for name in span.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise problem
        weekdays |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return Shift(frozenset(weekdays), begin, end if end > begin else end + DAY, text.strip())


def working_day(shifts: Sequence[Shift]) -> float:
    """Returns the mean working time, in seconds, of the days on which a shift begins."""
    week = Calendar(0, tuple(shifts)).hours([7 * DAY])[0] * HOUR
    return week / len({day for shift in shifts for day in shift.weekdays})


def _time_of_day(hours: str, minutes: str, half: str) -> int:
    hour = int(hours) % 12 + (12 if half == "p" else 0) if half else int(hours)
    return hour * HOUR + int(minutes or 0) * 60


def _weekday(name: str) -> int:
    found = (day for day, full in enumerate(_WEEKDAYS) if len(name) > 1 and full.startswith(name))
    return next(found, -1)


_ROUND_THE_CLOCK = (Shift(frozenset(range(7)), 0, DAY, ""),)


@dataclass(frozen=True)
class Calendar:
    start: int  # the moment that is time zero
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[int, ...] = ()  # days since 1970-01-01; no shift begins on them
    starts_today: bool = False  # no start was given, so today's date was taken

    def hours(self, moments: Moments | list[int]) -> Floats:
        """Returns the working hours from the start to each moment, negative before the start."""
        moments = np.append(moments, self.start)
        begins, ends = self.periods(moments.min() // DAY - 1, moments.max() // DAY)
        if not len(begins):
            return np.zeros(len(moments) - 1)
        period = np.maximum(np.searchsorted(begins, moments, side="right") - 1, 0)
        lengths = ends - begins
        within = np.clip(moments - begins[period], 0, lengths[period])
        worked = (np.cumsum(lengths) - lengths)[period] + within
        return (worked[:-1] - worked[-1]) / HOUR

    def moments(self, hours: Floats, *, ending: bool) -> Moments:
        """Returns the moments at which these working hours have passed since the start.

        Between two shifts, work that is `ending` gets the end of the one, and other work gets the
        beginning of the next.
        """
        seconds = np.rint(hours * HOUR)
        # The longest shift alone would get through the work in this many weeks.
        weekly = max(len(shift.weekdays) * (shift.end - shift.begin) for shift in self._shifts)
        weeks = int(seconds.max(initial=0) // weekly) + len(self.holidays) + 2
        back = int(-seconds.min(initial=0) // weekly) + len(self.holidays) + 2
        today = self.start // DAY
        begins, ends = self.periods(
            max(today - 7 * back, _FIRST_DAY), min(today + 7 * weeks, _LAST_DAY)
        )
        worked = np.cumsum(ends - begins) - np.clip(self.start - begins, 0, ends - begins).sum()
        period = np.searchsorted(worked, seconds, side="left" if ending else "right")
        if period.max(initial=0) >= len(worked):
            raise InputError(
                f"the schedule runs past the year 9999. Check {option('duration_unit')}."
            )
        return ends[period] - (worked[period] - seconds.astype(np.int64))

    def after_start(self, wall_hours: Floats) -> Moments:
        return self.start + np.rint(wall_hours * HOUR).astype(np.int64)

    def on_the_wall(self, hours: Floats) -> Floats:
        """Converts working hours since the start to wall-clock hours since it. 0 stays 0."""
        if not hours.any():
            return hours
        return np.where(hours > 0, (self.moments(hours, ending=False) - self.start) / HOUR, 0)

    def describe(self) -> str:
        shifts = "; ".join(shift.text for shift in self.shifts)
        days = ", ".join(str(np.datetime64(day, "D")) for day in self.holidays)
        return (
            f"Start {format_moments([self.start])[0]}. "
            + (f"Shifts: {shifts}. " if shifts else "No shift given: time runs round the clock. ")
            + (f"Holidays: {days}. " if days else "")
            + f"Times are in {'working ' if shifts or days else ''}hours."
        )

    @property
    def _shifts(self) -> tuple[Shift, ...]:
        return self.shifts or _ROUND_THE_CLOCK

    def periods(self, first_day: int, last_day: int) -> tuple[Moments, Moments]:
        """Returns the begins and ends of the disjoint working periods that begin on these days."""
        days = np.arange(first_day, last_day + 1)
        days = days[~np.isin(days, self.holidays)]
        weekday = (days + 3) % 7  # 1970-01-01 was a Thursday
        periods = np.concatenate(
            [
                days[np.isin(weekday, list(shift.weekdays)), None] * DAY + (shift.begin, shift.end)
                for shift in self._shifts
            ]
        )
        begins, ends = periods[np.argsort(periods[:, 0], kind="stable")].T
        ends = np.maximum.accumulate(ends)
        begins[1:] = np.maximum(begins[1:], ends[:-1])
        return begins[ends > begins], ends[ends > begins]


class Overtime(NamedTuple):
    """Working time outside the shifts, in wall-clock hours since the start."""

    center: int
    machine: int  # -1 for all
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class Dates:
    """A shop's calendar, and its dates as given, since working hours lose dates in time off."""

    calendar: Calendar
    due: Moments = field(default_factory=lambda: np.empty(0, np.int64))  # empty if not dates
    whole_day: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    release: Moments = field(default_factory=lambda: np.empty(0, np.int64))  # empty if not dates
    center_shifts: Mapping[int, Calendar] = field(default_factory=dict)  # by centre
    overtime: tuple[Overtime, ...] = ()

    @property
    def by_the_wall(self) -> bool:
        """Returns whether some machine has its own hours, so that the wall clock must be used."""
        return bool(self.center_shifts or self.overtime)

    def wall_clock_facts(self) -> list[ArrayLike]:
        """Returns the calendar data that results depend on when the wall clock is used."""
        if not self.by_the_wall:
            return []
        facts: list[ArrayLike] = [[self.calendar.start], self.due, self.release]
        for center, calendar in sorted({-1: self.calendar, **self.center_shifts}.items()):
            week = [(day, s.begin, s.end) for s in calendar.shifts for day in s.weekdays]
            facts += [[center, *calendar.holidays], sorted(week)]
        return facts + ([self.overtime] if self.overtime else [])

    @property
    def due_days(self) -> Moments:
        """Returns the due dates as days since 1970. A whole day is due at the midnight after it."""
        return (self.due - self.whole_day) // DAY


def today() -> dt.date:
    return dt.datetime.now(dt.UTC).date()


def format_moments(moments: Iterable[int] | NDArray[np.datetime64]) -> list[str]:
    """Formats moments as in 2027-03-01 08:00, with seconds only if some moment has them."""
    stamps = np.asarray(moments).astype("datetime64[s]")
    exact = bool((stamps[~np.isnat(stamps)].astype(np.int64) % 60).any())
    texts = np.datetime_as_string(stamps, unit="s" if exact else "m")
    return [text.replace("NaT", "").replace("T", " ") for text in texts.tolist()]
