"""The centres' queues: jobs join and leave them in the layout that a rule reads."""

from collections.abc import Callable
from typing import TypeVar

from rules.compiled import queue as q
from rules.compiled.internals import trailing_zeros
from rules.compiled.jit import inlined
from rules.compiled.lanes import LANES
from tuner.simulation.engine import lookahead
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation

_T = TypeVar("_T")


@inlined
def join(sim: Simulation, index: int, ticket: float) -> None:
    job = sim.jobs[index]
    operation = sim.operations[job.operation]
    center = sim.centers[operation.center]
    describe(sim, center.queue + q.at(center.waiting), index, job.operation, ticket)
    if sim.constrained:
        job.joined_at = sim.shop.now
    center.waiting += 1
    center.held_until = 0
    if sim.looking_ahead:
        sim.shop.waiting += 1
    sim.seen[q.FIRST_CENTER + operation.center] += operation.duration
    mark(sim, operation.center, center.idle != NONE)


@inlined
def describe(sim: Simulation, at: int, index: int, row: int, ticket: float) -> None:
    """Fills a slot with what a rule sees of a job that joins now for the operation in `row`."""
    job = sim.jobs[index]
    operation = sim.operations[row]
    slots = sim.slots
    slots[at + q.DURATION] = operation.duration
    slots[at + q.WORK_LEFT] = operation.work_left
    slots[at + q.WORK] = job.work
    slots[at + q.DUE] = job.due
    slots[at + q.RELEASE] = job.release
    slots[at + q.WEIGHT] = job.seen_weight
    slots[at + q.JOINED] = sim.seen[q.NOW]
    slots[at + q.NEXT_DURATION] = operation.next_duration
    slots[at + q.NEXT_CENTER] = operation.next_center
    slots[at + q.TICKET] = ticket
    if sim.detailed and sim.shop.decided == BY_LIST:  # all jobs tie, so the ticket decides
        slots[at + q.TICKET] = sim.details[row].rank * q.TICKET_STEP
    slots[at + q.JOB] = index
    slots[at + q.PRIVATE_DUE] = job.private_due
    slots[at + q.EXTENSIONS] = job.extensions
    slots[at + q.EXPEDITE] = job.expedite
    if sim.looking_ahead:
        lookahead.describe(sim, at, index, row)


@inlined
def leave(sim: Simulation, center_id: int, slot: int) -> int:
    """Removes and returns the job in this slot. The queue's last job fills the gap."""
    center = sim.centers[center_id]
    slots = sim.slots
    center.waiting -= 1
    at = center.queue + q.at(slot)
    last = center.queue + q.at(center.waiting)
    index = int(slots[at + q.JOB])
    job = sim.jobs[index]
    job.private_due = slots[at + q.PRIVATE_DUE]
    job.extensions = slots[at + q.EXTENSIONS]
    job.expedite = slots[at + q.EXPEDITE]
    sim.seen[q.FIRST_CENTER + center_id] -= slots[at + q.DURATION]
    if sim.looking_ahead:
        sim.shop.waiting -= 1
    copy_slot(sim, at, last)
    return index


@inlined
def copy_slot(sim: Simulation, target: int, source: int) -> None:
    for field in range(0, q.SCRATCH, LANES):
        sim.slots[target + field] = sim.slots[source + field]
    if sim.looking_ahead:
        for field in range(q.OPERATIONS_LEFT, q.PRICED_WORK, LANES):
            sim.slots[target + field] = sim.slots[source + field]


@inlined
def job_in(sim: Simulation, center_id: int, slot: int) -> int:
    return int(sim.slots[sim.centers[center_id].queue + q.at(slot) + q.JOB])


@inlined
def weight_to_win(sim: Simulation, center_id: int, count: int) -> float:
    """Returns the weight that a job needs to be picked among the first `count`."""
    return q.weight_to_win(
        sim.slots, sim.centers[center_id].queue, count, sim.policy[q.WEIGHT_FIRST]
    )


@inlined
def to_front(
    sim: Simulation,
    center_id: int,
    count: int,
    test: Callable[[Simulation, int, _T], bool],
    given: _T,
) -> int:
    """Moves the jobs that pass `test` to the front of the first `count`, and counts them."""
    passed = 0
    for slot in range(count):
        if test(sim, job_in(sim, center_id, slot), given):
            if slot != passed:
                swap(sim, center_id, slot, passed)
            passed += 1
    return passed


@inlined
def swap(sim: Simulation, center_id: int, slot: int, other_slot: int) -> None:
    slots = sim.slots
    queue = sim.centers[center_id].queue
    one = queue + q.at(slot)
    other = queue + q.at(other_slot)
    for field in range(0, q.PRICED_WORK, LANES):
        slots[one + field], slots[other + field] = slots[other + field], slots[one + field]


@inlined
def mark(sim: Simulation, center_id: int, can_start: bool) -> None:
    sim.changed[center_id >> 6] |= int(can_start) << (center_id & 63)


@inlined
def take_marked(sim: Simulation, word: int) -> int:
    """Unmarks and returns the first marked centre in this 64-bit word."""
    marks = sim.changed[word]
    sim.changed[word] = marks & (marks - 1)
    return word * 64 + trailing_zeros(marks)
