"""Tracks the jobs on their way to each centre, with their planned arrival times.

This is needed only if machines may be held.
"""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation


@inlined
def expect(sim: Simulation, index: int, end: int) -> None:
    """Records when the job will reach its next centre, if its operation ends at `end`."""
    job = sim.jobs[index]
    row = sim.steps[job.operation].next
    if row == NONE:
        return
    job.expected = _after_waits(sim, job.operation, end) if sim.detailed else end
    if job.bound_for == NONE:
        job.bound_for = _as_listed(sim, row) if sim.detailed else row
        center = sim.centers[sim.operations[job.bound_for].center]
        job.next_inbound = center.first_inbound
        job.previous_inbound = NONE
        if center.first_inbound != NONE:
            sim.jobs[center.first_inbound].previous_inbound = index
        center.first_inbound = index


@inlined
def _after_waits(sim: Simulation, row: int, time: int) -> int:
    """Returns when a job is ready for its next machine, after any steps that need none."""
    while True:
        time = calendars.after(sim, calendars.SHOP, time, sim.details[row].planned_wait)
        row = sim.details[row].following
        time = max(time, sim.details[row].not_before)
        if sim.operations[row].center != NONE:
            return time


@inlined
def _as_listed(sim: Simulation, shortest: int) -> int:
    """Returns the alternative that a job is expected at: the listed one, or else the shortest."""
    row = shortest
    if sim.shop.decided == BY_LIST:
        row = sim.details[shortest].following - 1
        while not sim.details[row].rank:
            row -= 1
    return row


@inlined
def arrive(sim: Simulation, index: int) -> None:
    """Removes the job from the inbound list. If a machine waits for it, its route is fixed."""
    job = sim.jobs[index]
    center = sim.centers[sim.operations[job.bound_for].center]
    if job.previous_inbound == NONE:
        center.first_inbound = job.next_inbound
    else:
        sim.jobs[job.previous_inbound].next_inbound = job.next_inbound
    if job.next_inbound != NONE:
        sim.jobs[job.next_inbound].previous_inbound = job.previous_inbound
    if sim.detailed and center.awaited == index:
        job.operation = job.bound_for
        job.routed = True
    job.bound_for = NONE
