"""Which of a centre's waiting jobs an idle machine could start now."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import batches, crews, machines
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def has_job_and_machine(sim: Simulation, place: int) -> bool:
    center = sim.centers[place]
    return (center.waiting > 0) & (center.idle != NONE)


@inlined
def candidates(sim: Simulation, place: int) -> int:
    """How many there are, given a job and a machine. They are put first in the queue."""
    center = sim.centers[place]
    if sim.holding and (center.put_off | (center.held_until > sim.shop.now)):
        return 0
    if sim.timed and not machines.any_there(sim, place):
        return 0
    if sim.constrained:
        return batches.ready(sim, place, crews.startable(sim, place))
    return center.waiting
