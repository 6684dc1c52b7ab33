"""Centres and their machines."""

import numpy as np

from rules.compiled import queue as q
from tuner.common.types import Ints
from tuner.model.shop import UNLIMITED, Shop
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE
from tuner.simulation.engine.tables import offsets, table
from tuner.simulation.packing.calendars import Calendars

_SPARE_MACHINES = 64  # beyond a machine for each visit, to stand in for those that are down


def machine_counts(shop: Shop) -> Ints:
    """By centre: no more than could ever be of use."""
    named = max((down.machine + 1 for down in shop.down), default=0)
    useful = np.minimum(shop.machines, _visits(shop) + named + _SPARE_MACHINES)
    return np.where(shop.machines == UNLIMITED, 1, useful)


def _visits(shop: Shop) -> Ints:
    return np.bincount(shop.center[shop.needs_machine], minlength=len(shop.centers))


def center_tables(
    shop: Shop, counts: Ints, calendars: Calendars, changeovers: Ints, scale: float
) -> tuple[np.ndarray, np.ndarray, int]:
    """The centres, their machines with the first on top of each stack, and the queues' floats."""
    unlimited = shop.machines == UNLIMITED
    room = q.room(np.minimum(_visits(shop), len(shop.jobs))) * ~unlimited
    first, place = offsets(counts), np.repeat(np.arange(len(counts)), counts)
    centers = table(
        state.CenterState,
        len(counts),
        queue=offsets(room),
        changeovers=changeovers,
        first_machine=first,
        machines=counts,
        unlimited=unlimited,
        idle=first,
    )
    centers["has_families"][shop.center[shop.setup_family != NONE]] = shop.has_changeovers
    following = np.arange(len(place)) + 1
    below = np.where(following < (first + counts)[place], following, NONE)
    machines = table(
        state.MachineState,
        len(place),
        center=place,
        calendar=calendars.actual_of,
        planned_calendar=calendars.planned_of,
        repair=np.rint(calendars.repair * scale),
        below=below,
        busy_until=NONE,
    )
    return centers, machines, int(room.sum())
