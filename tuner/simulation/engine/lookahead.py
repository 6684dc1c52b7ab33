"""Tracks backlogs, the crowd, the horizon and prices by planned times, for rules that use them."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from rules.compiled.lanes import LANES, load, store, where
from rules.compiled.logarithm import ln
from tuner.simulation.engine import calendars
from tuner.simulation.engine.state import NONE, Simulation

# `seen` has a row of each of these, with a place for each centre. A rule reads the first two.
# UNSTARTED is the work of released jobs that has not begun.
WAITING, BACKLOG, RUNNING, PLANNED_ENDS, MACHINES, UNSTARTED, PRICE, ROWS = range(8)


def row_length(centers: int) -> int:
    return q.FIRST_CENTER + (centers // LANES + 1) * LANES + 1


@inlined
def _at(sim: Simulation, row: int, center_id: int) -> int:
    return row * sim.row_length + q.FIRST_CENTER + center_id


@inlined
def clear(sim: Simulation) -> None:
    for center_id in range(sim.shop.centers):
        sim.seen[_at(sim, RUNNING, center_id)] = sim.seen[_at(sim, PLANNED_ENDS, center_id)] = 0
        sim.seen[_at(sim, UNSTARTED, center_id)] = 0
        sim.seen[_at(sim, MACHINES, center_id)] = sim.centers[center_id].all_machines


@inlined
def note_release(sim: Simulation, index: int) -> None:
    """Adds a released job's operations to each centre's unstarted work."""
    job = sim.jobs[index]
    job.ln_weight = ln(job.seen_weight)
    row = sim.steps[job.operation].shortest if job.operation < job.end else NONE
    while row != NONE:
        operation = sim.operations[row]
        if operation.center != NONE and not sim.centers[operation.center].unlimited:
            sim.seen[_at(sim, UNSTARTED, operation.center)] += operation.duration
            ahead = _unstarted_per_machine(sim, operation.center)
            sim.seen[q.HORIZON] = max(sim.seen[q.HORIZON], ahead)
        row = sim.steps[row].next


@inlined
def note_start(sim: Simulation, index: int) -> None:
    operation = sim.operations[sim.steps[sim.jobs[index].operation].shortest]
    if sim.centers[operation.center].unlimited:
        return
    was_busiest = _unstarted_per_machine(sim, operation.center) == sim.seen[q.HORIZON]
    sim.seen[_at(sim, UNSTARTED, operation.center)] -= operation.duration
    if was_busiest:
        most = 0.0
        for center_id in range(sim.shop.centers):
            most = max(most, _unstarted_per_machine(sim, center_id))
        sim.seen[q.HORIZON] = most


@inlined
def _unstarted_per_machine(sim: Simulation, center_id: int) -> float:
    return sim.seen[_at(sim, UNSTARTED, center_id)] / sim.seen[_at(sim, MACHINES, center_id)]


@inlined
def describe(sim: Simulation, at: int, index: int, row: int) -> None:
    """Writes the look-ahead fields that stay constant while the job waits in the slot."""
    step = sim.steps[row]
    slots = sim.slots
    slots[at + q.OPERATIONS_LEFT] = step.left
    slots[at + q.CENTER_AFTER_NEXT] = step.center_after_next
    slots[at + q.LN_WORK_LEFT] = ln(sim.operations[row].work_left)
    slots[at + q.LN_WEIGHT] = sim.jobs[index].ln_weight


@inlined
def note_busy(sim: Simulation, index: int, length: float) -> None:
    machine = sim.machines[index]
    now = calendars.worked(sim, machine.calendar) if sim.timed else sim.seen[q.NOW]
    machine.planned_end = now + length
    sim.centers[machine.center].ends_less_starts -= sim.seen[q.NOW]
    sim.seen[_at(sim, RUNNING, machine.center)] += 1
    sim.seen[_at(sim, PLANNED_ENDS, machine.center)] += machine.planned_end


@inlined
def note_free(sim: Simulation, index: int) -> None:
    machine = sim.machines[index]
    sim.seen[_at(sim, RUNNING, machine.center)] -= 1
    sim.seen[_at(sim, PLANNED_ENDS, machine.center)] -= machine.planned_end
    machine.planned_end = 0
    sim.centers[machine.center].ends_less_starts += sim.seen[q.NOW]


@inlined
def utilization(sim: Simulation, center_id: int) -> float:
    center = sim.centers[center_id]
    now = sim.seen[q.NOW]
    busy = center.ends_less_starts + sim.seen[_at(sim, RUNNING, center_id)] * now
    return busy / (max(now, 1.0) * center.all_machines)


@inlined
def refresh(sim: Simulation) -> None:
    """Updates the crowd and each centre's backlog, eight centres at a time."""
    seen = sim.seen
    now = sim.seen[q.NOW]
    seen[q.CROWD] = sim.shop.waiting / sim.shop.all_machines
    for first in range(0, sim.shop.centers, LANES):
        running = load(seen, _at(sim, RUNNING, first))
        left = load(seen, _at(sim, PLANNED_ENDS, first)) - running * now
        work = load(seen, _at(sim, WAITING, first)) + where(left < 0, 0.0, left)
        store(seen, _at(sim, BACKLOG, first), work / load(seen, _at(sim, MACHINES, first)))
    if sim.timed:
        for center_id in range(sim.shop.centers):
            if sim.centers[center_id].own_hours:
                seen[_at(sim, BACKLOG, center_id)] = _backlog_by_own_hours(sim, center_id)


@inlined
def _backlog_by_own_hours(sim: Simulation, center_id: int) -> float:
    center = sim.centers[center_id]
    worked = 0.0
    for index in range(center.first_machine, center.first_machine + center.machines):
        if sim.machines[index].planned_end:
            worked += calendars.worked(sim, sim.machines[index].calendar)
    left = max(sim.seen[_at(sim, PLANNED_ENDS, center_id)] - worked, 0.0)
    return (sim.seen[_at(sim, WAITING, center_id)] + left) / center.all_machines


@inlined
def write_prices(sim: Simulation, queue: int, count: int, mean_duration: float) -> None:
    """Writes the sums over each job's later operations to its slot. Backlogs must be fresh."""
    seen = sim.seen
    horizon = seen[q.HORIZON] if seen[q.HORIZON] > 0 else 1.0
    for first in range(0, sim.shop.centers, LANES):
        capacity = load(seen, _at(sim, MACHINES, first)) * horizon
        share = load(seen, _at(sim, UNSTARTED, first)) / capacity
        store(seen, _at(sim, PRICE, first), share * share)
    for slot in range(count):
        at = queue + q.at(slot)
        job = sim.jobs[int(sim.slots[at + q.JOB])]
        row = sim.steps[job.operation if job.bound_for == NONE else job.bound_for].next
        priced_work = backlogs = durations = feed = 0.0
        while row != NONE:
            operation = sim.operations[row]
            price = seen[_at(sim, PRICE, operation.center)]
            backlogs += seen[_at(sim, BACKLOG, operation.center)]
            priced_work += operation.duration * price
            feed += price / (mean_duration + backlogs + durations)
            durations += operation.duration
            row = sim.steps[row].next
        sim.slots[at + q.PRICED_WORK] = priced_work
        sim.slots[at + q.BACKLOG_AHEAD] = backlogs
        sim.slots[at + q.FEED] = feed * mean_duration
