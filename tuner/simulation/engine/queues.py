"""The centres' queues: jobs join and leave them in the layout that a rule reads."""

from rules.compiled import queue as q
from rules.compiled.internals import trailing_zeros
from rules.compiled.jit import inlined
from rules.compiled.lanes import LANES
from tuner.simulation.engine import lookahead
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation


@inlined
def join(sim: Simulation, index: int, ticket: float) -> None:
    job, slots = sim.jobs[index], sim.slots
    operation = sim.operations[job.operation]
    center = sim.centers[operation.center]
    at = center.queue + q.at(center.waiting)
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
        slots[at + q.TICKET] = sim.details[job.operation].rank * q.TICKET_STEP
    slots[at + q.JOB] = index
    slots[at + q.PRIVATE_DUE] = job.private_due
    slots[at + q.EXTENSIONS] = job.extensions
    slots[at + q.EXPEDITE] = job.expedite
    center.waiting += 1
    if sim.looking_ahead:
        lookahead.note_join(sim, index, at)
    sim.seen[q.FIRST_CENTER + operation.center] += operation.duration
    mark(sim, operation.center, center.idle != NONE)


@inlined
def leave(sim: Simulation, place: int, slot: int) -> int:
    """Take the job in this slot out of a centre's queue, and fill the gap with the last one."""
    center, slots = sim.centers[place], sim.slots
    center.waiting -= 1
    at, last = center.queue + q.at(slot), center.queue + q.at(center.waiting)
    index = int(slots[at + q.JOB])
    job = sim.jobs[index]
    job.private_due = slots[at + q.PRIVATE_DUE]
    job.extensions = slots[at + q.EXTENSIONS]
    job.expedite = slots[at + q.EXPEDITE]
    sim.seen[q.FIRST_CENTER + place] -= slots[at + q.DURATION]
    for field in range(0, q.SCRATCH, LANES):
        slots[at + field] = slots[last + field]
    if sim.looking_ahead:
        sim.shop.waiting -= 1
        for field in range(q.OPERATIONS_LEFT, q.BLOCK, LANES):
            slots[at + field] = slots[last + field]
    return index


@inlined
def mark(sim: Simulation, place: int, can_start: bool) -> None:
    sim.changed[place >> 6] |= int(can_start) << (place & 63)


@inlined
def take_marked(sim: Simulation, word: int) -> int:
    """The first of the marked centres among these 64."""
    marks = sim.changed[word]
    sim.changed[word] = marks & (marks - 1)
    return word * 64 + trailing_zeros(marks)
