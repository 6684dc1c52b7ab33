"""Chooses the part of a history that is run again, and the orders that are scored in it."""

from typing import NamedTuple

import numpy as np

from tuner.calibration.centers import usage_of
from tuner.calibration.timeline import Timeline
from tuner.common.types import Flags, Floats
from tuner.model.assemblies import inherited

_MAX_LEFT_OUT = 0.25  # of the orders, as too recent
_BLOCKS = 8  # of steps, whose median gives the time that is usually lost
_UNUSUAL = 1.5  # times the usual lost time
_NEGLIGIBLE = 0.003  # lost time, as a share of the time worked


class Coverage(NamedTuple):
    """The time in which an export holds all of the shop's orders."""

    first: float
    last: float
    earliest: float  # before this, it surely lacks some


def coverage_of(timeline: Timeline) -> Coverage:
    """Returns the time between the export's two cut ends, however it was cut.

    A machine that works on an order which the export lacks seems to stand while work waits. So a
    cut end shows as more lost time than usual.
    """
    begun = np.flatnonzero(np.isfinite(timeline.begin))
    begun = begun[np.argsort(timeline.begin[begun], kind="stable")]
    lost = usage_of(timeline, 0, timeline.now).lost[begun]
    if not lost.any():
        return Coverage(0, timeline.now, 0)
    usual = np.median([block.mean() for block in np.array_split(lost, min(_BLOCKS, len(lost)))])
    excess = lost - _UNUSUAL * usual - _NEGLIGIBLE * timeline.time[begun].mean()
    first, earliest, last = 0.0, 0.0, timeline.now
    if steps := _leading_steps(excess):
        earliest = np.nan_to_num(np.fmin.reduce(timeline.completion))
        first = max(timeline.begin[begun[steps - 1]], earliest)
    if not timeline.is_open.any() and (steps := _leading_steps(excess[::-1])):
        last = timeline.begin[begun[-steps]]
    return Coverage(first, last if last > first else timeline.now, earliest)


def _leading_steps(excess: Floats) -> int:
    """Returns the count of leading steps, up to a half, that have the most excess together."""
    return int(np.append(0, np.cumsum(excess[: len(excess) // 2])).argmax())


class Window(NamedTuple):
    """The orders that were open at `first` or came by `last` are scored. Masks are by job."""

    first: float
    last: float
    past: Flags  # by operation: it was begun before `first`
    early: Flags
    late: Flags
    scored: Flags


def window_of(timeline: Timeline, first: float, until: float) -> Window:
    """Returns the window from `first` on, in an export that holds all orders up to `until`.

    Of the last orders only the quick are finished, so they are left out by their release alone.
    """
    shop = timeline.shop
    release = shop.by_the_clock[0]
    job = shop.job_of[timeline.rows]
    # A step without stamps is placed at the end of the latest step before it that has some.
    has_time = np.isfinite(timeline.end) | (shop.step_numbers[timeline.rows] == 1)
    latest = np.maximum.accumulate(np.arange(len(job)) * has_time)
    reached = np.fmax(timeline.end[latest], release[job].clip(0))
    past = np.where(
        np.isnan(timeline.begin), timeline.done & (reached < first), timeline.begin < first
    )

    finished = shop.counted & np.isfinite(timeline.completion)
    early = finished & (timeline.completion <= first)
    later = shop.counted & ~early
    if not (finished & later).any():
        return Window(first, first, past, early, later, finished & later)
    is_open = shop.counted & timeline.is_open
    moving = is_open & ~np.isin(np.arange(len(release)), job[timeline.is_stuck])
    last = min(until, np.nextafter(release[moving].min(initial=np.inf), -np.inf))
    ordered = np.sort(release[later])
    last = max(last, first, ordered[-1 - int(_MAX_LEFT_OUT * len(ordered))])
    late = later & (release > last)
    scored = later & ~late & (finished | (is_open & (release < timeline.now)))
    return Window(first, last, past, early, late, inherited(scored, shop.parent, shop.counted))
