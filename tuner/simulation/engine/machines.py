"""A centre's idle machines: which of them can work, and which one a job takes."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, events, queues, setups
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def set_free(sim: Simulation, index: int) -> None:
    machine = sim.machines[index]
    center = sim.centers[machine.center]
    events.drop(sim, index)
    machine.below = center.idle
    center.idle = index
    machine.busy_until = NONE
    center.held_until = 0
    queues.mark(sim, machine.center, center.waiting > 0)


@inlined
def come_back(sim: Simulation) -> None:
    center_id = sim.machines[events.take_machine(sim)].center
    queues.mark(sim, center_id, sim.centers[center_id].waiting > 0)


@inlined
def any_working(sim: Simulation, center_id: int) -> bool:
    """Returns whether an idle machine works now, and schedules wake-ups for those found off."""
    index = sim.centers[center_id].idle
    now = sim.shop.now
    while index != NONE:
        back = calendars.opening(sim, sim.machines[index].calendar, now)
        if back == now:
            return True
        events.expect_machine(sim, index, back)
        index = sim.machines[index].below
    return False


@inlined
def is_broken(sim: Simulation, index: int) -> bool:
    machine = sim.machines[index]
    now = sim.shop.now
    return machine.repair > 0 and (
        calendars.opening(sim, machine.calendar, now)
        > calendars.opening(sim, machine.planned_calendar, now)
    )


@inlined
def best(sim: Simulation, center_id: int, operation: int) -> int:
    """Returns the idle, working machine with the least set-up. Ties go to the last freed."""
    found = index = sim.centers[center_id].idle
    if sim.detailed and sim.machines[index].below != NONE:
        least = events.NEVER
        now = sim.shop.now
        while index != NONE and least > 0:
            machine = sim.machines[index]
            if calendars.opening(sim, machine.calendar, now) == now:
                setup = setups.changeover(sim, center_id, machine.setup_family, operation)
                if setup < least:
                    found = index
                    least = setup
            index = machine.below
    return found


@inlined
def take(sim: Simulation, center_id: int, index: int) -> None:
    center = sim.centers[center_id]
    if sim.detailed and center.idle != index:
        above = sim.machines[center.idle]
        while above.below != index:
            above = sim.machines[above.below]
        above.below = sim.machines[index].below
    else:
        center.idle = sim.machines[index].below
