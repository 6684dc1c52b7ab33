"""Holding a free machine for a job on its way, if the rule prefers that job to its pick."""

import math

from rules import policies
from rules.compiled import queue as q
from rules.compiled.jit import inlined
from rules.policies import ROOM_TO_ROUND
from tuner.simulation.engine import calendars, crews, events, machines, picks, queues
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation

_HOLD_FOR = policies.place_of("hold-for")
_HOLD_PRICE = policies.place_of("hold-price")
_hold_window = inlined(policies.hold_window)
_idle_cost = inlined(policies.idle_cost)
HELD = -2  # in place of a slot


@inlined
def window(sim: Simulation, place: int) -> float:
    """How soon a job must be expected, to be a challenger to the centre's pick."""
    if sim.detailed and sim.shop.decided == BY_LIST:
        return math.inf
    center = sim.centers[place]
    duration = sim.slots[center.queue + q.at(center.proposed) + q.DURATION]
    return _hold_window(sim.policy[_HOLD_FOR], duration) * ROOM_TO_ROUND


@inlined
def contest(sim: Simulation, place: int) -> int:
    """The pick against its challengers. Gives its slot, HELD, or NONE if the rule fails."""
    center = sim.centers[place]
    work = sim.seen[q.FIRST_CENTER + place]
    center.awaited = NONE
    waiting = center.waiting
    challengers = _admit_challengers(sim, place)
    if challengers == 0:
        return center.proposed
    answer = _decide(sim, place, challengers)
    if sim.constrained:  # the jobs that cannot start go back to their slots
        for turn in range(challengers - 1, -1, -1):
            queues.swap(sim, place, center.candidates + turn, waiting + turn)
    center.waiting = waiting
    sim.seen[q.FIRST_CENTER + place] = work
    sim.seen[q.LOOKED_AT] = 0
    return answer


@inlined
def _admit_challengers(sim: Simulation, place: int) -> int:
    """Put the challengers into the queue, right after the candidates, and count them."""
    center = sim.centers[place]
    within = window(sim, place)
    challengers = 0
    index = NONE if center.unlimited else center.coming
    while index != NONE:
        job = sim.jobs[index]
        if _is_challenger(sim, place, index, within):
            at = center.queue + q.at(center.waiting)
            queues.describe(sim, at, index, job.bound_for, sim.shop.ticket + index * q.TICKET_STEP)
            sim.seen[q.FIRST_CENTER + place] += sim.slots[at + q.DURATION]
            idle_cost = _idle_cost(
                sim.policy[_HOLD_PRICE], center.candidates, job.expected - sim.shop.now
            )
            sim.slots[at + q.DURATION] += idle_cost
            sim.slots[at + q.PRIVATE_DUE] += idle_cost  # or the price would make it urgent
            if sim.constrained:
                queues.swap(sim, place, center.candidates + challengers, center.waiting)
            center.waiting += 1
            challengers += 1
        index = job.next_coming
    return challengers


@inlined
def _is_challenger(sim: Simulation, place: int, index: int, within: float) -> bool:
    job = sim.jobs[index]
    if job.expected - sim.shop.now > within:
        return False
    if sim.detailed and max(job.expected, sim.shop.now) >= _timeout(sim, place, index):
        return False
    return not sim.constrained or crews.can_start(sim, job.bound_for, place)


@inlined
def _decide(sim: Simulation, place: int, challengers: int) -> int:
    """A challenger that wins leaves the contest if another machine will be free for it."""
    center = sim.centers[place]
    pick = sim.jobs[queues.job_in(sim, place, center.proposed)].operation
    sim.seen[q.LOOKED_AT] = center.candidates
    for left in range(center.candidates + challengers, center.candidates, -1):
        slot = picks.ask(sim, place, left)
        if slot < center.candidates:
            return NONE if slot == NONE else center.proposed
        index = queues.job_in(sim, place, slot)
        own = machines.best(sim, place, pick)
        if left == center.candidates + challengers:
            for machine in range(center.first_machine, center.first_machine + center.machines):
                sim.machines[machine].spoken_for = machine == own
        until = _timeout(sim, place, index)
        if sim.logging:
            entry = sim.log[sim.jobs[index].bound_for]
            entry.awaited_until = until
            entry.passed_over = pick
            entry.expected = sim.jobs[index].expected
        if not _speak_for_another(sim, place, sim.jobs[index].expected):
            _hold(sim, place, own, index, until)
            return HELD
        queues.swap(sim, place, slot, left - 1)
        duration = sim.operations[sim.jobs[index].bound_for].duration
        sim.slots[center.queue + q.at(left - 1) + q.DURATION] = duration
        if not sim.constrained:  # else `picks.ask` sets it aside
            sim.seen[q.FIRST_CENTER + place] -= duration
        sim.seen[q.LOOKED_AT] = left
    return center.proposed


@inlined
def _timeout(sim: Simulation, place: int, index: int) -> int:
    """When the job is no longer waited for: once it is overdue by the window."""
    if sim.detailed and sim.shop.decided == BY_LIST:
        return sim.details[sim.jobs[index].bound_for].awaited_until
    return sim.jobs[index].expected + math.ceil(window(sim, place) / ROOM_TO_ROUND**2)


@inlined
def _speak_for_another(sim: Simulation, place: int, arrival: int) -> bool:
    """Of the machines that will be free by then, the last to come free. False if there is none."""
    center = sim.centers[place]
    found = NONE
    latest = NONE - 1
    for index in range(center.first_machine, center.first_machine + center.machines):
        machine = sim.machines[index]
        if not machine.spoken_for and latest < machine.busy_until <= arrival:
            planned = calendars.opening(sim, machine.planned_calendar, arrival) == arrival
            if planned and not machines.is_broken(sim, index):
                found = index
                latest = machine.busy_until
    if found != NONE:
        sim.machines[found].spoken_for = True
    return found != NONE


@inlined
def _hold(sim: Simulation, place: int, machine: int, index: int, until: int) -> None:
    center = sim.centers[place]
    center.awaited = index
    center.held_until = until
    if center.held_since == NONE:
        center.held_since = sim.shop.now
    if sim.detailed:  # else the job is never overdue
        events.expect_machine(sim, machine, until)
