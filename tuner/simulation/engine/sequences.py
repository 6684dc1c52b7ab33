"""A plan followed strictly: each machine waits for the next operation in its sequence."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, setups, work
from tuner.simulation.engine.state import NONE, Run


@inlined
def follow(run: Run) -> None:
    """The plan lists each operation after all that it has to wait for, so it needs no events."""
    for index in range(run.shop.jobs):
        run.jobs[index].goes_on = run.jobs[index].released_at
    for index in range(run.shop.jobs):
        _if_complete(run, index)
    operation = run.shop.first_listed
    while operation != NONE:
        detail = run.details[operation]
        run.jobs[detail.job].operation = operation
        _carry_out(run, detail.job, detail.machine)
        run.jobs[detail.job].operation = detail.following
        _if_complete(run, detail.job)
        operation = detail.listed_next


@inlined
def _carry_out(run: Run, index: int, machine_index: int) -> None:
    job = run.jobs[index]
    run.shop.now = job.goes_on
    if machine_index == NONE:
        work.pass_through(run, index)
        return
    machine, setup = run.machines[machine_index], 0
    begin = max(job.goes_on, machine.busy_until)
    if not job.running:
        begin = calendars.opening(run, machine.calendar, begin)
        setup = setups.setup_time(run, machine.center, machine.family, job.operation)
    end, job.running = work.carry_out(run, index, machine_index, begin, setup), False
    if not run.centers[machine.center].unlimited:
        machine.busy_until, machine.family = end, run.details[job.operation].family


@inlined
def _if_complete(run: Run, index: int) -> None:
    """Note the completion of a job that awaits nothing but its release, and tell its parent."""
    while index != NONE and run.jobs[index].operation == run.jobs[index].end:
        job = run.jobs[index]
        if job.awaits != 1:
            return
        job.awaits, job.done_at = 0, job.goes_on
        job.completion = calendars.as_rules_see(run, job.done_at)
        index = job.parent
        if index != NONE:
            run.jobs[index].goes_on = max(run.jobs[index].goes_on, job.done_at)
            run.jobs[index].awaits -= 1
