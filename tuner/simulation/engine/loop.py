"""The event-driven simulation of one shop: one loop for every rule."""

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import (
    adherence,
    arrivals,
    batches,
    calendars,
    crews,
    events,
    frozen,
    holds,
    instants,
    lookahead,
    machines,
    picks,
    queues,
    readiness,
    routing,
    work,
)
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def dispatch(sim: Simulation) -> bool:
    """Runs the shop to its end. Returns False if the rule fails."""
    _open(sim)
    while events.pending(sim):
        now = _advance(sim)
        while events.next_time(sim) == now:
            job = _apply_event(sim)
            if job != NONE:
                _move_job(sim, job)
        if sim.sorts_arrivals:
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
                _resume_running(sim, index)


@inlined
def _resume_running(sim: Simulation, first: int) -> None:
    """Starts a job or a batch that is already under way when the simulation begins."""
    index = first
    while index != NONE:
        job = sim.jobs[index]
        if sim.looking_ahead:
            lookahead.note_release(sim, index)
        while sim.operations[job.operation].center == NONE:
            work.pass_through(sim, index)
        if sim.constrained:
            crews.claim(sim, index, NONE)
        index = job.next_in_batch
    operation = sim.jobs[first].operation
    center_id = sim.operations[operation].center
    _start(sim, first, center_id, machines.best(sim, center_id, operation))


@inlined
def _advance(sim: Simulation) -> int:
    sim.shop.now = now = events.next_time(sim)
    sim.seen[q.NOW] = calendars.as_rules_see(sim, now)
    return now


@inlined
def _apply_event(sim: Simulation) -> int:
    """Applies the next event, and returns the job that can now move on, or NONE."""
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
        return _resolve_prerequisite(sim, index)
    else:
        events.take_back(sim)
    return index


@inlined
def _resolve_prerequisite(sim: Simulation, index: int) -> int:
    sim.jobs[index].awaits -= 1
    return NONE if sim.jobs[index].awaits else index


@inlined
def _move_job(sim: Simulation, index: int) -> None:
    """Moves a job to its next wait, centre or end. A finished part may release its parent."""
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
            index = NONE if job.parent == NONE else _resolve_prerequisite(sim, job.parent)
        elif sim.operations[job.operation].center == NONE:
            work.pass_through(sim, index)
        else:
            if sim.holding and job.bound_for != NONE:
                arrivals.arrive(sim, index)
            if sim.sorts_arrivals:
                routing.line_up(sim, index)
            else:
                queues.join(sim, index, sim.shop.ticket)
                sim.shop.ticket += q.TICKET_STEP
            return


@inlined
def _admit(sim: Simulation) -> None:
    """Puts the arriving jobs into their queues. Jobs with alternatives are routed last."""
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
    """Starts the rule's picks until nothing more can start. Returns False if the rule fails."""
    while True:
        center_id, slot = _next_pick(sim)
        if sim.detailed and slot != NONE and adherence.deviates(sim, center_id):
            center_id, slot = adherence.random_pick(sim, center_id)
        elif sim.holding and (center_id == NONE or slot != NONE):
            if center_id == NONE:
                center_id = instants.resume(sim)
            elif instants.depends_on_others(sim, center_id):
                instants.set_deferred(sim, center_id, True)
                continue
            if center_id != NONE:
                slot = holds.contest(sim, center_id)
            if slot == holds.HELD:
                continue
        if center_id == NONE:
            return True
        if not _start_pick(sim, center_id, slot):
            return False
        queues.mark(sim, center_id, readiness.has_job_and_machine(sim, center_id))


@inlined
def _next_pick(sim: Simulation) -> tuple[int, int]:
    """Returns the next centre, or NONE, and the slot picked there. Centres with crews go last."""
    for word in range((sim.shop.centers + 63) >> 6):
        while sim.changed[word]:
            center_id = queues.take_marked(sim, word)
            center = sim.centers[center_id]
            if sim.constrained and center.crewed:
                sim.shop.contested = True
                continue
            center.candidates = readiness.candidates(sim, center_id)
            if center.candidates:
                center.proposed = slot = picks.ask(sim, center_id, center.candidates)
                return center_id, slot
    if sim.constrained and sim.shop.contested:
        return _pick_for_crews(sim)
    return NONE, NONE


@inlined
def _pick_for_crews(sim: Simulation) -> tuple[int, int]:
    """Returns the centre that gets the free crew members, or NONE, and the slot picked there."""
    competing = 0
    for center_id in range(sim.shop.centers):
        center = sim.centers[center_id]
        could = center.crewed & readiness.has_job_and_machine(sim, center_id)
        center.competing = readiness.candidates(sim, center_id) if could else 0
        competing += center.competing
    if competing == 0:
        sim.shop.contested = False
        return NONE, NONE
    if sim.shop.freezes:
        frozen.claim_the_crews(sim)
    crews.narrow_down(sim)
    center_id, slot = picks.ask_across_centers(sim)
    sim.centers[center_id].candidates = sim.centers[center_id].competing
    return center_id, slot


@inlined
def _start_pick(sim: Simulation, center_id: int, slot: int) -> bool:
    """Starts the picked job with its crews and its batch. Returns False if the rule failed."""
    if slot == NONE:
        return False
    index = queues.leave(sim, center_id, slot)
    machine = machines.best(sim, center_id, sim.jobs[index].operation)
    if sim.constrained:
        crews.claim(sim, index, machine)
        if sim.centers[center_id].batch_capacity and not batches.fill(
            sim, center_id, index, machine
        ):
            return False
        _start(sim, index, center_id, machine)
    else:
        work.start(sim, index, machine)
    return True


@inlined
def _start(sim: Simulation, index: int, center_id: int, machine: int) -> None:
    if sim.centers[center_id].unlimited:
        work.start_unqueued(sim, index, machine)
    else:
        work.start(sim, index, machine)
