"""An operation from its start: when it ends, when its job goes on, and its entry in the log."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, events, lookahead, machines, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def start(sim: Simulation, index: int, place: int) -> None:
    """On one of the centre's idle machines."""
    job, now, changeover = sim.jobs[index], sim.shop.now, 0
    if sim.detailed:
        job.machine = machines.take_best(sim, place, job.operation)
        machine = sim.machines[job.machine]
        detail, setup = sim.details[job.operation], 0
        if not job.running:
            changeover = setups.changeover(sim, place, machine.setup_family, job.operation)
            setup = changeover + detail.setup * (not detail.setup_family)
        end = carry_out(sim, index, job.machine, now, setup)
        if sim.shop.routes:
            planned = changeover + int(sim.operations[job.operation].duration)
            machine.busy_until = calendars.after(sim, machine.planned_calendar, now, planned)
        machine.setup_family, job.running = detail.setup_family, False
    else:
        job.machine = machines.take_last_freed(sim, place)
        end = now + int(sim.operations[job.operation].duration)
    events.expect(sim, job.machine, end, index)
    if sim.looking_ahead:
        lookahead.note_start(sim, index)
        lookahead.note_busy(sim, job.machine, changeover + sim.operations[job.operation].duration)


@inlined
def start_unqueued(sim: Simulation, index: int, place: int) -> None:
    """At a centre with unlimited machines, as soon as that works."""
    job, machine = sim.jobs[index], sim.centers[place].first_machine
    begin, setup = sim.shop.now, 0
    if not job.running:
        begin = calendars.opening(sim, sim.machines[machine].calendar, begin)
        setup = setups.setup_time(sim, place, 0, job.operation)
    carry_out(sim, index, machine, begin, setup)
    if sim.looking_ahead:
        lookahead.note_start(sim, index)
    job.operation, job.running = sim.details[job.operation].following, False
    events.send_away(sim, index, job.goes_on)


@inlined
def pass_through(sim: Simulation, index: int) -> None:
    """An operation that needs no machine."""
    job, now = sim.jobs[index], sim.shop.now
    if sim.detailed:
        job.goes_on = calendars.after(sim, calendars.SHOP, now, sim.details[job.operation].wait)
        _log(sim, job.operation, NONE, now, 0, now, job.goes_on)
    job.operation += 1


@inlined
def finish(sim: Simulation, index: int) -> None:
    job = sim.jobs[index]
    machines.set_free(sim, job.machine)
    if sim.looking_ahead:
        lookahead.note_free(sim, job.machine)
    job.machine = NONE
    job.operation = sim.details[job.operation].following if sim.detailed else job.operation + 1


@inlined
def carry_out(sim: Simulation, index: int, machine: int, begin: int, setup: int) -> int:
    job = sim.jobs[index]
    detail = sim.details[job.operation]
    setup = setups.as_it_turns_out(sim, job.operation, setup)
    job.setup_time += setup
    end = calendars.after(sim, sim.machines[machine].calendar, begin, setup + detail.work)
    job.goes_on = calendars.after(sim, calendars.SHOP, end, detail.wait)
    _log(sim, job.operation, machine, begin, setup, end, job.goes_on)
    return end


@inlined
def _log(
    sim: Simulation, row: int, machine: int, begin: int, setup: int, end: int, goes_on: int
) -> None:
    if sim.logging:
        entry = sim.log[row]
        sim.shop.turns += 1
        entry.turn, entry.machine, entry.setup = sim.shop.turns, machine, setup
        entry.start, entry.setup_end, entry.end, entry.goes_on = begin, begin, end, goes_on
        if setup:
            entry.setup_end = calendars.after(sim, sim.machines[machine].calendar, begin, setup)
