"""The event-driven, non-delay simulation of one shop: one loop for every rule."""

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
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def dispatch(
    sim: Simulation, pick: q.Pick, parameters: q.Numbers, routing_weights: routing.Weights
) -> bool:
    """Run the shop to its end. False if the rule fails."""
    _open(sim)
    while events.pending(sim):
        now = _advance(sim)
        while events.next_time(sim) == now:
            job = _apply_event(sim)
            if job != NONE:
                _go_on(sim, job)
        if sim.lines_up:
            _admit(sim, routing_weights)
        for word in range((sim.shop.centers + 63) >> 6):
            while sim.changed[word]:
                if not _serve(sim, queues.take_marked(sim, word), pick, parameters):
                    return False
    return True


@inlined
def _open(sim: Simulation) -> None:
    events.clear(sim)
    if sim.looking_ahead:
        lookahead.clear(sim)
    events.expect_release(sim, sim.shop.next_release)
    if sim.detailed:
        for index in range(sim.shop.jobs):
            if sim.jobs[index].running:
                _carry_on(sim, index)


@inlined
def _carry_on(sim: Simulation, index: int) -> None:
    """Work that is under way when the simulation begins."""
    job = sim.jobs[index]
    if sim.looking_ahead:
        lookahead.note_release(sim, index)
    while sim.operations[job.operation].center == NONE:
        work.pass_through(sim, index)
    place = sim.operations[job.operation].center
    if sim.centers[place].unlimited:
        work.start_unqueued(sim, index, place)
    else:
        work.start(sim, index, place)


@inlined
def _advance(sim: Simulation) -> int:
    sim.shop.now = now = events.next_time(sim)
    sim.seen[q.NOW] = calendars.as_rules_see(sim, now)
    return now


@inlined
def _apply_event(sim: Simulation) -> int:
    """Returns the job that it lets go on, if any."""
    index = events.next_job(sim)
    if sim.timed and index == sim.shop.jobs:
        machines.come_back(sim)
        return NONE
    job = sim.jobs[index]
    if job.machine != NONE:
        work.finish(sim, index)
    elif not sim.detailed or events.next_is_release(sim):
        events.expect_release(sim, job.released_next)
        if sim.looking_ahead:
            lookahead.note_release(sim, index)
        return _one_less_to_await(sim, index)
    else:
        events.take_back(sim)
    return index


@inlined
def _one_less_to_await(sim: Simulation, index: int) -> int:
    sim.jobs[index].awaits -= 1
    return NONE if sim.jobs[index].awaits else index


@inlined
def _go_on(sim: Simulation, index: int) -> None:
    """Take a job as far as it gets now: to a wait, a centre or its end. Then its parent."""
    while index != NONE:
        job = sim.jobs[index]
        if sim.detailed and job.operation != job.end:
            job.goes_on = max(job.goes_on, sim.details[job.operation].not_before)
        if sim.detailed and job.goes_on > sim.shop.now:
            events.send_away(sim, index, job.goes_on)
            return
        if job.operation == job.end:
            job.completion, job.done_at = sim.seen[q.NOW], sim.shop.now
            index = NONE if job.parent == NONE else _one_less_to_await(sim, job.parent)
        elif sim.operations[job.operation].center == NONE:
            work.pass_through(sim, index)
        else:
            if sim.lines_up:
                routing.line_up(sim, index)
            else:
                queues.join(sim, index, sim.shop.ticket)
                sim.shop.ticket += q.TICKET_STEP
            return


@inlined
def _admit(sim: Simulation, routing_weights: routing.Weights) -> None:
    """The arriving jobs join their queues. Those with a choice look once the others are there."""
    count, first_ticket = sim.shop.arriving, sim.shop.ticket
    sim.shop.arriving, sim.shop.ticket = 0, first_ticket + count * q.TICKET_STEP
    for choosing in (False, True):
        for turn in range(count):
            index = sim.arriving[turn]
            if index == NONE or routing.has_choice(sim, sim.jobs[index].operation) != choosing:
                continue
            job, sim.arriving[turn] = sim.jobs[index], NONE
            if choosing:
                job.operation = routing.choose(sim, job.operation, routing_weights)
            place = sim.operations[job.operation].center
            if sim.centers[place].unlimited:
                work.start_unqueued(sim, index, place)
            else:
                queues.join(sim, index, first_ticket + turn * q.TICKET_STEP)


@inlined
def _serve(sim: Simulation, place: int, pick: q.Pick, parameters: q.Numbers) -> bool:
    """While the centre has a free machine and a waiting job, the rule picks one and it starts."""
    center = sim.centers[place]
    while not sim.timed or machines.any_there(sim, place):
        if sim.detailed:
            setups.price_queue(sim, place)
        if sim.looking_ahead and center.waiting > 1:
            lookahead.show(sim)
        answer = pick(
            sim.slots, center.queue, center.waiting, sim.seen, q.FIRST_CENTER + place, parameters
        )
        if answer == q.FAILED:
            return False
        work.start(sim, queues.leave(sim, place, answer - 1), place)
        if (center.waiting == 0) | (center.idle == NONE):
            break
    return True
