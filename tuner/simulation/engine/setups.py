"""Set-ups that depend on what a machine did last."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def changeover(sim: Simulation, center_id: int, before: int, operation: int) -> int:
    """Returns the operation's sequence-dependent set-up after the family `before`."""
    detail = sim.details[operation]
    side = sim.shop.listed_families
    entry = NONE
    others = side - 1
    if side and (before != detail.setup_family or before < others):
        cell = min(before, others) * side + min(detail.setup_family, others)
        entry = sim.changeovers[sim.centers[center_id].changeovers + cell]
    usual = detail.setup * ((detail.setup_family != before) & (detail.setup_family != 0))
    return usual if entry == NONE else entry


@inlined
def setup_time(sim: Simulation, center_id: int, before: int, operation: int) -> int:
    """Returns the operation's whole set-up after the family `before`, including a fixed one."""
    detail = sim.details[operation]
    return changeover(sim, center_id, before, operation) + detail.setup * (not detail.setup_family)


@inlined
def planned_for(sim: Simulation, machine: int, index: int) -> int:
    """Returns the job's planned set-up if it starts on this machine now."""
    job = sim.jobs[index]
    on = sim.machines[machine]
    return 0 if job.running else setup_time(sim, on.center, on.setup_family, job.operation)


@inlined
def needed(sim: Simulation, machine: int, index: int) -> bool:
    return planned_for(sim, machine, index) > 0


@inlined
def realised(sim: Simulation, operation: int, planned: int) -> int:
    return int(planned * sim.details[operation].setup_factor + 0.5)


@inlined
def write_changeovers(sim: Simulation, center_id: int, count: int) -> None:
    """Writes each of the first `count` jobs' least changeover on a free machine to its slot."""
    center = sim.centers[center_id]
    slots = sim.slots
    machine = center.idle if center.has_families and (count > 1 or sim.sees_one) else NONE
    first = True
    total = 0.0
    while machine != NONE:
        free = sim.machines[machine]
        if calendars.opening(sim, free.calendar, sim.shop.now) == sim.shop.now:
            total = 0.0
            for slot in range(count):
                at = center.queue + q.at(slot)
                job = sim.jobs[int(slots[at + q.JOB])]
                operation = job.operation if job.bound_for == NONE else job.bound_for
                setup = float(changeover(sim, center_id, free.setup_family, operation))
                slots[at + q.SETUP] = least = setup if first else min(setup, slots[at + q.SETUP])
                total += least
            first = False
        machine = free.below
    sim.seen[q.MEAN_SETUP] = total / count
