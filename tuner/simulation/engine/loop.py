"""The event-driven simulation of one shop: one loop for every rule."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import (
    arrivals,
    batches,
    calendars,
    crews,
    events,
    holds,
    instants,
    lookahead,
    machines,
    picks,
    queues,
    readiness,
    routing,
    straying,
    work,
)
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def dispatch(sim: Simulation) -> bool:
    """Run the shop to its end. False if the rule fails."""
    _open(sim)
    while events.pending(sim):
        now = _advance(sim)
        while events.next_time(sim) == now:
            job = _apply_event(sim)
            if job != NONE:
                _go_on(sim, job)
        if sim.lines_up:
            _admit(sim)
        if not _start_work(sim):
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
            if sim.jobs[index].running and not sim.jobs[index].rides:
                _carry_on(sim, index)


@inlined
def _carry_on(sim: Simulation, first: int) -> None:
    """A job, or a load, that is under way when the simulation begins."""
    index = first
    while index != NONE:
        job = sim.jobs[index]
        if sim.looking_ahead:
            lookahead.note_release(sim, index)
        while sim.operations[job.operation].center == NONE:
            work.pass_through(sim, index)
        if sim.constrained:
            crews.claim(sim, index, NONE)
        index = job.rider
    operation = sim.jobs[first].operation
    place = sim.operations[operation].center
    _start(sim, first, place, machines.best(sim, place, operation))


@inlined
def _advance(sim: Simulation) -> int:
    sim.shop.now = now = events.next_time(sim)
    sim.seen[q.NOW] = calendars.as_rules_see(sim, now)
    return now


@inlined
def _apply_event(sim: Simulation) -> int:
    """Returns the job that it lets go on, if any."""
    index = events.next_job(sim)
    if sim.detailed and index >= sim.shop.jobs:
        if sim.constrained and index > sim.shop.jobs:
            crews.come_back(sim, index - sim.shop.jobs - 1)
        else:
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
            job.completion = sim.seen[q.NOW]
            job.done_at = sim.shop.now
            index = NONE if job.parent == NONE else _one_less_to_await(sim, job.parent)
        elif sim.operations[job.operation].center == NONE:
            work.pass_through(sim, index)
        else:
            if sim.holding and job.bound_for != NONE:
                arrivals.arrive(sim, index)
            if sim.lines_up:
                routing.line_up(sim, index)
            else:
                queues.join(sim, index, sim.shop.ticket)
                sim.shop.ticket += q.TICKET_STEP
            return


@inlined
def _admit(sim: Simulation) -> None:
    """The arriving jobs join their queues. Those with a choice look once the others are there."""
    count = sim.shop.arriving
    first_ticket = sim.shop.ticket
    sim.shop.arriving = 0
    sim.shop.ticket = first_ticket + count * q.TICKET_STEP
    for choosing in (False, True):
        for turn in range(count):
            index = sim.arriving[turn]
            if index == NONE or routing.has_choice(sim, index) != choosing:
                continue
            job = sim.jobs[index]
            sim.arriving[turn] = NONE
            job.routed = False
            if choosing:
                job.operation = routing.choose(sim, job.operation)
            center = sim.centers[sim.operations[job.operation].center]
            if center.unlimited and sim.details[job.operation].needs == NONE:
                work.start_unqueued(sim, index, center.first_machine)
            else:
                queues.join(sim, index, first_ticket + turn * q.TICKET_STEP)


@inlined
def _start_work(sim: Simulation) -> bool:
    """While a free machine has a waiting job, the rule picks one. It starts, unless it is held."""
    while True:
        place, slot = _next_pick(sim)
        if sim.detailed and slot != NONE and straying.strays(sim, place):
            place, slot = straying.random_pick(sim, place)
        elif sim.holding and (place == NONE or slot != NONE):
            if place == NONE:
                place = instants.resume(sim)
            elif instants.depends_on_others(sim, place):
                instants.put_off(sim, place, True)
                continue
            if place != NONE:
                slot = holds.contest(sim, place)
            if slot == holds.HELD:
                continue
        if place == NONE:
            return True
        if not _take_up(sim, place, slot):
            return False
        queues.mark(sim, place, readiness.has_job_and_machine(sim, place))


@inlined
def _next_pick(sim: Simulation) -> tuple[int, int]:
    """A centre, or NONE, and the slot there. Centres go in order, and those with crews last."""
    for word in range((sim.shop.centers + 63) >> 6):
        while sim.changed[word]:
            place = queues.take_marked(sim, word)
            center = sim.centers[place]
            if sim.constrained and center.crewed:
                sim.shop.contested = True
                continue
            center.candidates = readiness.candidates(sim, place)
            if center.candidates:
                center.proposed = slot = picks.ask(sim, place, center.candidates)
                return place, slot
    if sim.constrained and sim.shop.contested:
        return _pick_for_crews(sim)
    return NONE, NONE


@inlined
def _pick_for_crews(sim: Simulation) -> tuple[int, int]:
    """One of the centres that could start a job with the members that are free."""
    longest = 0
    for place in range(sim.shop.centers):
        center = sim.centers[place]
        could = center.crewed & readiness.has_job_and_machine(sim, place)
        center.competing = readiness.candidates(sim, place) if could else 0
        longest = max(longest, center.competing)
    if longest == 0:
        sim.shop.contested = False
        return NONE, NONE
    crews.narrow_down(sim, longest)
    place, slot = picks.ask_across_centers(sim)
    sim.centers[place].candidates = sim.centers[place].competing
    return place, slot


@inlined
def _take_up(sim: Simulation, place: int, slot: int) -> bool:
    """The job that was picked leaves the queue and starts, with its crews and its load."""
    if slot == NONE:
        return False
    index = queues.leave(sim, place, slot)
    machine = machines.best(sim, place, sim.jobs[index].operation)
    if sim.constrained:
        crews.claim(sim, index, machine)
        if sim.centers[place].largest_load and not batches.fill(sim, place, index, machine):
            return False
        _start(sim, index, place, machine)
    else:
        work.start(sim, index, machine)
    return True


@inlined
def _start(sim: Simulation, index: int, place: int, machine: int) -> None:
    if sim.centers[place].unlimited:
        work.start_unqueued(sim, index, machine)
    else:
        work.start(sim, index, machine)
