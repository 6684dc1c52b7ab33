"""Splits each order's flow time into causes, which add up in hours of the shop's clock."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.benchmark import edd
from rules.setting import Setting
from tuner.common.spans import Spans, at_least, time_in
from tuner.common.types import Flags, Floats, Ints
from tuner.instances.orders import OrderPatterns, open_and_placed
from tuner.model.availability import periods_of, shop_roster, without
from tuner.model.shop import NONE, UNLIMITED, Shop
from tuner.scheduling.machine_time import by_roster
from tuner.simulation.timetable import Timetable, dispatched


class Delays(NamedTuple):
    # By operation:
    held: Floats  # until its earliest start
    queue: Floats  # while the machine that it took did other work
    crew: Floats  # while that stood idle, and a crew had nobody free
    idle: Floats  # while it stood idle otherwise: for a fuller batch, or by the plan
    stopped: Floats  # while the shop worked and the machine was down or off shift
    off: Floats  # while the shop did not work either
    setup: Floats
    work: Floats
    wait: Floats
    # By job:
    parts: Floats  # from its release until its last part was complete
    hopeless: Flags  # it would be late in an empty shop
    scarcest: Ints  # by operation: the crew that it waited for longest


BY_OPERATION = Delays._fields[: Delays._fields.index("parts")]


def delays_in(timetable: Timetable) -> Delays:
    shop = timetable.shop
    job = timetable.job
    start = timetable.start
    end = timetable.end
    shifts = periods_of(shop_roster(shop))
    begins = timetable.release.copy()
    is_part = shop.parent != NONE
    np.maximum.at(begins, shop.parent[is_part], timetable.completion[is_part])
    is_first = np.diff(job, prepend=NONE) != 0
    arrival = np.where(is_first, begins[job], np.roll(timetable.goes_on, 1))
    ready = np.maximum(shop.earliest_starts[timetable.rows], arrival)

    before_start, busy, stopped = np.zeros((3, len(job)))
    shortages = list(_shortages(timetable))
    short = np.zeros((len(shop.crews) + 1, len(job)))
    for _, periods, group in by_roster(timetable):
        times = ready[group], start[group], end[group]
        before_start[group], busy[group] = np.diff([*map(periods.worked_by, times)], axis=0)
        standstills = without(*shifts.until(end.max()), *periods.until(end.max()))
        stopped[group] = _overlap(standstills, ready[group], end[group])
        for crew, (rows, spans) in enumerate(shortages):
            worked = periods.worked_by(spans[0]), periods.worked_by(spans[1])
            short[crew, group] = rows[group] * _overlap(worked, *map(periods.worked_by, times[:2]))
    queue = _queue_times(timetable, ready)
    crew_wait = np.minimum(short.max(axis=0), before_start - queue)

    held = shifts.worked_by(ready) - shifts.worked_by(arrival)
    parts = begins - timetable.release
    parts[job] = (shifts.worked_by(begins) - shifts.worked_by(timetable.release))[job]
    off_for_parts = (begins - timetable.release - parts)[job] * is_first
    return Delays(
        held=held,
        queue=queue,
        crew=crew_wait,
        idle=before_start - queue - crew_wait,
        stopped=stopped,
        off=end - arrival - held - before_start - busy - stopped + off_for_parts,
        setup=timetable.setup,
        work=busy - timetable.setup,
        wait=timetable.goes_on - end,
        parts=parts,
        hopeless=timetable.late & _late_even_alone(shop),
        scarcest=short.argmax(axis=0),
    )


def _overlap(spans: Spans, since: Floats, until: Floats) -> Floats:
    return time_in(*spans, until) - time_in(*spans, since)


def _shortages(timetable: Timetable) -> Iterator[tuple[Flags, Spans]]:
    """Yields for each crew the operations that need it, and the spans when nobody is free."""
    for crew, booked in timetable.bookings.items():
        needing = np.isin(timetable.lead, booked.batch)
        yield needing, at_least(timetable.shop.crews[crew], booked.begin, booked.end)


def _queue_times(timetable: Timetable, ready: Floats) -> Floats:
    queue = np.zeros(len(ready))
    for center, periods, group in by_roster(timetable, each_machine=True):
        if timetable.shop.machines[center] != UNLIMITED:
            since, start, end = (
                periods.worked_by(moments[group])
                for moments in (ready, timetable.start, timetable.end)
            )
            leads = ~timetable.rides[group]
            queue[group] = _overlap((start[leads], end[leads]), since, start)
    return queue


def _late_even_alone(shop: Shop) -> Flags:
    """Returns a mask of the jobs that are late even with unlimited machines and crews.

    Changeovers are left out, but shifts and down time stay.
    """
    alone = replace(
        shop,
        machines=np.full(len(shop.centers), UNLIMITED),
        setup=shop.fixed_setup,
        changeovers=None,
        crews={},
        need_lists=(),
        needs=np.full(len(shop.center), NONE),
        batches={},
        dates=shop.dates
        and replace(
            shop.dates, overtime=tuple(span._replace(machine=NONE) for span in shop.dates.overtime)
        ),
        down=tuple(
            down._replace(machine=NONE)
            for down in shop.down
            if down.machine == NONE or shop.machines[down.center] == 1
        ),
    )
    return dispatched(alone, Setting.of(edd)).late


def waits_before_the_start(shop: Shop) -> tuple[Floats, Flags]:
    """Returns by job how long it has waited so far, and whether it was late even as it was placed.

    Both go by release or order dates, and the wait is its time in the shop less its work done.
    """
    placed = OrderPatterns(open_and_placed(shop)[1])
    now = OrderPatterns(shop)
    index = {name: order for order, name in enumerate(placed.names)}
    order = np.array([index.get(name, NONE) for name in now.names])
    arrival, work = (
        np.where(order == NONE, own, whole[order])
        for own, whole in ((now.arrival, placed.arrival), (now.work, placed.work))
    )
    waited, from_the_first = np.zeros(len(shop.jobs)), np.ones(len(shop.jobs), bool)
    waited[now.job] = np.nan_to_num(-arrival - (work - now.work).clip(0)).clip(0)
    from_the_first[now.job] = ~(arrival < 0) | (now.due - arrival < work)
    return waited, from_the_first


def queues_by_center(timetable: Timetable, delays: Delays) -> Floats:
    waited = delays.queue + delays.idle
    return np.bincount(timetable.center, waited, len(timetable.shop.centers)).astype(float)


def waits_by_crew(timetable: Timetable, delays: Delays) -> Floats:
    count = len(timetable.shop.crews)
    return np.bincount(delays.scarcest, delays.crew, count)[:count].astype(float)
