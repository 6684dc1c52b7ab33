"""An operation from its start: when it ends, when its job goes on, and its entry in the log."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import arrivals, calendars, crews, events, lookahead, machines, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def start(sim: Simulation, index: int, machine: int) -> None:
    """Starts the job, and the rest of its batch, on this idle machine."""
    job = sim.jobs[index]
    now = sim.shop.now
    on = sim.machines[machine]
    machines.take(sim, on.center, machine)
    job.machine = machine
    planned = sim.operations[job.operation].duration
    if sim.detailed:
        end, planned = carry_out(sim, index, machine, now)
        if sim.shop.routes or sim.holding:
            on.busy_until = calendars.after(sim, on.planned_calendar, now, int(planned))
        on.setup_family = sim.details[job.operation].setup_family
    else:
        on.busy_until = end = now + int(planned)
    events.expect(sim, machine, end, index)
    if sim.holding:
        arrivals.expect(sim, index, on.busy_until)
        center = sim.centers[on.center]
        if sim.logging and center.held_since != NONE:
            sim.log[job.operation].held = now - center.held_since
        center.held_since = NONE
    if sim.looking_ahead:
        lookahead.note_start(sim, index)
        lookahead.note_busy(sim, machine, planned)
    if sim.constrained:
        while job.next_in_batch != NONE:
            batched = job.next_in_batch
            job.next_in_batch = NONE
            _schedule_next_step(sim, batched, on.busy_until)
            job = sim.jobs[batched]


@inlined
def start_unqueued(sim: Simulation, index: int, machine: int) -> None:
    """Starts the job at a centre with unlimited machines, at the centre's next working moment."""
    on = sim.machines[machine]
    begin = sim.shop.now
    if not sim.jobs[index].running:
        begin = calendars.opening(sim, on.calendar, begin)
    planned = carry_out(sim, index, machine, begin)[1]
    _schedule_next_step(
        sim, index, calendars.after(sim, on.planned_calendar, sim.shop.now, int(planned))
    )


@inlined
def _schedule_next_step(sim: Simulation, index: int, planned_end: int) -> None:
    """Schedules the next step of a started job that holds no machine of its own."""
    job = sim.jobs[index]
    if sim.looking_ahead:
        lookahead.note_start(sim, index)
    if sim.holding:
        arrivals.expect(sim, index, planned_end)
    job.operation = sim.details[job.operation].following
    events.send_away(sim, index, job.goes_on)


@inlined
def pass_through(sim: Simulation, index: int) -> None:
    """Moves the job past an operation that needs no machine."""
    if sim.detailed:
        wait_without_machine(sim, index)
        if sim.holding:
            arrivals.expect(sim, index, sim.shop.now)
    sim.jobs[index].operation += 1


@inlined
def wait_without_machine(sim: Simulation, index: int) -> None:
    job = sim.jobs[index]
    now = sim.shop.now
    job.goes_on = calendars.after(sim, calendars.SHOP, now, sim.details[job.operation].wait)
    _log(sim, job.operation, NONE, now, 0, now, job.goes_on)


@inlined
def finish(sim: Simulation, index: int) -> None:
    job = sim.jobs[index]
    machines.set_free(sim, job.machine)
    if sim.looking_ahead:
        lookahead.note_free(sim, job.machine)
    if sim.detailed and sim.holding:
        arrivals.expect(sim, index, sim.shop.now)
    job.machine = NONE
    job.operation = sim.details[job.operation].following if sim.detailed else job.operation + 1


@inlined
def carry_out(sim: Simulation, first: int, machine: int, begin: int) -> tuple[int, float]:
    """Runs a batch for its longest set-up and longest work. Returns its end and planned length."""
    index = first
    setup = 0
    work = 0
    planned_setup = 0
    planned_work = 0.0
    while index != NONE:
        operation = sim.jobs[index].operation
        own = setups.planned_for(sim, machine, index)
        detail = sim.details[operation]
        setup = max(setup, setups.realised(sim, operation, own))
        work = max(work, detail.work)
        fixed = detail.setup * (not detail.setup_family)  # which rules see as part of the duration
        planned_setup = max(planned_setup, own)
        planned_work = max(planned_work, sim.operations[operation].duration - fixed)
        if sim.logging:
            sim.log[operation].sets_up = own > 0
            sim.log[operation].rides = index != first
        index = sim.jobs[index].next_in_batch if sim.constrained else NONE
    end = calendars.after(sim, sim.machines[machine].calendar, begin, setup + work)
    sim.jobs[first].setup_time += setup
    if sim.constrained:
        crews.keep(sim, machine, begin, setup, end)
    index = first
    while index != NONE:
        job = sim.jobs[index]
        job.running = False
        job.goes_on = calendars.after(sim, calendars.SHOP, end, sim.details[job.operation].wait)
        _log(sim, job.operation, machine, begin, setup, end, job.goes_on)
        index = job.next_in_batch if sim.constrained else NONE
    return end, planned_setup + planned_work


@inlined
def _log(
    sim: Simulation, row: int, machine: int, begin: int, setup: int, end: int, goes_on: int
) -> None:
    if sim.logging:
        entry = sim.log[row]
        sim.shop.turns += 1
        entry.turn = sim.shop.turns
        entry.machine = machine
        entry.setup = setup
        entry.start = begin
        entry.setup_end = begin
        entry.end = end
        entry.goes_on = goes_on
        if setup:
            entry.setup_end = calendars.after(sim, sim.machines[machine].calendar, begin, setup)
