"""Reconstructs when each past operation waited and ran, repairing flaws in the history."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.calibration.occupancy import Occupancy, by_center
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import option
from tuner.model.actuals import Actuals, Recorded
from tuner.model.availability import periods_of, roster_of
from tuner.model.calendar import HOUR, Calendar
from tuner.model.shop import NONE, Shop

OVERLAP_TOLERANCE = 0.1  # a share of a centre's recorded time; more is not just careless clocking
_SHIFT_TOLERANCE = HOUR // 4  # how far a time stamp may lie outside the shifts
_WHOLE_CENTER = NONE - 1  # a machine number that matches no single machine's down time
_FORGOTTEN_AFTER = (
    5  # a step without an end counts as done after this many lengths and later starts
)
_MIN_OVERTAKERS = 2  # jobs that pass a waiting job to a free machine show that it was blocked


class NoRecord(InputError):
    """The error for a table whose actual times do not show what happened."""


class Spans(NamedTuple):
    """The time spans in which operations occupied machines, on the shop's clock."""

    operation: Ints
    begin: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Timeline:
    """A shop's history. Arrays are by operation, with times on the shop's clock or NaN."""

    shop: Shop
    actuals: Actuals
    now: float  # the latest actual time
    rows: Ints  # of the shop: the alternative that was taken
    done: Flags
    ready: Floats  # when it joined its queue
    begin: Floats
    end: Floats
    spans: Spans
    stamps: tuple[Floats, Ints]  # all time stamps as in the table, and their centres
    last_stamp: Floats  # by job: its latest end, as the table has it
    time: Floats  # the working time that it took, or is expected to take
    is_timed: Flags  # `time` was recorded, not estimated
    is_certain: Flags  # `ready` and `begin` were recorded, not estimated
    held_up: Flags  # it was blocked by something that the history does not show
    off_shift: Flags
    completion: Floats  # by job
    account: Counter[str]  # the number of steps in each state

    @cached_property
    def center(self) -> Ints:
        return self.shop.center[self.rows]

    @cached_property
    def operations_at(self) -> list[Ints]:
        """Returns each centre's operations."""
        return by_center(self.center, len(self.shop.centers))

    @cached_property
    def spans_at(self) -> list[Ints]:
        """Returns the indices of each centre's spans."""
        return by_center(self.center[self.spans.operation], len(self.shop.centers))

    @property
    def tick(self) -> float:
        """Returns the time resolution of the history."""
        return 1 / HOUR if self.actuals.dated else 1e-9

    @property
    def is_stuck(self) -> Flags:
        return self.held_up & np.isnan(self.begin)

    @property
    def is_open(self) -> Flags:
        """Returns a mask of the jobs whose last step is not done."""
        return ~self.done[_last_operations(self.shop)]


def on_the_clock(shop: Shop, stamps: Floats) -> Floats:
    return hours_of(shop.clock, stamps) if shop.clock else stamps


def hours_of(calendar: Calendar, stamps: Floats) -> Floats:
    known = np.nan_to_num(stamps, nan=calendar.start).astype(np.int64)
    return np.where(np.isnan(stamps), np.nan, calendar.hours(known.ravel()).reshape(known.shape))


def worked_by(shop: Shop, center: int, times: Floats) -> Floats:
    """Returns the centre's cumulative working time at each of `times`."""
    return periods_of(roster_of(shop, center, _WHOLE_CENTER)).worked_by(times)


def capacity(shop: Shop, center: int) -> float:
    """Returns how many operations the centre can run at once."""
    return np.inf if center in shop.batches else float(shop.machines[center])


