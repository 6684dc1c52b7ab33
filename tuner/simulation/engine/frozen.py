"""Frozen operations, which an earlier plan has fixed. Once there, they go first, in their order."""

from rules.compiled.jit import inlined
from tuner.simulation.engine import queues
from tuner.simulation.engine.state import Simulation


@inlined
def rank(sim: Simulation, center_id: int, slot: int) -> int:
    """Returns the place of the job in this slot among the frozen operations, or 0."""
    return sim.details[sim.jobs[queues.job_in(sim, center_id, slot)].operation].frozen


@inlined
def bring_forward(sim: Simulation, center_id: int, count: int) -> bool:
    """Moves the first frozen job of the first `count` to the front, and returns whether one is."""
    least = 0
    best = 0
    for slot in range(count if sim.shop.freezes else 0):
        own = rank(sim, center_id, slot)
        if own and (own < least or not least):
            least = own
            best = slot
    if best:
        queues.swap(sim, center_id, 0, best)
    return least > 0


@inlined
def claim_the_crews(sim: Simulation) -> None:
    """Leaves only the centre with the first frozen job to compete for crews, if there is one."""
    least = 0
    for center_id in range(sim.shop.centers):
        own = rank(sim, center_id, 0) if sim.centers[center_id].competing else 0
        if own and (own < least or not least):
            least = own
    for center_id in range(sim.shop.centers if least else 0):
        if sim.centers[center_id].competing and rank(sim, center_id, 0) != least:
            sim.centers[center_id].competing = 0
