"""A centre's idle machines: which of them can work, and which one a job takes."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, events, queues, setups
from tuner.simulation.engine.state import NONE, Run


@inlined
def set_free(run: Run, index: int) -> None:
    machine = run.machines[index]
    center = run.centers[machine.center]
    events.drop(run, index)
    machine.below, center.idle = center.idle, index
    if run.detailed:
        machine.busy_until = NONE
    queues.mark(run, machine.center, center.waiting > 0)


@inlined
def come_back(run: Run) -> None:
    place = run.machines[events.take_machine(run)].center
    queues.mark(run, place, run.centers[place].waiting > 0)


@inlined
def any_there(run: Run, place: int) -> bool:
    """Whether an idle machine works now. Of those that do not, the return is made an event."""
    index, now = run.centers[place].idle, run.shop.now
    while index != NONE:
        back = calendars.opening(run, run.machines[index].calendar, now)
        if back == now:
            return True
        events.expect_machine(run, index, back)
        index = run.machines[index].below
    return False


@inlined
def take_last_freed(run: Run, place: int) -> int:
    center = run.centers[place]
    index = center.idle
    center.idle = run.machines[index].below
    return index


@inlined
def take_best(run: Run, place: int, operation: int) -> int:
    """Of the idle machines that work now, the one with the least set-up, then the last freed."""
    center, now = run.centers[place], run.shop.now
    best, above_best, least = center.idle + 0, NONE, events.NEVER
    index, above = best, NONE
    while index != NONE and least > 0:
        machine = run.machines[index]
        if calendars.opening(run, machine.calendar, now) == now:
            setup = setups.changeover(run, place, machine.family, operation)
            if setup < least:
                best, above_best, least = index, above, setup
        index, above = machine.below, index
    if above_best == NONE:
        return take_last_freed(run, place)
    run.machines[above_best].below = run.machines[best].below
    return best
