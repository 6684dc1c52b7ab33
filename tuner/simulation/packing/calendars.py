"""Calendars: one for the shop, and one for each other way in which a machine works."""

from typing import Any

import numpy as np

from tuner.shop.model import Ints, Shop
from tuner.shop.time_off import Periods, periods_of, roster_of, shop_roster
from tuner.simulation.engine import state
from tuner.simulation.engine.tables import joined, offsets, table

_NO_END = 2.0**61  # ticks


def machine_calendars(shop: Shop, counts: Ints) -> tuple[list[Periods], Ints]:
    """The calendars, none if nothing ever stands still, and each machine's place among them."""
    places, first = {shop_roster(shop): 0}, offsets(counts)
    calendar = np.zeros(counts.sum(), np.int64)
    special = {
        *(down.center for down in shop.down),
        *(shop.dates.center_shifts if shop.dates else ()),
    }
    for center in sorted(special):
        for machine in range(counts[center]):
            roster = roster_of(shop, center, machine)
            calendar[first[center] + machine] = places.setdefault(roster, len(places))
    return [periods_of(roster) for roster in places if special], calendar


def calendar_tables(calendars: list[Periods], scale: float) -> tuple[np.ndarray, np.ndarray]:
    def ticks(times: Any) -> np.ndarray:
        return np.minimum(np.rint(np.multiply(times, scale)), _NO_END).astype(np.int64)

    rows, periods = table(state.Calendar, len(calendars)), [table(state.Period, 0)]
    for row, each in zip(rows, calendars, strict=True):
        opens, closes = ticks(each.begin), ticks(each.end)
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
