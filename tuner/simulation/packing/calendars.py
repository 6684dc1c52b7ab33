"""Calendars: one for the shop, and one for each other way in which a machine works."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tuner.common.types import Floats, Ints
from tuner.model.availability import Periods, periods_of, roster_of, shop_roster, with_failures
from tuner.model.shop import Shop
from tuner.model.utilisation import work_by_center
from tuner.simulation.engine import state
from tuner.simulation.engine.tables import joined, offsets, table

_NO_END = 2.0**61  # ticks


class Calendars(NamedTuple):
    planned: list[Periods]  # none if nothing ever stands still
    failing: list[Periods]  # these come after them
    planned_of: Ints  # by machine, as are the next two
    actual_of: Ints
    repair: Floats


def machine_calendars(shop: Shop, counts: Ints) -> Calendars:
    places, first = {shop_roster(shop): 0}, offsets(counts)
    planned_of, repair = np.zeros(counts.sum(), np.int64), np.zeros(counts.sum())
    special = {
        *(down.center for down in shop.down),
        *(shop.dates.center_shifts if shop.dates else ()),
    }
    for center in sorted(special):
        for machine in range(counts[center]):
            roster = roster_of(shop, center, machine)
            planned_of[first[center] + machine] = places.setdefault(roster, len(places))
    planned, actual_of = [periods_of(roster) for roster in places], planned_of.copy()
    failing: list[Periods] = []
    if shop.realisation and shop.breakdowns:
        hours = max(shop.release.max(), 0) + 2 * (work_by_center(shop).max() + shop.work.max())
        for each in shop.breakdowns:
            for machine in range(counts[each.center]):
                index, seed = (
                    first[each.center] + machine,
                    [shop.realisation.failures, each.center, machine],
                )
                actual_of[index], repair[index] = len(planned) + len(failing), each.mttr
                failing.append(with_failures(planned[planned_of[index]], each, hours, seed))
    return Calendars(planned if special or failing else [], failing, planned_of, actual_of, repair)


def calendar_tables(calendars: list[Periods], scale: float) -> tuple[np.ndarray, np.ndarray]:
    def ticks(times: ArrayLike) -> np.ndarray:
        return np.minimum(np.rint(np.multiply(times, scale)), _NO_END).astype(np.int64)

    rows, periods = table(state.CalendarState, len(calendars)), [table(state.Period, 0)]
    for row, each in zip(rows, calendars, strict=True):
        opens, closes = ticks([each.begin, each.end])
        opens, closes = opens[closes > opens], closes[closes > opens]
        repeat_from, cycle = ticks([each.repeat_from, each.cycle])
        before, through = (
            np.clip(time - opens, 0, closes - opens).sum()
            for time in (repeat_from, repeat_from + cycle)
        )
        row["periods"], row["repeat_from"], row["cycle"] = len(opens), repeat_from, cycle
        row["worked_before_cycle"], row["work_in_cycle"] = before, max(through - before, 1)
        worked = offsets(closes - opens)
        periods.append(table(state.Period, len(opens), opens=opens, closes=closes, worked=worked))
    rows["first_period"] = offsets(rows["periods"])
    return rows, joined(periods)
