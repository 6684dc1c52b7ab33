"""Where each order's time in the shop goes. The parts add up, in hours of the shop's clock."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.benchmark import edd
from rules.setting import Setting
from tuner.common.types import Flags, Floats
from tuner.model.shop import NONE, UNLIMITED, Shop
from tuner.scheduling.machine_time import by_roster
from tuner.simulation.timetable import Timetable, dispatched


class Delays(NamedTuple):
    # By operation:
    held: Floats  # until its earliest start
    queue: Floats  # while the machine that it took was working
    off: Floats  # while that was off shift or down, before the start and after it
    setup: Floats
    work: Floats
    wait: Floats
    # By job:
    parts: Floats  # from its release until its last part was complete
    hopeless: Flags  # it would be late in an empty shop


def delays_in(timetable: Timetable) -> Delays:
    shop, job = timetable.shop, timetable.job
    begins, is_part = timetable.release.copy(), shop.parent != NONE
    np.maximum.at(begins, shop.parent[is_part], timetable.completion[is_part])
    ready = np.where(np.diff(job, prepend=NONE) != 0, begins[job], np.roll(timetable.goes_on, 1))
    held = np.maximum(shop.earliest_starts[timetable.rows] - ready, 0)
    ready = ready + held
    queue, busy = np.zeros((2, len(job)))
    for _, periods, group in by_roster(timetable):
        at = [periods.worked_by(each[group]) for each in (ready, timetable.start, timetable.end)]
        queue[group], busy[group] = np.diff(at, axis=0)
    return Delays(
        held=held,
        queue=queue,
        off=timetable.end - ready - queue - busy,
        setup=timetable.setup,
        work=busy - timetable.setup,
        wait=timetable.goes_on - timetable.end,
        parts=begins - timetable.release,
        hopeless=timetable.late & _late_even_alone(shop),
    )


def _late_even_alone(shop: Shop) -> Flags:
    """With a machine for every order and no changeovers, but with shifts and down time."""
    alone = replace(
        shop,
        machines=np.full(len(shop.centers), UNLIMITED),
        setup=shop.fixed_setup,
        changeovers=None,
        down=tuple(
            each._replace(machine=NONE)
            for each in shop.down
            if each.machine == NONE or shop.machines[each.center] == 1
        ),
    )
    return dispatched(alone, Setting.of(edd)).late


def queues_by_center(timetable: Timetable, delays: Delays) -> Floats:
    return np.bincount(timetable.center, delays.queue, len(timetable.shop.centers)).astype(float)
