"""A plan followed strictly: each machine waits for the next operation in its sequence."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, setups, work
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def follow(sim: Simulation) -> None:
    """The plan lists each operation after all that it has to wait for, so it needs no events."""
    for index in range(sim.shop.jobs):
        sim.jobs[index].goes_on = sim.jobs[index].released_at
    for index in range(sim.shop.jobs):
        _if_complete(sim, index)
    operation = sim.shop.first_listed
    while operation != NONE:
        detail = sim.details[operation]
        sim.jobs[detail.job].operation = operation
        _carry_out(sim, detail.job, detail.machine)
        sim.jobs[detail.job].operation = detail.following
        _if_complete(sim, detail.job)
        operation = detail.listed_next


@inlined
def _carry_out(sim: Simulation, index: int, machine_index: int) -> None:
    job = sim.jobs[index]
    sim.shop.now = job.goes_on = max(job.goes_on, sim.details[job.operation].not_before)
    if machine_index == NONE:
        work.pass_through(sim, index)
        return
    machine, setup = sim.machines[machine_index], 0
    begin = max(job.goes_on, machine.busy_until)
    if not job.running:
        begin = calendars.opening(sim, machine.calendar, begin)
        setup = setups.setup_time(sim, machine.center, machine.setup_family, job.operation)
    end, job.running = work.carry_out(sim, index, machine_index, begin, setup), False
    if not sim.centers[machine.center].unlimited:
        machine.busy_until, machine.setup_family = end, sim.details[job.operation].setup_family


@inlined
def _if_complete(sim: Simulation, index: int) -> None:
    """Note the completion of a job that awaits nothing but its release, and tell its parent."""
    while index != NONE and sim.jobs[index].operation == sim.jobs[index].end:
        job = sim.jobs[index]
        if job.awaits != 1:
            return
        job.awaits, job.done_at = 0, job.goes_on
        job.completion = calendars.as_rules_see(sim, job.done_at)
        index = job.parent
        if index != NONE:
            sim.jobs[index].goes_on = max(sim.jobs[index].goes_on, job.done_at)
            sim.jobs[index].awaits -= 1
