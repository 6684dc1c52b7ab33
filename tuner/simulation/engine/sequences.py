"""A plan followed strictly: each machine waits for the next operation in its sequence."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, crews, work
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def follow(sim: Simulation) -> None:
    """Simulates the plan without events, as it lists each operation after its predecessors."""
    for index in range(sim.shop.jobs):
        sim.jobs[index].goes_on = sim.jobs[index].released_at
    for index in range(sim.shop.jobs):
        _complete_if_done(sim, index)
    if sim.constrained:
        for crew in range(sim.shop.crews):
            for member in range(sim.crews[crew].members):
                sim.members[sim.crews[crew].first_member + member] = 0
    operation = sim.shop.first_listed
    while operation != NONE:
        detail = sim.details[operation]
        index = detail.job
        operation = _gather(sim, operation)
        if detail.machine == NONE:
            work.wait_without_machine(sim, index)
        else:
            _carry_out(sim, index, detail.machine)
        while index != NONE:
            job = sim.jobs[index]
            job.operation = sim.details[job.operation].following
            _complete_if_done(sim, index)
            index = job.next_in_batch
            job.next_in_batch = NONE


@inlined
def _gather(sim: Simulation, operation: int) -> int:
    """Sets the time to when the operation's whole batch is ready. Returns the next listed one."""
    sim.shop.now = 0
    while True:
        detail = sim.details[operation]
        job = sim.jobs[detail.job]
        job.operation = operation
        job.next_in_batch = NONE
        sim.shop.now = max(sim.shop.now, max(job.goes_on, detail.not_before))
        if sim.constrained:
            crews.claim(sim, detail.job, detail.machine)
        operation = detail.listed_next
        if operation == NONE or not sim.details[operation].rides:
            return operation
        job.next_in_batch = sim.details[operation].job


@inlined
def _carry_out(sim: Simulation, index: int, machine_index: int) -> None:
    job = sim.jobs[index]
    machine = sim.machines[machine_index]
    begin = max(sim.shop.now, machine.busy_until)
    if sim.constrained:
        begin = crews.earliest(sim, begin)
    if not job.running:
        begin = calendars.opening(sim, machine.calendar, begin)
    end = work.carry_out(sim, index, machine_index, begin)[0]
    if not sim.centers[machine.center].unlimited:
        machine.busy_until = end
        machine.setup_family = sim.details[job.operation].setup_family


@inlined
def _complete_if_done(sim: Simulation, index: int) -> None:
    """Records the completion of a job with no work or parts left, and passes it to its parent."""
    while index != NONE and sim.jobs[index].operation == sim.jobs[index].end:
        job = sim.jobs[index]
        if job.awaits != 1:
            return
        job.awaits = 0
        job.done_at = job.goes_on
        job.completion = calendars.as_rules_see(sim, job.done_at)
        index = job.parent
        if index != NONE:
            sim.jobs[index].goes_on = max(sim.jobs[index].goes_on, job.done_at)
            sim.jobs[index].awaits -= 1
