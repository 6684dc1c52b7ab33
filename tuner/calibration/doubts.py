"""Finds where the history contradicts the shop's description, the most serious point first."""

from collections.abc import Iterator, Sequence

import numpy as np

from tuner.calibration.centers import MIN_STEPS, CenterFigures
from tuner.calibration.occupancy import Occupancy, by_center
from tuner.calibration.timeline import Timeline, on_the_clock
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import counted, first_few, option
from tuner.model.calendar import DAY, HOUR, Calendar

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NOTABLE_SHARE = 0.05  # of the steps
_LOW_AVAILABILITY = 0.7
_MIN_STAMPS = 300  # the fewest from which shifts are inferred
_LONGEST_DAY = 20  # hours; a shorter pause is a break


def doubts_about(timeline: Timeline, centers: Sequence[CenterFigures]) -> list[str]:
    shop = timeline.shop
    measured = [(n, each) for n, each in enumerate(centers) if each.steps >= MIN_STEPS]
    found = []
    for sign, seen in ((1, "Work overlaps"), (-1, "Some machine never runs")):
        if counts := {
            each.work_center: str(each.machines_at_work)
            for place, each in measured
            if sign * (each.machines_at_work - shop.machines[place]) > 0
        }:
            found.append(
                f"{seen} at {first_few(list(counts), 4)}, as if there were"
                f" {'more' if sign > 0 else 'fewer'} machines than given. If so, give"
                f" {option('machines', counts)}."
            )
    found += _shift_doubts(timeline)
    if timeline.held_up.sum() > _NOTABLE_SHARE * timeline.done.sum():
        found.append(
            f"{counted(int(timeline.held_up.sum()), 'step')} waited while their machine stood free,"
            " so for something that the record does not show, such as material or transport."
        )
    idle = sorted(
        (c.availability, c.work_center) for _, c in measured if c.availability < _LOW_AVAILABILITY
    )
    if idle:
        named = first_few([f"{name} ({100 * (1 - share):.0f} %)" for share, name in idle], 4)
        found.append(
            f"Much time was lost with work waiting at {named}. There may be fewer machines, shifts"
            " or people than given."
        )
    return found


def _shift_doubts(timeline: Timeline) -> Iterator[str]:
    dates = timeline.shop.dates
    if not dates:
        return
    stamps, center = timeline.stamps
    given = dates.calendar
    stamps_at = [stamps[own] for own in by_center(center, len(timeline.shop.centers))]
    beyond, fewer = [], []
    for place, here in enumerate(timeline.operations_at):
        off = timeline.off_shift[here][timeline.done[here]]
        if off.sum() > max(_NOTABLE_SHARE * len(off), 3):
            beyond.append(place)
        calendar = dates.center_shifts.get(place, given)
        if _leaves_hours_unused(timeline, here, stamps_at[place], calendar):
            fewer.append(place)
    own_hours = list(dates.center_shifts)
    usual = np.flatnonzero(~np.isin(timeline.center, own_hours))
    closed = _leaves_hours_unused(timeline, usual, stamps[~np.isin(center, own_hours)], given)
    if closed or 2 * len(beyond) > len(timeline.shop.centers):
        seen = option("shift", _inferred_shift(stamps))
        yield f"The shop works other hours than given. Its time stamps suggest {seen}."
        return
    for places, how in ((beyond, "more"), (fewer, "fewer")):
        if places:
            names = [timeline.shop.centers[place] for place in places]
            seen = option("center_shift", f"{names[0]}={_inferred_shift(stamps_at[places[0]])}")
            yield (
                f"{first_few(names, 4)} worked {how} shifts than given. Time stamps suggest {seen}."
            )


def _active_days_and_hours(stamps: Floats) -> tuple[Flags, Flags]:
    """Returns masks of the weekdays and the hours of the day that regularly have time stamps."""
    seconds = stamps.astype(np.int64)
    days = np.bincount((seconds // DAY + 3) % 7, minlength=7)
    hours = np.bincount(seconds[seconds % HOUR > 0] // HOUR % 24, minlength=24)
    return days > 0.1 * np.quantile(days, 0.75), hours > 0.1 * np.quantile(hours, 0.85)


def _leaves_hours_unused(
    timeline: Timeline, here: Ints, stamps: Floats, calendar: Calendar
) -> bool:
    """Returns whether scheduled hours lack time stamps although these operations were at hand."""
    if (stamps % HOUR > 0).sum() < _MIN_STAMPS or np.ptp(stamps) < 14 * DAY:
        return False
    hours = np.arange(stamps.min() // HOUR, stamps.max() // HOUR + 1).astype(np.int64)
    given = np.diff(calendar.hours(hours * HOUR))
    unused = (
        given * ~np.outer(*_active_days_and_hours(stamps)).ravel()[(hours[:-1] + 72) % 168]
    )  # from a Monday
    here = here[np.isfinite(timeline.ready[here] + timeline.end[here])]
    middles = Occupancy(on_the_clock(timeline.shop, (hours[:-1] + 0.5) * HOUR))
    has_work = middles.running(timeline.ready[here], timeline.end[here]) > 0
    return bool(unused[has_work].sum() > 0.15 * given[has_work].sum())


def _inferred_shift(stamps: Floats) -> str:
    days, hours = _active_days_and_hours(stamps)
    first, last = _used_range(days)
    begin, end = _used_range(hours) if hours.sum() <= _LONGEST_DAY else (0, 23)
    return f"{_WEEKDAYS[first]}-{_WEEKDAYS[last]} {begin:02}:00-{end + 1:02}:00"


def _used_range(used: Flags) -> tuple[int, int]:
    """Returns the first and last used index of a cycle, leaving out its longest unused gap."""
    places = np.flatnonzero(used)
    if len(places) in (0, len(used)):
        return 0, len(used) - 1
    widest = int(np.diff(places, append=places[0] + len(used)).argmax())
    return int(places[(widest + 1) % len(places)]), int(places[widest])
