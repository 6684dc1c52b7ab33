"""The centres' queues: jobs join and leave them in the layout that a rule reads."""

from numba.cpython.unsafe.numbers import trailing_zeros

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine.state import BY_LIST, NONE, Run


@inlined
def join(run: Run, index: int, ticket: float) -> None:
    job, slots = run.jobs[index], run.slots
    operation = run.operations[job.operation]
    center = run.centers[operation.center]
    at = center.queue + q.at(center.waiting)
    slots[at + q.DURATION] = operation.duration
    slots[at + q.WORK_LEFT] = operation.work_left
    slots[at + q.WORK] = job.work
    slots[at + q.DUE] = job.due
    slots[at + q.RELEASE] = job.release
    slots[at + q.WEIGHT] = job.seen_weight
    slots[at + q.JOINED] = run.seen[q.NOW]
    slots[at + q.NEXT_DURATION] = operation.next_duration
    slots[at + q.NEXT_CENTER] = operation.next_center
    slots[at + q.TICKET] = ticket
    if run.detailed and run.shop.decided == BY_LIST:  # with a rule to which all jobs are equal
        slots[at + q.TICKET] = run.details[job.operation].rank * q.TICKET_STEP
    slots[at + q.JOB] = index
    slots[at + q.PRIVATE_DUE] = job.private_due
    slots[at + q.EXTENSIONS] = job.extensions
    slots[at + q.EXPEDITE] = job.expedite
    center.waiting += 1
    if run.looking_ahead:
        run.shop.waiting += 1
    run.seen[q.FIRST_CENTER + operation.center] += operation.duration
    mark(run, operation.center, center.idle != NONE)


@inlined
def leave(run: Run, place: int, slot: int) -> int:
    """Take the job in this slot out of a centre's queue, and fill the gap with the last one."""
    center, slots = run.centers[place], run.slots
    center.waiting -= 1
    if run.looking_ahead:
        run.shop.waiting -= 1
    at, last = center.queue + q.at(slot), center.queue + q.at(center.waiting)
    index = int(slots[at + q.JOB])
    job = run.jobs[index]
    job.private_due = slots[at + q.PRIVATE_DUE]
    job.extensions = slots[at + q.EXTENSIONS]
    job.expedite = slots[at + q.EXPEDITE]
    run.seen[q.FIRST_CENTER + place] -= slots[at + q.DURATION]
    for field in range(0, q.SCRATCH, q.LANES):
        slots[at + field] = slots[last + field]
    return index


@inlined
def mark(run: Run, place: int, can_start: bool) -> None:
    run.changed[place >> 6] |= int(can_start) << (place & 63)


@inlined
def take_marked(run: Run, word: int) -> int:
    """The first of the marked centres among these 64."""
    marks = run.changed[word]
    run.changed[word] = marks & (marks - 1)
    return word * 64 + trailing_zeros(marks)
