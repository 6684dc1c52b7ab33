"""An operation from its start: when it ends, when its job goes on, and its entry in the log."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, events, lookahead, machines, setups
from tuner.simulation.engine.state import NONE, Run


@inlined
def start(run: Run, index: int, place: int) -> None:
    """On one of the centre's idle machines."""
    job, now, by_family = run.jobs[index], run.shop.now, 0
    if run.detailed:
        job.machine = machines.take_best(run, place, job.operation)
        machine = run.machines[job.machine]
        setup = setups.setup_time(run, place, machine.family, job.operation) * (not job.running)
        end = carry_out(run, index, job.machine, now, setup)
        by_family = setup * (run.details[job.operation].family != 0)
        if run.shop.routes:
            planned = by_family + int(run.operations[job.operation].duration)
            machine.busy_until = calendars.after(run, machine.planned_calendar, now, planned)
        machine.family, job.running = run.details[job.operation].family, False
    else:
        job.machine = machines.take_last_freed(run, place)
        end = now + int(run.operations[job.operation].duration)
        _log(run, job.operation, job.machine, now, 0, end, end)
    events.expect(run, job.machine, end, index)
    if run.looking_ahead:
        lookahead.note_start(run, index)
        lookahead.note_busy(run, job.machine, by_family + run.operations[job.operation].duration)


@inlined
def start_unqueued(run: Run, index: int, place: int) -> None:
    """At a centre with unlimited machines, as soon as that works."""
    job, machine = run.jobs[index], run.centers[place].first_machine
    begin, setup = run.shop.now, 0
    if not job.running:
        begin = calendars.opening(run, run.machines[machine].calendar, begin)
        setup = setups.setup_time(run, place, 0, job.operation)
    carry_out(run, index, machine, begin, setup)
    if run.looking_ahead:
        lookahead.note_start(run, index)
    job.operation, job.running = run.details[job.operation].following, False
    events.send_away(run, index, job.goes_on)


@inlined
def pass_through(run: Run, index: int) -> None:
    """An operation that needs no machine."""
    job, now = run.jobs[index], run.shop.now
    wait = run.details[job.operation].wait if run.detailed else 0
    job.goes_on = calendars.after(run, calendars.SHOP, now, wait)
    _log(run, job.operation, NONE, now, 0, now, job.goes_on)
    job.operation += 1


@inlined
def finish(run: Run, index: int) -> None:
    job = run.jobs[index]
    machines.set_free(run, job.machine)
    if run.looking_ahead:
        lookahead.note_free(run, job.machine)
    job.machine = NONE
    job.operation = run.details[job.operation].following if run.detailed else job.operation + 1


@inlined
def carry_out(run: Run, index: int, machine: int, begin: int, setup: int) -> int:
    job = run.jobs[index]
    detail = run.details[job.operation]
    setup = setups.as_it_turns_out(run, job.operation, setup)
    end = calendars.after(run, run.machines[machine].calendar, begin, setup + detail.work)
    job.goes_on = calendars.after(run, calendars.SHOP, end, detail.wait)
    _log(run, job.operation, machine, begin, setup, end, job.goes_on)
    return end


@inlined
def _log(run: Run, row: int, machine: int, begin: int, setup: int, end: int, goes_on: int) -> None:
    if run.logging:
        entry = run.log[row]
        run.shop.turns += 1
        entry.turn, entry.machine, entry.setup = run.shop.turns, machine, setup
        entry.start, entry.setup_end, entry.end, entry.goes_on = begin, begin, end, goes_on
        if setup:
            entry.setup_end = calendars.after(run, run.machines[machine].calendar, begin, setup)
