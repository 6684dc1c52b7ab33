"""When a machine works: its centre's shifts and overtime, less its down time and its breakdowns."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tuner.common.types import Floats
from tuner.model.calendar import DAY, HOUR, Calendar, Dates, Overtime
from tuner.model.shop import NONE, Breakdown, Down, Shop

WEEK = 168  # hours
_MAX_FAILURES = 20_000  # before they repeat


class Periods(NamedTuple):
    """Working periods from time 0 on. Those from `repeat_from` on repeat after each `cycle`.

    Two whole cycles are listed. Without a cycle, the last period has no end.
    """

    begin: Floats
    end: Floats
    repeat_from: float = math.inf
    cycle: float = math.inf

    @property
    def work_in_cycle(self) -> float:
        first = self.repeat_from
        return float(
            np.ptp(np.clip([self.begin, self.end], first, first + self.cycle), axis=0).sum()
        )

    def worked_by(self, times: Floats) -> Floats:
        begin, end = self.until(times.max(initial=0))
        period = np.maximum(np.searchsorted(begin, times, "right") - 1, 0)
        before = np.append(0, np.cumsum((end - begin)[:-1]))
        return before[period] + np.clip(times - begin[period], 0, (end - begin)[period])

    def until(self, last: float) -> tuple[Floats, Floats]:
        """Returns the periods' begins and ends, with the cycle repeated at least up to `last`."""
        begin = self.begin
        end = self.end
        if last > self.repeat_from + 2 * self.cycle:
            second = self.repeat_from + self.cycle
            again = end > second
            shifts = self.cycle * np.arange(1, (last - second) // self.cycle + 1)[:, None]
            begin = np.append(begin, np.maximum(begin[again], second) + shifts)
            end = np.append(end, end[again] + shifts)
        return begin, end


class Roster(NamedTuple):
    """A machine's shifts, down time and overtime. Equal rosters share their working periods."""

    shifts: Calendar | None  # None where the shop's clock runs in working time anyway
    down: tuple[tuple[float, float], ...] = ()
    overtime: tuple[tuple[float, float], ...] = ()


def shop_roster(shop: Shop) -> Roster:
    return Roster(shop.dates.calendar if shop.dates and shop.dates.by_the_wall else None)


def roster_of(shop: Shop, center: int, machine: int) -> Roster:
    def own(spans: Sequence[Down | Overtime]) -> tuple[tuple[float, float], ...]:
        return tuple(s[2:] for s in spans if s.center == center and s.machine in (NONE, machine))

    if not shop.dates:
        return Roster(None, own(shop.down))
    shifts = shop.dates.center_shifts.get(center) or shop_roster(shop).shifts
    return Roster(shifts, own(shop.down), own(shop.dates.overtime))


def with_hours(shop: Shop, dates: Dates) -> Shop:
    """Returns the shop with other working hours. Its down time keeps its wall-clock times."""
    if dates.by_the_wall and shop.dates and not shop.dates.by_the_wall:
        calendar = shop.dates.calendar
        down = []
        for span in shop.down:
            (begin,) = calendar.moments(np.array([span.begin]), ending=False)
            (end,) = calendar.moments(np.array([span.end]), ending=True)
            begin, end = ((moment - calendar.start) / HOUR for moment in (begin, end))
            down.append(span._replace(begin=float(begin), end=float(end)))
        shop = replace(shop, down=tuple(down))
    return replace(shop, dates=dates)


@functools.lru_cache(maxsize=256)  # the scenarios of a shop have its rosters
def periods_of(roster: Roster) -> Periods:
    calendar = roster.shifts
    down, overtime = (np.reshape(spans, (-1, 2)) for spans in (roster.down, roster.overtime))
    if calendar is None or not (calendar.shifts or calendar.holidays):
        return Periods(*without(np.array([0.0]), np.array([math.inf]), *down.T))
    last_holiday = (max(calendar.holidays, default=0) + 2) * DAY - calendar.start
    repeat_from = math.ceil(max(last_holiday / HOUR, down.max(initial=0), overtime.max(initial=0)))
    last = repeat_from + 2 * WEEK
    today = calendar.start // DAY
    begin, end = (
        np.clip((moments - calendar.start) / HOUR, 0, last)
        for moments in calendar.periods(today - 1, today + last // 24 + 1)
    )
    begin, end = np.append(begin, overtime[:, 0]), np.append(end, overtime[:, 1])
    return Periods(*without(begin, end, *down.T), repeat_from, WEEK)


def without(begin: Floats, end: Floats, off_from: Floats, off_to: Floats) -> tuple[Floats, Floats]:
    """Returns the spans less the off spans, in order. Spans that touch or overlap are merged."""
    edges = np.unique(np.concatenate([begin, end, off_from, off_to]))

    def covered(first: Floats, last: Floats) -> np.ndarray:
        begun, ended = (
            np.searchsorted(np.sort(moments), edges, "right") for moments in (first, last)
        )
        return begun > ended

    working = covered(begin, end) & ~covered(off_from, off_to)
    changes = edges[np.diff(working, prepend=False)]
    return changes[::2], changes[1::2]


def with_failures(planned: Periods, failing: Breakdown, hours: float, seed: list[int]) -> Periods:
    """Returns the periods less random breakdowns, which repeat after about `hours` of work.

    They are drawn in advance, so that all rules meet the same breakdowns.
    """
    _, between, repair = failing
    hours = min(
        max(hours * (1 + repair / between), 20 * repair), _MAX_FAILURES * (between + repair)
    )
    if math.isinf(planned.cycle):
        repeat_from = float(planned.begin[-1])
        cycle = float(hours)
    else:
        repeat_from = planned.repeat_from
        cycle = planned.cycle * math.ceil(hours / planned.work_in_cycle)
    last = repeat_from + cycle
    begin, end = without(*planned.until(last), np.array([last]), np.array([math.inf]))
    worked = np.cumsum(end - begin)

    count = int(1.2 * worked[-1] / (between + repair)) + 30
    spans = np.random.default_rng(seed).exponential(size=(count, 2)) * (between, repair)
    # The cycle ends in working order, so that it holds some work.
    edges = np.minimum(np.cumsum(spans), worked[-1] - hours / 100)
    period = np.searchsorted(worked, edges)
    moments = end[period] - (worked[period] - edges)
    return _with_second_cycle(*without(begin, end, moments[::2], moments[1::2]), repeat_from, cycle)


def _with_second_cycle(begin: Floats, end: Floats, repeat_from: float, cycle: float) -> Periods:
    again = end > repeat_from
    begin = np.append(begin, np.maximum(begin[again], repeat_from) + cycle)
    return Periods(begin, np.append(end, end[again] + cycle), repeat_from, cycle)
