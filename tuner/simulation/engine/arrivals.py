"""The jobs on their way to each centre, and when the planned times say that they will be there.

They are kept only if machines may be held.
"""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation


@inlined
def expect(sim: Simulation, index: int, end: int) -> None:
    """The job's operation is planned to end at this time, or has just ended."""
    job = sim.jobs[index]
    row = sim.steps[job.operation].next
    if row == NONE:
        return
    job.expected = _after_waits(sim, job.operation, end) if sim.detailed else end
    if job.bound_for == NONE:
        job.bound_for = _as_listed(sim, row) if sim.detailed else row
        center = sim.centers[sim.operations[job.bound_for].center]
        job.next_coming = center.coming
        job.last_coming = NONE
        if center.coming != NONE:
            sim.jobs[center.coming].last_coming = index
        center.coming = index


@inlined
def _after_waits(sim: Simulation, row: int, time: int) -> int:
    """When a job is ready for its next machine, through any steps that need none."""
    while True:
        time = calendars.after(sim, calendars.SHOP, time, sim.details[row].planned_wait)
        row = sim.details[row].following
        time = max(time, sim.details[row].not_before)
        if sim.operations[row].center != NONE:
            return time


@inlined
def _as_listed(sim: Simulation, shortest: int) -> int:
    """A job is expected at the shortest of its alternatives, unless a list names another."""
    row = shortest
    if sim.shop.decided == BY_LIST:
        row = sim.details[shortest].following - 1
        while not sim.details[row].rank:
            row -= 1
    return row


@inlined
def arrive(sim: Simulation, index: int) -> None:
    """The job is there. If a machine waits for it, it has no other choice of centre."""
    job = sim.jobs[index]
    center = sim.centers[sim.operations[job.bound_for].center]
    if job.last_coming == NONE:
        center.coming = job.next_coming
    else:
        sim.jobs[job.last_coming].next_coming = job.next_coming
    if job.next_coming != NONE:
        sim.jobs[job.next_coming].last_coming = job.last_coming
    if sim.detailed and center.awaited == index:
        job.operation = job.bound_for
        job.routed = True
    job.bound_for = NONE
