"""Checks that a plan is feasible from the shop's data, independently of the search."""

import numpy as np

from rules.policies import ROOM_TO_ROUND
from tuner.common.types import Flags, Floats
from tuner.model.availability import periods_of, shop_roster
from tuner.model.shop import ANY, NONE, UNLIMITED, Shop
from tuner.model.under_way import first_families
from tuner.scheduling.machine_time import by_roster
from tuner.simulation.timetable import Timetable


def faults(plan: Timetable) -> list[str]:
    shop = plan.shop
    rows = plan.rows
    job = plan.job
    if shop.operation_of[rows].tolist() != list(range(shop.operations)):
        return ["each operation is done once"]
    # Times that fit no scale are rounded to ticks, but those are then very fine.
    tolerance = min(3 * plan.tick, 1e-7 * plan.completion.max()) + 1e-12 * plan.completion.max()
    worked = periods_of(shop_roster(shop)).worked_by
    has_machine = plan.machine != NONE
    is_part = shop.parent != NONE
    running = shop.running[rows]
    ready = plan.release.copy()
    np.maximum.at(ready, shop.parent[is_part], plan.completion[is_part])
    done = ready.copy()
    np.maximum.at(done, job, plan.goes_on)
    ready = np.where(np.diff(job, prepend=NONE) != 0, ready[job], np.roll(plan.goes_on, 1))
    busy = np.zeros(len(rows))
    for _, periods, group in by_roster(plan):
        busy[group] = periods.worked_by(plan.end[group]) - periods.worked_by(plan.start[group])
    lead = plan.lead
    before = _before_on_its_machine(plan)[lead]
    family_before = np.append(shop.setup_family[rows], NONE)[before]
    for center, families in first_families(shop).items():
        first = (before == NONE) & (plan.center == center) & (plan.machine < len(families))
        family_before[first] = np.take(families, plan.machine[first])
    setups = _setups(shop, rows, family_before) * (has_machine & ~running)

    def longest_in_batch(times: Floats) -> Floats:
        longest = np.zeros(len(rows))
        np.maximum.at(longest, lead, times)
        return longest[lead]

    def close(ours: Floats, wanted: Floats) -> bool:
        return bool((np.abs(ours - wanted) <= tolerance).all())

    constraints = {
        "an operation that needs a machine has one": (has_machine == shop.needs_machine[rows]).all()
        and (plan.machine < shop.machines[plan.center]).all(),
        "nothing starts before it is ready": (
            plan.start >= np.maximum(ready, shop.earliest_starts[rows]) - tolerance
        ).all()
        and close(worked(plan.release), np.maximum(shop.release, 0)),
        "a machine does one thing at a time": (
            plan.start >= np.append(plan.end, 0)[before] - tolerance
        ).all(),
        "work takes its time within the shifts": close(
            busy, plan.setup + longest_in_batch(shop.duration[rows])
        ),
        "each set-up is the one needed": close(plan.setup, longest_in_batch(setups)),
        "a batch fits, is of one family, and stays together": _batches_are_valid(plan),
        "no crew is in more places than it has members": all(
            _peak_crew_use(plan, crew, setups > 0, tolerance) <= size
            for crew, size in shop.crews.items()
        ),
        "waits are kept": close(worked(plan.goes_on) - worked(plan.end), shop.wait[rows]),
        "running operations stay put": running.sum() == shop.running.sum()
        and not plan.start[running].any(),
        "an order is complete after its last step": close(plan.completion, done),
    }
    return [constraint for constraint, met in constraints.items() if not met]


def _batches_are_valid(plan: Timetable) -> bool:
    shop = plan.shop
    lead = plan.lead
    shared = (plan.center, plan.machine, plan.start, plan.end, shop.setup_family[plan.rows])
    limit = shop.batch_capacities[plan.center]
    size = np.bincount(lead, shop.size[plan.rows])[lead]
    fits = np.where(
        limit > 0, (size <= limit * ROOM_TO_ROUND) | (plan.machine == NONE), ~plan.rides
    )
    return bool(fits.all()) and all((pair == pair[lead]).all() for pair in shared)


def _peak_crew_use(plan: Timetable, crew: str, sets_up: Flags, tolerance: float) -> int:
    until = plan.start.copy()
    for_setup = plan.shop.needing(crew, setup_only=True)[plan.rows] & sets_up
    for rows, end in (
        (for_setup, plan.setup_end),
        (plan.shop.needing(crew, setup_only=False)[plan.rows], plan.end),
    ):
        np.maximum.at(until, plan.lead[rows], end[rows])
    taken = until > plan.start + tolerance
    begins = np.sort(plan.start[taken])
    ends = np.sort(until[taken]) - tolerance
    at_once = np.arange(len(begins)) + 1 - np.searchsorted(ends, begins, "right")
    return int(at_once.max(initial=0))


def _before_on_its_machine(plan: Timetable) -> np.ndarray:
    """Returns for the first operation of each batch the one before it on its machine, or NONE."""
    order = np.lexsort((plan.turn, plan.start, plan.machine, plan.center))
    order = order[~plan.rides[order]]
    same = (np.diff(plan.center[order]) == 0) & (np.diff(plan.machine[order]) == 0)
    queued = (plan.machine != NONE) & (plan.shop.machines[plan.center] != UNLIMITED)
    before = np.full(len(plan.rows), NONE)
    before[order[1:]] = np.where(same & queued[order[1:]], order[:-1], NONE)
    return before


def _setups(shop: Shop, rows: np.ndarray, before: np.ndarray) -> Floats:
    family = shop.setup_family[rows]
    usual = shop.setup[rows] * ((family == NONE) | (family != before))
    if not shop.changeovers:
        return usual
    table = {
        (c, a, b): time
        for c, a, b, time in zip(*(column.tolist() for column in shop.changeovers), strict=True)
    }

    def time(center: int, old: int, new: int, usual: float) -> float:
        pairs = [(old, new)] if old == new else [(old, new), (old, ANY), (ANY, new), (ANY, ANY)]
        keys = ((where, *pair) for where in (center, NONE) for pair in pairs)
        entry = next((table[key] for key in keys if key in table), None)
        if entry is None:
            return usual
        return entry + usual * (new == NONE)

    return np.array(
        [*map(time, shop.center[rows].tolist(), before.tolist(), family.tolist(), usual)]
    )