def timeline_of(given: Shop) -> Timeline:
    """Returns the timeline of a shop that was read with its actual times."""
    shop, actuals, recorded = _history(given)
    begun = np.append(actuals.begun | actuals.ended, False)[recorded.step]
    rows = shop.shortest_rows(1.0 - begun)
    center = shop.center[rows]
    done = recorded.done[rows]
    now = float(on_the_clock(shop, actuals.times).max())

    operation_of_step = np.full(len(actuals.begun) + 1, NONE)
    operation_of_step[recorded.step[rows]] = np.arange(len(rows))
    operation = operation_of_step[actuals.step]
    stamps = np.array([actuals.begin, actuals.end])[:, operation != NONE]
    confirmed = Spans(operation[operation != NONE], *on_the_clock(shop, stamps))
    begin, end = np.full((2, len(rows)), np.nan)
    np.fmin.at(begin, confirmed.operation, confirmed.begin)
    np.fmax.at(end, confirmed.operation, confirmed.end)
    end[~done] = np.nan

    planned = (shop.duration + shop.setup)[rows]
    times = _processing_times(
        shop, center, planned, done, confirmed, stamps, actuals.are_planned_times
    )
    forgotten = ~done & _was_left_behind(center, begin + _FORGOTTEN_AFTER * times.time, begin)
    done = done | forgotten
    end[times.left_open] = np.nan
    is_certain = np.isfinite(begin)
    begin = np.where(is_certain, begin, np.maximum(end - times.time, 0))
    ended = np.isfinite(end)
    end = np.where(ended, end, np.where(done, np.minimum(begin + times.time, now), np.nan))

    whole = np.isfinite(confirmed.begin + confirmed.end) & ~times.left_open[confirmed.operation]
    lacking = np.setdiff1d(np.flatnonzero(np.isfinite(begin)), confirmed.operation[whole])
    guessed = lacking, begin[lacking], np.fmin(begin + times.time, now)[lacking]
    spans = Spans(
        *(np.append(own[whole], more) for own, more in zip(confirmed, guessed, strict=True))
    )

    shop = _released_by_their_first_start(shop, begin)
    goes_on = _end_of_wait(shop, end, shop.wait[rows])
    completion = goes_on[_last_operations(shop)]
    ready = _ready_times(shop, rows, goes_on, completion)
    is_certain &= np.isfinite(ready) & (np.roll(ended, 1) | (shop.step_numbers[rows] == 1))
    ready = np.fmin(ready, begin)
    ready[done & np.isnan(begin)] = np.nan
    held_up = _held_up(shop, center, ready, begin, spans, now)

    known = np.isfinite(stamps)
    last_stamp = np.full(len(shop.jobs), np.nan)
    np.fmax.at(last_stamp, shop.job_of[rows][confirmed.operation], stamps[1])
    untimed = done & ~times.is_timed & ~times.left_open
    account = Counter({
        "done, with their own times": int(times.is_timed.sum()),
        "done, but left open far too long": int(times.left_open.sum()),
        "done, without a usable start or end": int(untimed.sum()),
        "running": int((~done & np.isfinite(begin)).sum()),
        "not begun": int((~done & np.isnan(begin)).sum()),
    })  # fmt: skip
    return Timeline(
        shop=shop,
        actuals=actuals,
        now=now,
        rows=rows,
        done=done,
        ready=np.where(held_up, begin, ready),
        begin=begin,
        end=end,
        spans=spans,
        stamps=(stamps[known], np.tile(center[confirmed.operation], (2, 1))[known]),
        last_stamp=last_stamp,
        time=times.time,
        is_timed=times.is_timed,
        is_certain=is_certain & ~held_up,
        held_up=held_up,
        off_shift=times.off_shift,
        completion=completion,
        account=+account,
    )


def _history(given: Shop) -> tuple[Shop, Actuals, Recorded]:
    history = given.origin.history
    actuals = given.origin.actuals
    if history and actuals and actuals.complete:
        times = actuals.times
        if actuals.dated and not (times % (24 * HOUR)).any():
            raise NoRecord(
                f"the actual times of {given.name} are days without a time of day, which do not"
                " show how long a step took or which job went first. Export them with their times."
            )
        shop = history(True)
        if shop.origin.recorded:
            return replace(shop, name=given.name), actuals, shop.origin.recorded
    example = option("column", {"actual_start": "My header", "actual_end": "My other header"})
    raise NoRecord(
        f"{given.name} has no step with both an actual start and an actual end, so there is"
        f" nothing to replay. If it has such columns, name them, as in {example}."
    )


