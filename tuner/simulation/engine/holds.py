"""Holds a free machine for a job on its way, a challenger, if the rule prefers it to its pick."""

import math

from rules import policies
from rules.compiled import queue as q
from rules.compiled.jit import inlined
from rules.policies import ROOM_TO_ROUND
from tuner.simulation.engine import calendars, crews, events, frozen, machines, picks, queues
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation

_HOLD_FOR = policies.place_of("hold-for")
_HOLD_PRICE = policies.place_of("hold-price")
_hold_window = inlined(policies.hold_window)
_idle_cost = inlined(policies.idle_cost)
HELD = -2  # returned instead of a slot


@inlined
def window(sim: Simulation, center_id: int) -> float:
    """Returns the time within which a job must be expected to challenge the centre's pick."""
    center = sim.centers[center_id]
    if sim.detailed and sim.shop.freezes and frozen.rank(sim, center_id, center.proposed):
        return -math.inf
    if sim.detailed and sim.shop.decided == BY_LIST:
        return math.inf
    duration = sim.slots[center.queue + q.at(center.proposed) + q.DURATION]
    return _hold_window(sim.policy[_HOLD_FOR], duration) * ROOM_TO_ROUND


@inlined
def contest(sim: Simulation, center_id: int) -> int:
    """Compares the pick with its challengers. Returns its slot, HELD, or NONE on failure."""
    center = sim.centers[center_id]
    work = sim.seen[q.FIRST_CENTER + center_id]
    center.awaited = NONE
    waiting = center.waiting
    challengers = _admit_challengers(sim, center_id)
    if challengers == 0:
        return center.proposed
    answer = _decide(sim, center_id, challengers)
    if sim.constrained:  # the jobs that cannot start go back to their slots
        for turn in range(challengers - 1, -1, -1):
            queues.swap(sim, center_id, center.candidates + turn, waiting + turn)
    center.waiting = waiting
    sim.seen[q.FIRST_CENTER + center_id] = work
    sim.seen[q.LOOKED_AT] = 0
    return answer


@inlined
def _admit_challengers(sim: Simulation, center_id: int) -> int:
    """Puts the challengers into the queue, right after the candidates, and counts them."""
    center = sim.centers[center_id]
    within = window(sim, center_id)
    challengers = 0
    index = NONE if center.unlimited else center.first_inbound
    while index != NONE:
        job = sim.jobs[index]
        if _is_challenger(sim, center_id, index, within):
            at = center.queue + q.at(center.waiting)
            queues.describe(sim, at, index, job.bound_for, sim.shop.ticket + index * q.TICKET_STEP)
            sim.seen[q.FIRST_CENTER + center_id] += sim.slots[at + q.DURATION]
            idle_cost = _idle_cost(
                sim.policy[_HOLD_PRICE], center.candidates, job.expected - sim.shop.now
            )
            sim.slots[at + q.DURATION] += idle_cost
            sim.slots[at + q.PRIVATE_DUE] += idle_cost  # or the price would make it urgent
            if sim.constrained:
                queues.swap(sim, center_id, center.candidates + challengers, center.waiting)
            center.waiting += 1
            challengers += 1
        index = job.next_inbound
    return challengers


@inlined
def _is_challenger(sim: Simulation, center_id: int, index: int, within: float) -> bool:
    job = sim.jobs[index]
    if job.expected - sim.shop.now > within:
        return False
    if sim.detailed and max(job.expected, sim.shop.now) >= _timeout(sim, center_id, index):
        return False
    return not sim.constrained or crews.can_start(sim, job.bound_for, center_id)


@inlined
def _decide(sim: Simulation, center_id: int, challengers: int) -> int:
    """Returns the pick's slot, HELD or NONE. A challenger with another machine free drops out."""
    center = sim.centers[center_id]
    pick = sim.jobs[queues.job_in(sim, center_id, center.proposed)].operation
    sim.seen[q.LOOKED_AT] = center.candidates
    for left in range(center.candidates + challengers, center.candidates, -1):
        slot = picks.ask(sim, center_id, left)
        if slot < center.candidates:
            return NONE if slot == NONE else center.proposed
        index = queues.job_in(sim, center_id, slot)
        own = machines.best(sim, center_id, pick)
        if left == center.candidates + challengers:
            for machine in range(center.first_machine, center.first_machine + center.machines):
                sim.machines[machine].reserved = machine == own
        until = _timeout(sim, center_id, index)
        if sim.logging:
            entry = sim.log[sim.jobs[index].bound_for]
            entry.awaited_until = until
            entry.passed_over = pick
            entry.expected = sim.jobs[index].expected
        if not _reserve_another(sim, center_id, sim.jobs[index].expected):
            _hold(sim, center_id, own, index, until)
            return HELD
        queues.swap(sim, center_id, slot, left - 1)
        duration = sim.operations[sim.jobs[index].bound_for].duration
        sim.slots[center.queue + q.at(left - 1) + q.DURATION] = duration
        if not sim.constrained:  # else `picks.ask` sets it aside
            sim.seen[q.FIRST_CENTER + center_id] -= duration
        sim.seen[q.LOOKED_AT] = left
    return center.proposed


@inlined
def _timeout(sim: Simulation, center_id: int, index: int) -> int:
    """Returns when a machine stops waiting for the job: once it is overdue by the window."""
    if sim.detailed and sim.shop.decided == BY_LIST:
        return sim.details[sim.jobs[index].bound_for].awaited_until
    return sim.jobs[index].expected + math.ceil(window(sim, center_id) / ROOM_TO_ROUND**2)


@inlined
def _reserve_another(sim: Simulation, center_id: int, arrival: int) -> bool:
    """Reserves the last machine to come free by `arrival`. Returns False if there is none."""
    center = sim.centers[center_id]
    found = NONE
    latest = NONE - 1
    for index in range(center.first_machine, center.first_machine + center.machines):
        machine = sim.machines[index]
        if not machine.reserved and latest < machine.busy_until <= arrival:
            planned = calendars.opening(sim, machine.planned_calendar, arrival) == arrival
            if planned and not machines.is_broken(sim, index):
                found = index
                latest = machine.busy_until
    if found != NONE:
        sim.machines[found].reserved = True
    return found != NONE


@inlined
def _hold(sim: Simulation, center_id: int, machine: int, index: int, until: int) -> None:
    center = sim.centers[center_id]
    center.awaited = index
    center.held_until = until
    if center.held_since == NONE:
        center.held_since = sim.shop.now
    if sim.detailed:  # else the job is never overdue
        events.expect_machine(sim, machine, until)
