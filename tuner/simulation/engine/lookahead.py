"""The wider state of the shop, kept only for rules that ask for it. All of it is as planned."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def note_release(sim: Simulation, index: int) -> None:
    """All of the job's work is now to come."""
    job = sim.jobs[index]
    row = sim.steps[job.operation].shortest if job.operation < job.end else NONE
    while row != NONE:
        operation = sim.operations[row]
        if operation.center != NONE and not sim.centers[operation.center].unlimited:
            center = sim.centers[operation.center]
            center.to_come += operation.duration
            sim.seen[q.HORIZON] = max(sim.seen[q.HORIZON], center.to_come / center.all_machines)
        row = sim.steps[row].next


@inlined
def note_start(sim: Simulation, index: int) -> None:
    operation = sim.operations[sim.steps[sim.jobs[index].operation].shortest]
    center = sim.centers[operation.center]
    if center.unlimited:
        return
    was_busiest = center.to_come / center.all_machines == sim.seen[q.HORIZON]
    center.to_come -= operation.duration
    if was_busiest:
        most = 0.0
        for place in range(sim.shop.centers):
            most = max(most, sim.centers[place].to_come / sim.centers[place].all_machines)
        sim.seen[q.HORIZON] = most


@inlined
def note_busy(sim: Simulation, index: int, length: float) -> None:
    machine = sim.machines[index]
    center = sim.centers[machine.center]
    now = calendars.worked(sim, machine.calendar) if sim.timed else sim.seen[q.NOW]
    machine.planned_end = now + length
    center.running += 1
    center.planned_ends += machine.planned_end


@inlined
def note_free(sim: Simulation, index: int) -> None:
    machine = sim.machines[index]
    center = sim.centers[machine.center]
    center.running -= 1
    center.planned_ends -= machine.planned_end
    machine.planned_end = 0


@inlined
def show(sim: Simulation, place: int) -> None:
    """Fill in what lies ahead of each job in a centre's queue."""
    center, slots, first = sim.centers[place], sim.slots, int(sim.seen[q.AHEAD])
    sim.seen[q.CROWD] = sim.shop.waiting / sim.shop.all_machines
    for slot in range(center.waiting):
        at, ahead = center.queue + q.at(slot), first + q.at(slot)
        step = sim.steps[sim.jobs[int(slots[at + q.JOB])].operation]
        slots[ahead + q.OPERATIONS_LEFT] = step.left
        slots[ahead + q.BACKLOG] = _backlog(sim, int(slots[at + q.NEXT_CENTER]))
        slots[ahead + q.BACKLOG_AFTER] = _backlog(sim, step.center_after_next)


@inlined
def _backlog(sim: Simulation, seen_at: int) -> float:
    if seen_at == q.NO_CENTER:
        return 0.0
    center = sim.centers[seen_at - q.FIRST_CENTER]
    worked = center.running * sim.seen[q.NOW]
    if sim.timed and center.own_hours and center.running:
        worked = 0.0
        for index in range(center.first_machine, center.first_machine + center.machines):
            if sim.machines[index].planned_end:
                worked += calendars.worked(sim, sim.machines[index].calendar)
    return (sim.seen[seen_at] + max(center.planned_ends - worked, 0.0)) / center.all_machines