class _ProcessingTimes(NamedTuple):
    """Each operation's actual processing time, with flags for how reliable it is."""

    time: Floats
    is_timed: Flags
    left_open: Flags  # its end was confirmed long after its machine had gone on to other work
    off_shift: Flags


def _processing_times(
    shop: Shop,
    center: Ints,
    planned: Floats,
    done: Flags,
    confirmed: Spans,
    stamps: Floats,
    has_no_plan: bool,
) -> _ProcessingTimes:
    count = len(center)

    def total(values: Floats | Flags) -> Floats:
        return np.bincount(confirmed.operation, values, count).astype(float)

    whole = np.isfinite(confirmed.begin + confirmed.end)
    off_shift = total(_off_shift(shop, center[confirmed.operation], stamps)) > 0
    on_the_wall = total(np.nan_to_num(stamps[1] - stamps[0])) / HOUR
    is_timed = done & (total(~whole) == 0)
    time = planned.copy()
    left_open = np.zeros(count, bool)
    groups = (by_center(each, len(shop.centers)) for each in (center, center[confirmed.operation]))
    for place, (here, own) in enumerate(zip(*groups, strict=True)):
        own = own[whole[own]]
        of = np.searchsorted(here, confirmed.operation[own])
        begin, end = (worked_by(shop, place, moments[own]) for moments in confirmed[1:])
        worked = np.bincount(of, end - begin, len(here))
        is_timed[here] &= (worked > 0) | (off_shift[here] & (on_the_wall[here] > 0))
        usual = is_timed[here] & ~off_shift[here]
        if not usual.any():
            continue
        machines = capacity(shop, place)
        basis = np.where(
            has_no_plan | (planned[here] == 0), np.median(worked[usual]), planned[here]
        )
        ratio = np.log(worked[usual] / basis[usual])
        shared = np.bincount(of, _shared_lengths(begin, end, machines), len(here))
        excess = ratio - np.median(ratio)
        is_outlier = excess > outlier_limit(ratio)
        is_crowded = shared[usual] < (1 - OVERLAP_TOLERANCE) * worked[usual]
        left_open[here[usual]] = is_outlier & (is_crowded | (excess > np.log(20)))
        kept = ~left_open[here][of]
        shared = np.bincount(of[kept], _shared_lengths(begin[kept], end[kept], machines), len(here))
        usual &= ~left_open[here]
        if shared[usual].sum() >= (1 - OVERLAP_TOLERANCE) * worked[usual].sum():
            worked = shared
        expected = basis * np.exp(np.median(ratio)) * (planned[here] > 0)
        beyond = np.clip(expected, worked, np.maximum(on_the_wall[here], worked))
        time[here] = np.select(
            [usual, is_timed[here] & off_shift[here]], [worked, beyond], expected
        )
    return _ProcessingTimes(time, is_timed & ~left_open, left_open, off_shift)


def outlier_limit(logarithms: Floats) -> float:
    """Returns the distance from the median beyond which a logarithm counts as an outlier."""
    deviation = 1.4826 * np.median(np.abs(logarithms - np.median(logarithms)))
    return float(max(4 * deviation, np.log(3)))


def _shared_lengths(begin: Floats, end: Floats, machines: float) -> Floats:
    """Returns each span's length when overlapping spans share the machines equally."""
    occupancy = Occupancy.of(begin, end)
    share = np.minimum(1, machines / np.maximum(occupancy.running(begin, end), 1))
    return occupancy.integral(share, begin, end)


