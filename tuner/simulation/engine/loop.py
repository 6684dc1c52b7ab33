"""The event-driven, non-delay simulation of one shop: one loop for every rule."""

from typing import Any

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import (
    calendars,
    events,
    lookahead,
    machines,
    queues,
    routing,
    setups,
    work,
)
from tuner.simulation.engine.state import NONE, Run


@inlined
def dispatch(run: Run, pick: Any, parameters: Any, routing_weights: Any) -> bool:
    """Run the shop to its end. False if the rule fails."""
    _open(run)
    while events.pending(run):
        now = _advance(run)
        while events.next_time(run) == now:
            job = _apply_event(run)
            if job != NONE:
                _go_on(run, job)
        if run.lines_up:
            _admit(run, routing_weights)
        for word in range((run.shop.centers + 63) >> 6):
            while run.changed[word]:
                if not _serve(run, queues.take_marked(run, word), pick, parameters):
                    return False
    return True


@inlined
def _open(run: Run) -> None:
    events.clear(run)
    events.expect_release(run, run.shop.next_release)
    for index in range(run.shop.jobs * run.detailed):
        job = run.jobs[index]
        if job.running:
            if run.looking_ahead:
                lookahead.note_release(run, index)
            while run.operations[job.operation].center == NONE:
                work.pass_through(run, index)
            place = run.operations[job.operation].center
            if run.centers[place].unlimited:
                work.start_unqueued(run, index, place)
            else:
                work.start(run, index, place)


@inlined
def _advance(run: Run) -> int:
    run.shop.now = now = events.next_time(run)
    run.seen[q.NOW] = calendars.as_rules_see(run, now)
    return now


@inlined
def _apply_event(run: Run) -> int:
    """Returns the job that it lets go on, if any."""
    index = events.next_job(run)
    if run.timed and index == run.shop.jobs:
        machines.come_back(run)
        return NONE
    job = run.jobs[index]
    if job.machine != NONE:
        work.finish(run, index)
    elif not run.detailed or events.next_is_release(run):
        events.expect_release(run, job.released_next)
        if run.looking_ahead:
            lookahead.note_release(run, index)
        return _one_less_to_await(run, index)
    else:
        events.take_back(run)
    return index


@inlined
def _one_less_to_await(run: Run, index: int) -> int:
    run.jobs[index].awaits -= 1
    return NONE if run.jobs[index].awaits else index


@inlined
def _go_on(run: Run, index: int) -> None:
    """Take a job as far as it gets now: to a wait, a centre or its end. Then its parent."""
    while index != NONE:
        job = run.jobs[index]
        if run.detailed and job.goes_on > run.shop.now:
            events.send_away(run, index, job.goes_on)
            return
        if job.operation == job.end:
            job.completion, job.done_at = run.seen[q.NOW], run.shop.now
            index = NONE if job.parent == NONE else _one_less_to_await(run, job.parent)
        elif run.operations[job.operation].center == NONE:
            work.pass_through(run, index)
        else:
            if run.lines_up:
                routing.line_up(run, index)
            else:
                queues.join(run, index, run.shop.ticket)
                run.shop.ticket += q.TICKET_STEP
            return


@inlined
def _admit(run: Run, routing_weights: Any) -> None:
    """The arriving jobs join their queues. Those with a choice look once the others are there."""
    count, first_ticket = run.shop.arriving, run.shop.ticket
    run.shop.arriving, run.shop.ticket = 0, first_ticket + count * q.TICKET_STEP
    for choosing in (False, True):
        for turn in range(count):
            index = run.arriving[turn]
            if index == NONE or routing.has_choice(run, run.jobs[index].operation) != choosing:
                continue
            job, run.arriving[turn] = run.jobs[index], NONE
            if choosing:
                job.operation = routing.choose(run, job.operation, routing_weights)
            place = run.operations[job.operation].center
            if run.centers[place].unlimited:
                work.start_unqueued(run, index, place)
            else:
                queues.join(run, index, first_ticket + turn * q.TICKET_STEP)


@inlined
def _serve(run: Run, place: int, pick: Any, parameters: Any) -> bool:
    """While the centre has a free machine and a waiting job, the rule picks one and it starts."""
    center = run.centers[place]
    while not run.timed or machines.any_there(run, place):
        if run.detailed:
            setups.price_queue(run, place)
        if run.looking_ahead and center.waiting > 1:
            lookahead.show(run, place)
        answer = pick(
            run.slots, center.queue, center.waiting, run.seen, q.FIRST_CENTER + place, parameters
        )
        if answer == q.FAILED:
            return False
        work.start(run, queues.leave(run, place, answer - 1), place)
        if (center.waiting == 0) | (center.idle == NONE):
            break
    return True
