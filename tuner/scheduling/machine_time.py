"""Measures a schedule's utilisation of machines and crews, in their working hours."""

from collections.abc import Iterator

import numpy as np

from tuner.common.spans import Spans, time_in
from tuner.common.types import Floats, Ints
from tuner.model.availability import Periods, periods_of, roster_of, shop_roster, without
from tuner.model.calendar import DAY
from tuner.model.shop import NONE, UNLIMITED
from tuner.model.utilisation import machine_hours
from tuner.simulation.timetable import Timetable

_MAX_DAYS = 92
_PLAIN_PERIODS = 20


def by_roster(
    timetable: Timetable, *, each_machine: bool = False
) -> Iterator[tuple[int, Periods, Ints]]:
    """Yields the centre, periods and operations of each group of machines with equal hours."""
    shop = timetable.shop
    real = np.flatnonzero(timetable.machine != NONE)
    apart = (
        np.isin(timetable.center[real], [span.center for span in shop.exceptions]) | each_machine
    )
    keys = timetable.center[real] * (UNLIMITED + 1) + timetable.machine[real] * apart
    order = np.argsort(keys, kind="stable")
    if len(real):
        for group in np.split(real[order], np.flatnonzero(np.diff(keys[order])) + 1):
            center = timetable.center[group[0]]
            machine = timetable.machine[group[0]]
            yield int(center), periods_of(roster_of(shop, center, machine)), group


def held_spans(timetable: Timetable, center: int, machine: int) -> Spans:
    """Returns the spans in which the machine is held idle for a job on its way."""
    here = np.flatnonzero(timetable.center == center)
    here = here[np.argsort(timetable.start[here], kind="stable")]
    after_a_hold = here[timetable.held[here] > 0]
    own = here[(timetable.machine[here] == machine) & ~timetable.rides[here]]
    ends = timetable.start[after_a_hold]
    begin, end = without(
        ends - timetable.held[after_a_hold], ends, timetable.start[own], timetable.end[own]
    )
    real = end - begin > timetable.tick / 2
    return begin[real], end[real]


def held_time(timetable: Timetable) -> Floats:
    """Returns how long each centre's machines are held idle, in their working time."""
    held = np.zeros(len(timetable.shop.centers))
    if timetable.held.any():
        for center, periods, group in by_roster(timetable, each_machine=True):
            begin, end = held_spans(timetable, center, timetable.machine[group[0]])
            held[center] += (periods.worked_by(end) - periods.worked_by(begin)).sum()
    return held


def load_by_period(timetable: Timetable) -> tuple[list[str], Floats, Floats]:
    """Returns the periods' names, and the busy time and capacity by centre and period."""
    shop = timetable.shop
    (names, edges) = _periods(timetable)
    busy = np.zeros((len(shop.centers), len(names)))
    for center, periods, group in by_roster(timetable):
        leads = group[~timetable.rides[group]]
        busy[center] += _by_period(periods, timetable.start[leads], timetable.end[leads], edges)
    capacity = [machine_hours(shop, center, edges) for center in range(len(shop.centers))]
    return names, busy, np.reshape(capacity, busy.shape)


def usage(timetable: Timetable) -> Floats:
    """Returns each centre's utilisation up to the completion of the last order."""
    shop = timetable.shop
    whole = np.array([0, timetable.completion.max()])
    work = (timetable.setup + timetable.work) * ~timetable.rides
    capacity = [machine_hours(shop, center, whole)[0] for center in range(len(shop.centers))]
    return np.bincount(timetable.center, work, len(shop.centers)) / np.maximum(capacity, 1e-300)


def crew_load_by_period(timetable: Timetable) -> tuple[Floats, Floats]:
    """Returns the busy time and capacity by crew and period, in the shop's working time."""
    return _crew_load(timetable, _periods(timetable)[1])


def crew_usage(timetable: Timetable) -> Floats:
    """Returns each crew's utilisation up to the completion of the last order."""
    busy, capacity = _crew_load(timetable, np.array([0, timetable.completion.max()]))
    return (busy / np.maximum(capacity, 1e-300)).ravel()


def _crew_load(timetable: Timetable, edges: Floats) -> tuple[Floats, Floats]:
    shifts = periods_of(shop_roster(timetable.shop))
    busy = [
        _by_period(shifts, booking.begin, booking.end, edges)
        for booking in timetable.bookings.values()
    ]
    capacity = np.outer(list(timetable.shop.crews.values()), np.diff(shifts.worked_by(edges)))
    return np.reshape(busy, capacity.shape), capacity


def batch_sizes(timetable: Timetable) -> Floats:
    """Returns for each operation the total size of its batch."""
    return np.bincount(timetable.lead, timetable.shop.size[timetable.rows]).astype(float)[
        timetable.lead
    ]


def _by_period(periods: Periods, begin: Floats, end: Floats, edges: Floats) -> Floats:
    return np.diff(time_in(*map(periods.worked_by, (begin, end, edges))))


def _periods(timetable: Timetable) -> tuple[list[str], Floats]:
    last = max(float(timetable.completion.max()), 1e-9)
    clock = timetable.shop.clock
    if clock is None:
        power = 10 ** np.floor(np.log10(last / _PLAIN_PERIODS))
        step = next(n * power for n in (1, 2, 5, 10) if n * power * _PLAIN_PERIODS >= last)
        edges = step * np.arange(np.ceil(last / step) + 1)
        return [f"{edge:g}" for edge in edges[:-1]], edges
    first = clock.start // DAY
    final = clock.moments(np.array([last]), ending=True)[0] // DAY
    step = 1 if final - first < _MAX_DAYS else 7 * ((final - first) // (7 * _MAX_DAYS) + 1)
    days = np.arange(first, max(final, first) + step + 1, step)
    return [str(day) for day in days[:-1].astype("M8[D]")], np.maximum(clock.hours(days * DAY), 0)