def _off_shift(shop: Shop, center: Ints, stamps: Floats) -> Flags:
    """Returns a mask of the confirmations that began or ended well outside the shifts."""
    found = np.zeros(len(center), bool)
    if shop.dates:
        for place, here in enumerate(by_center(center, len(shop.centers))):
            calendar = shop.dates.center_shifts.get(place, shop.dates.calendar)
            for moments in stamps[:, here]:
                around = hours_of(calendar, moments + _SHIFT_TOLERANCE) - hours_of(
                    calendar, moments - _SHIFT_TOLERANCE
                )
                found[here] |= around == 0
    return found


def _was_left_behind(center: Ints, overdue: Floats, begin: Floats) -> Flags:
    """Returns a mask of the steps whose centre began several others after they were overdue."""
    found = np.zeros(len(center), bool)
    for here in by_center(center, center.max() + 1):
        starts = np.sort(begin[here][np.isfinite(begin[here])])
        found[here] = len(starts) - np.searchsorted(starts, overdue[here]) >= _FORGOTTEN_AFTER
    return found


def _last_operations(shop: Shop) -> Ints:
    return shop.operation_of[shop.first_operation[1:] - 1]


def _released_by_their_first_start(shop: Shop, begin: Floats) -> Shop:
    first = np.fmin.reduceat(begin, shop.operation_of[shop.first_operation[:-1]])
    dates = shop.dates
    if not (dates and dates.by_the_wall):
        return replace(shop, release=np.fmin(shop.release, first))
    moments = dates.calendar.after_start(np.fmin(shop.by_the_clock[0], first))
    return replace(
        shop, release=dates.calendar.hours(moments), dates=replace(dates, release=moments)
    )


def _end_of_wait(shop: Shop, end: Floats, wait: Floats) -> Floats:
    """Returns when each wait ends. Waits pass in working time, even on a wall clock."""
    if not (shop.dates and shop.dates.by_the_wall):
        return end + wait
    calendar = shop.dates.calendar
    hours = calendar.hours(calendar.after_start(np.nan_to_num(end))) + wait
    later = (calendar.moments(hours, ending=True) - calendar.start) / HOUR
    return np.where((wait > 0) & np.isfinite(end), later, end)


def _ready_times(shop: Shop, rows: Ints, goes_on: Floats, completion: Floats) -> Floats:
    first = np.maximum(shop.by_the_clock[0], 0)
    parts = shop.parent != NONE
    with np.errstate(invalid="ignore"):  # a part that is not done leaves it unknown
        np.maximum.at(first, shop.parent[parts], completion[parts])
    ready = np.where(shop.step_numbers[rows] == 1, first[shop.job_of[rows]], np.roll(goes_on, 1))
    return np.maximum(ready, shop.earliest_starts[rows])


def _held_up(
    shop: Shop, center: Ints, ready: Floats, begin: Floats, spans: Spans, now: float
) -> Flags:
    """Returns a mask of the operations that waited while later jobs started on a free machine."""
    found = np.zeros(len(center), bool)
    groups = (by_center(each, len(shop.centers)) for each in (center, center[spans.operation]))
    for place, (here, own) in enumerate(zip(*groups, strict=True)):
        here = here[np.isfinite(ready[here])]
        if not len(own) or place in shop.batches:
            continue
        arrived, began, first, last = (
            worked_by(shop, place, moments)
            for moments in (
                ready[here],
                np.fmin(begin[here], now),
                spans.begin[own],
                spans.end[own],
            )
        )
        tolerance = 0.02 * np.median(last - first)
        before = Occupancy(began - tolerance).running(first, last)
        starts_at_once = (began - arrived <= tolerance) & (before < shop.machines[place])
        immediate_starts = np.sort(began[starts_at_once])
        passed = np.searchsorted(immediate_starts, began - tolerance) - np.searchsorted(
            immediate_starts, arrived + tolerance
        )
        found[here] = passed >= _MIN_OVERTAKERS
    return found
