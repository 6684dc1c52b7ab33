"""What would help: more machines, hours, people or room where the shop is busiest."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.intervals import half_widths
from tuner.common.types import Floats
from tuner.model.availability import with_hours
from tuner.model.calendar import DAY, HOUR, Calendar, Shift
from tuner.model.shop import MAX_OPERATIONS, Shop
from tuner.simulation.objectives import OBJECTIVES

NO_CHANGE = "none"
_MOST_CREWS = 4
_LARGER_BATCH = 0.25  # and at least by the usual job
_SATURDAY, _SATURDAY_HOURS, _LONGER_DAY = 5, 8, 2
_RANKED_BY = [OBJECTIVES.index(name) for name in ("mean_tardiness", "tardy_rate", "mean_flow_time")]


class Remedy(NamedTuple):
    change: str
    now: float  # how many there are, or the batch capacity; NaN for another kind of change
    gain: Floats  # by objective, as is the next
    margin: Floats  # half its 95 % interval; 0 without scenarios

    @classmethod
    def of(cls, change: str, now: float, gains: Floats, independent: Floats) -> "Remedy":
        """Returns the remedy, from its gains by scenario and by independent draw."""
        margin = half_widths(independent) if len(independent) > 1 else np.zeros(len(OBJECTIVES))
        return cls(change, now, gains.mean(axis=0), margin)


def best_first(remedies: list[Remedy]) -> list[Remedy]:
    return sorted(remedies, key=lambda remedy: (-remedy.gain[_RANKED_BY]).tolist())


def changes(
    shop: Shop, by_center: Floats, queues: Floats, by_crew: Floats, most_centers: int
) -> Iterator[tuple[str, float, Callable[[Shop], Shop]]]:
    """Yields a name, today's amount and a change, for the busiest centres and crews.

    The centre where orders wait longest is among them. A change also applies to an open book
    of the shop, which may have more centres.
    """
    foremost = [*_busiest(by_center, 1), *_busiest(queues * (by_center > 0), 1)]
    for center in dict.fromkeys([*_busiest(by_center, most_centers), *foremost]):
        name = shop.centers[center]
        at = functools.partial(functools.partial, _changed, name)
        if (count := shop.machines[center]) < MAX_OPERATIONS:
            yield f"One more machine at {name}", count, at(machines=count + 1)
        if limit := shop.batches.get(center):
            usual = np.median(shop.size[shop.center == center])
            larger = float(f"{limit + usual * math.ceil(_LARGER_BATCH * limit / usual):.12g}")
            yield f"A larger batch of {larger:g} at {name}", limit, at(batch=larger)
        if center in foremost and shop.dates:
            today = shop.dates.center_shifts.get(center, shop.dates.calendar)
            for change, calendar in _longer_weeks(today):
                yield f"{change} at {name}", np.nan, at(calendar=calendar)
    for crew, size in (list(shop.crews.items())[crew] for crew in _busiest(by_crew, _MOST_CREWS)):
        yield f"One more of {crew}", size, functools.partial(_with_crew, crew, size + 1)


def _changed(
    name: str, shop: Shop, *, machines: int = 0, batch: float = 0, calendar: Calendar | None = None
) -> Shop:
    center = [each.casefold() for each in shop.centers].index(name.casefold())
    if calendar and shop.dates:
        own = {**shop.dates.center_shifts, center: calendar}
        return with_hours(shop, replace(shop.dates, center_shifts=own))
    if batch:
        return replace(shop, batches={**shop.batches, center: batch})
    return replace(
        shop, machines=np.where(np.arange(len(shop.centers)) == center, machines, shop.machines)
    )


def _with_crew(crew: str, size: int, shop: Shop) -> Shop:
    return replace(shop, crews={**shop.crews, crew: size})


def _longer_weeks(today: Calendar) -> Iterator[tuple[str, Calendar]]:
    """Yields the calendars that add hours. A centre that always works has none."""
    if not today.shifts:
        return
    first = min(shift.begin for shift in today.shifts)
    saturday = Shift(frozenset([_SATURDAY]), first, first + _SATURDAY_HOURS * HOUR, "")
    days = {day for shift in today.shifts for day in shift.weekdays}
    ends = {day: max(shift.end for shift in today.shifts if day in shift.weekdays) for day in days}
    longer = [
        Shift(frozenset([day]), end, end + _LONGER_DAY * HOUR, "") for day, end in ends.items()
    ]
    for change, more in (("A shift each Saturday", [saturday]), ("Two more hours a day", longer)):
        shifts = (*today.shifts, *more)
        before, after = (Calendar(0, week).hours([7 * DAY])[0] for week in (today.shifts, shifts))
        if after > before:
            yield change, replace(today, shifts=shifts)


def on_the_calendar_of(shop: Shop, changed: Shop) -> Shop:
    """Returns the changed shop with its own hours, but with lateness counted as in `shop`."""
    if not (shop.dates and changed.dates):
        if shop.dates or changed.dates:
            raise InputError("a shop without dates cannot be compared with one that has shifts")
        return changed
    ours, theirs = shop.dates.calendar, changed.dates.calendar
    if (ours.shifts, ours.holidays) == (theirs.shifts, theirs.holidays):
        return changed
    own = dict.fromkeys(range(len(changed.centers)), theirs) | dict(changed.dates.center_shifts)
    dates = replace(changed.dates, calendar=ours, center_shifts=own)
    times: dict[str, Any] = {
        name: ours.hours(moments)
        for name in ("release", "due")
        if len(moments := getattr(dates, name))
    }
    return replace(with_hours(changed, dates), **times)


def _busiest(usage: Floats, count: int) -> list[int]:
    return [
        place for place in np.argsort(-usage, kind="stable")[:count].tolist() if usage[place] > 0
    ]
