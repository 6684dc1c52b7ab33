"""The wider state of the shop, kept only for rules that ask for it. All of it is as planned."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine.state import NONE, Run


@inlined
def note_release(run: Run, index: int) -> None:
    """All of the job's work is now to come."""
    job = run.jobs[index]
    row = run.steps[job.operation].shortest if job.operation < job.end else NONE
    while row != NONE:
        operation = run.operations[row]
        if operation.center != NONE and not run.centers[operation.center].unlimited:
            center = run.centers[operation.center]
            center.to_come += operation.duration
            run.seen[q.HORIZON] = max(run.seen[q.HORIZON], center.to_come / center.machines)
        row = run.steps[row].next


@inlined
def note_start(run: Run, index: int) -> None:
    operation = run.operations[run.steps[run.jobs[index].operation].shortest]
    center = run.centers[operation.center]
    if center.unlimited:
        return
    was_busiest = center.to_come / center.machines == run.seen[q.HORIZON]
    center.to_come -= operation.duration
    if was_busiest:
        most = 0.0
        for place in range(run.shop.centers):
            most = max(most, run.centers[place].to_come / run.centers[place].machines)
        run.seen[q.HORIZON] = most


@inlined
def note_busy(run: Run, index: int, length: float) -> None:
    machine = run.machines[index]
    center = run.centers[machine.center]
    machine.planned_end = run.seen[q.NOW] + length
    center.running += 1
    center.planned_ends += machine.planned_end


@inlined
def note_free(run: Run, index: int) -> None:
    machine = run.machines[index]
    center = run.centers[machine.center]
    center.running -= 1
    center.planned_ends -= machine.planned_end


@inlined
def show(run: Run, place: int) -> None:
    """Fill in what lies ahead of each job in a centre's queue."""
    center, slots, first = run.centers[place], run.slots, int(run.seen[q.AHEAD])
    run.seen[q.CROWD] = run.shop.waiting / run.shop.machines
    for slot in range(center.waiting):
        at, ahead = center.queue + q.at(slot), first + q.at(slot)
        step = run.steps[run.jobs[int(slots[at + q.JOB])].operation]
        slots[ahead + q.OPERATIONS_LEFT] = step.left
        slots[ahead + q.BACKLOG] = _backlog(run, int(slots[at + q.NEXT_CENTER]))
        slots[ahead + q.BACKLOG_AFTER] = _backlog(run, step.center_after_next)


@inlined
def _backlog(run: Run, seen_at: int) -> float:
    if seen_at == q.NO_CENTER:
        return 0.0
    center = run.centers[seen_at - q.FIRST_CENTER]
    running = max(center.planned_ends - center.running * run.seen[q.NOW], 0.0)
    return (run.seen[seen_at] + running) / center.machines
