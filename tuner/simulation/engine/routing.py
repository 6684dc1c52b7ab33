"""Jobs that arrive at one time: their order, and their choice among alternatives."""

import math
from typing import Any

from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, setups
from tuner.simulation.engine.state import BY_LIST, NONE, Run


@inlined
def line_up(run: Run, job: int) -> None:
    """Add to the arriving jobs. Only a parent, set free by its last part, can be out of order."""
    place = run.shop.arriving
    run.shop.arriving += 1
    while place > 0 and run.arriving[place - 1] > job:
        run.arriving[place] = run.arriving[place - 1]
        place -= 1
    run.arriving[place] = job


@inlined
def has_choice(run: Run, operation: int) -> bool:
    return run.details[operation].following > operation + 1


@inlined
def choose(run: Run, first: int, weights: Any) -> int:
    """The alternative at which the job is expected to finish first; of equals, the first listed."""
    best, soonest = first + 0, math.inf
    for operation in range(first, run.details[first].following):
        if run.shop.decided == BY_LIST:
            best = operation if run.details[operation].rank else best
            continue
        finish = _expected_finish(run, operation, weights[0], weights[1])
        if finish < soonest:
            best, soonest = operation, finish
    return best


@inlined
def _expected_finish(run: Run, operation: int, by_queue: float, by_setup: float) -> float:
    """On the centre's best machine, after its share of the queue. All times are as planned."""
    place, now = run.operations[operation].center, run.shop.now
    center = run.centers[place]
    machines = range(center.first_machine, center.first_machine + center.machines)
    idle = 0
    for index in machines:
        idle += run.machines[index].busy_until == NONE
    ahead = run.seen[q.FIRST_CENTER + place] / center.machines * (center.waiting >= idle)
    soonest = math.inf
    for index in machines:
        machine = run.machines[index]
        setup = setups.changeover(run, place, machine.family, operation)
        work = by_queue * ahead + by_setup * setup + run.operations[operation].duration
        whole, wait = math.ceil(work), run.details[operation].planned_wait
        end = calendars.after(
            run, machine.planned_calendar, max(machine.busy_until, now), whole + _repair(run, index)
        )
        rounding = whole - work
        if wait:  # which begins afresh with the next shift, if the work ends between two
            rounding *= calendars.opening(run, calendars.SHOP, end - 1) < end
            end = calendars.after(run, calendars.SHOP, end, wait)
        soonest = min(soonest, end - rounding)
    return soonest


@inlined
def _repair(run: Run, index: int) -> int:
    """That a machine is broken now is known, but not for how long."""
    machine, now = run.machines[index], run.shop.now
    if not machine.repair:
        return 0
    planned = calendars.opening(run, machine.planned_calendar, now)
    return machine.repair * (calendars.opening(run, machine.calendar, now) > planned)
