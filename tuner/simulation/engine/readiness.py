"""Which of a centre's waiting jobs an idle machine could start now."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import batches, crews, frozen, machines
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def has_job_and_machine(sim: Simulation, center_id: int) -> bool:
    center = sim.centers[center_id]
    return (center.waiting > 0) & (center.idle != NONE)


@inlined
def candidates(sim: Simulation, center_id: int) -> int:
    """Moves the jobs that can start now to the front and counts them. A machine must be idle."""
    center = sim.centers[center_id]
    if sim.holding and (center.deferred | (center.held_until > sim.shop.now)):
        return 0
    if sim.timed and not machines.any_working(sim, center_id):
        return 0
    count = crews.startable(sim, center_id) if sim.constrained else center.waiting
    if sim.detailed and frozen.bring_forward(sim, center_id, count):
        return 1
    return batches.ready(sim, center_id, count) if sim.constrained else count
