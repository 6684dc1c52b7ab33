"""Orders the jobs that arrive at one time, and routes them among their alternatives."""

import math

from rules import policies
from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, machines, setups
from tuner.simulation.engine.state import BY_LIST, NONE, Simulation

_ROUTE_QUEUE = policies.place_of("route-queue")
_ROUTE_SETUP = policies.place_of("route-setup")
_route_work = inlined(policies.route_work)
_ROUND_OFF = 1 + 1e-13  # round-off depends on the unit of time, and must not settle a tie


@inlined
def line_up(sim: Simulation, job: int) -> None:
    """Inserts a job among the arriving jobs, which are kept in input order."""
    position = sim.shop.arriving
    sim.shop.arriving += 1
    while position > 0 and sim.arriving[position - 1] > job:
        sim.arriving[position] = sim.arriving[position - 1]
        position -= 1
    sim.arriving[position] = job


@inlined
def has_choice(sim: Simulation, index: int) -> bool:
    job = sim.jobs[index]
    return sim.details[job.operation].following > job.operation + 1 and not job.routed


@inlined
def choose(sim: Simulation, first: int) -> int:
    """Returns the alternative that is expected to finish first. Ties go to the first listed."""
    best = first
    soonest = math.inf
    for operation in range(first, sim.details[first].following):
        if sim.details[operation].frozen:
            return operation
        if sim.shop.decided == BY_LIST:
            best = operation if sim.details[operation].rank else best
            continue
        finish = _expected_finish(sim, operation)
        if finish * _ROUND_OFF < soonest:
            best = operation
            soonest = finish
    return best


@inlined
def _expected_finish(sim: Simulation, operation: int) -> float:
    """Returns the planned finish on the centre's best machine, after its share of the queue."""
    center_id = sim.operations[operation].center
    now = sim.shop.now
    center = sim.centers[center_id]
    its_machines = range(center.first_machine, center.first_machine + center.machines)
    idle = 0
    for index in its_machines:
        idle += sim.machines[index].busy_until == NONE
    ahead = sim.seen[q.FIRST_CENTER + center_id] / center.machines * (center.waiting >= idle)
    by_queue = sim.policy[_ROUTE_QUEUE]
    by_setup = sim.policy[_ROUTE_SETUP]
    soonest = math.inf
    for index in its_machines:
        machine = sim.machines[index]
        setup = setups.changeover(sim, center_id, machine.setup_family, operation)
        work = _route_work(by_queue, by_setup, ahead, setup, sim.operations[operation].duration)
        whole = math.ceil(work / _ROUND_OFF)
        wait = sim.details[operation].planned_wait
        # That a machine is broken now is known, but not for how long.
        repair = machine.repair if machines.is_broken(sim, index) else 0
        begin = max(machine.busy_until, now)
        end = calendars.after(sim, machine.planned_calendar, begin, whole + repair)
        rounding = whole - work
        if wait:  # a wait begins with the next shift if the work ends between two
            rounding *= calendars.opening(sim, calendars.SHOP, end - 1) < end
            end = calendars.after(sim, calendars.SHOP, end, wait)
        soonest = min(soonest, end - rounding)
    return soonest
