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
    """Fill a slot with what a rule sees of a job that joins now, for the operation in this row."""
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
    if sim.detailed and sim.shop.decided == BY_LIST:  # with a rule to which all jobs are equal
        slots[at + q.TICKET] = sim.details[row].rank * q.TICKET_STEP
    slots[at + q.JOB] = index
    slots[at + q.PRIVATE_DUE] = job.private_due
    slots[at + q.EXTENSIONS] = job.extensions
    slots[at + q.EXPEDITE] = job.expedite
    if sim.looking_ahead:
        lookahead.describe(sim, at, index, row)


@inlined
def leave(sim: Simulation, place: int, slot: int) -> int:
    """Take the job in this slot out of a centre's queue, and fill the gap with the last one."""
    center = sim.centers[place]
    slots = sim.slots
    center.waiting -= 1
    at = center.queue + q.at(slot)
    last = center.queue + q.at(center.waiting)
    index = int(slots[at + q.JOB])
    job = sim.jobs[index]
    job.private_due = slots[at + q.PRIVATE_DUE]
    job.extensions = slots[at + q.EXTENSIONS]
    job.expedite = slots[at + q.EXPEDITE]
    sim.seen[q.FIRST_CENTER + place] -= slots[at + q.DURATION]
    if sim.looking_ahead:
        sim.shop.waiting -= 1
    copy_slot(sim, at, last)
    return index


@inlined
def copy_slot(sim: Simulation, target: int, source: int) -> None:
    for field in range(0, q.SCRATCH, LANES):
        sim.slots[target + field] = sim.slots[source + field]
    if sim.looking_ahead:
        for field in range(q.OPERATIONS_LEFT, q.BLOCK, LANES):
            sim.slots[target + field] = sim.slots[source + field]


@inlined
def job_in(sim: Simulation, place: int, slot: int) -> int:
    return int(sim.slots[sim.centers[place].queue + q.at(slot) + q.JOB])


@inlined
def to_front(
    sim: Simulation, place: int, count: int, test: Callable[[Simulation, int, _T], bool], given: _T
) -> int:
    """Of the first `count` jobs in the queue, put those first that pass, and count them."""
    passed = 0
    for slot in range(count):
        if test(sim, job_in(sim, place, slot), given):
            if slot != passed:
                swap(sim, place, slot, passed)
            passed += 1
    return passed


@inlined
def swap(sim: Simulation, place: int, slot: int, other_slot: int) -> None:
    slots = sim.slots
    queue = sim.centers[place].queue
    one = queue + q.at(slot)
    other = queue + q.at(other_slot)
    for field in range(0, q.BLOCK, LANES):
        slots[one + field], slots[other + field] = slots[other + field], slots[one + field]


@inlined
def mark(sim: Simulation, place: int, can_start: bool) -> None:
    sim.changed[place >> 6] |= int(can_start) << (place & 63)


@inlined
def take_marked(sim: Simulation, word: int) -> int:
    """The first of the marked centres among these 64."""
    marks = sim.changed[word]
    sim.changed[word] = marks & (marks - 1)
    return word * 64 + trailing_zeros(marks)
