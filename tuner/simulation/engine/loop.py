"""The event-driven, non-delay simulation of one shop: one loop for every rule."""

from typing import Any

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import events, queues
from tuner.simulation.engine.state import NONE, Run


@inlined
def dispatch(run: Run, pick: Any, parameters: Any) -> bool:
    """Run the shop to its end. False if the rule fails."""
    events.clear(run)
    events.expect_release(run, run.shop.next_release)
    while events.pending(run):
        run.seen[q.NOW] = run.shop.now = now = events.next_time(run)
        while events.next_time(run) == now:
            job = events.next_job(run)
            if run.jobs[job].machine == NONE:
                _release(run, job)
            else:
                _finish(run, job)
            _arrive(run, job)
        for word in range((run.shop.centers + 63) >> 6):
            while run.changed[word]:
                if not _serve(run, queues.take_marked(run, word), pick, parameters):
                    return False
    return True


@inlined
def _release(run: Run, index: int) -> None:
    events.expect_release(run, run.jobs[index].released_next)


@inlined
def _finish(run: Run, index: int) -> None:
    job = run.jobs[index]
    machine = run.machines[job.machine]
    center = run.centers[machine.center]
    events.drop(run, job.machine)
    machine.below, center.idle = center.idle, job.machine
    queues.mark(run, machine.center, center.waiting > 0)
    job.machine = NONE
    job.operation += 1


@inlined
def _arrive(run: Run, index: int) -> None:
    job = run.jobs[index]
    while job.operation < job.end:
        if run.operations[job.operation].center != NONE:
            queues.join(run, index)
            return
        _log(run, job.operation, run.shop.now, NONE)
        job.operation += 1
    job.completion = run.shop.now


@inlined
def _serve(run: Run, place: int, pick: Any, parameters: Any) -> bool:
    """While the centre has a free machine and a waiting job, the rule picks one and it starts."""
    center = run.centers[place]
    while True:
        answer = pick(
            run.slots, center.queue, center.waiting, run.seen, q.FIRST_CENTER + place, parameters
        )
        if answer == q.FAILED:
            return False
        _start(run, queues.leave(run, place, answer - 1), place)
        if (center.waiting == 0) | (center.idle == NONE):
            return True


@inlined
def _start(run: Run, index: int, place: int) -> None:
    job, center = run.jobs[index], run.centers[place]
    job.machine = machine = center.idle
    center.idle = run.machines[machine].below
    end = run.shop.now + int(run.operations[job.operation].duration)
    events.expect(run, machine, end, index)
    _log(run, job.operation, end, machine)


@inlined
def _log(run: Run, operation: int, end: int, machine: int) -> None:
    if run.logging:
        entry = run.log[operation]
        entry.start, entry.end, entry.machine = run.shop.now, end, machine
