"""Picks in which the floor does not follow the rule, and takes a waiting job at random."""

import numpy as np

from rules.compiled.jit import inlined
from tuner.simulation.engine.state import Simulation


@inlined
def deviates(sim: Simulation, center_id: int) -> bool:
    return sim.shop.deviation_rate > 0 and _uniform(sim, center_id) < sim.shop.deviation_rate


@inlined
def random_pick(sim: Simulation, center_id: int) -> tuple[int, int]:
    """Returns a centre and a random slot. If centres compete for a crew, any of them may win."""
    chance = _uniform(sim, center_id)
    if not (sim.constrained and sim.centers[center_id].crewed):
        return center_id, int(chance * sim.centers[center_id].candidates)
    competing = 0
    for other in range(sim.shop.centers):
        competing += sim.centers[other].competing
    slot = int(chance * competing)
    center_id = 0
    while slot >= sim.centers[center_id].competing:
        slot -= sim.centers[center_id].competing
        center_id += 1
    return center_id, slot


@inlined
def _uniform(sim: Simulation, center_id: int) -> float:
    """Draws from 0 to 1. A SplitMix64 stream per centre gives rules common random numbers."""
    center = sim.centers[center_id]
    center.draws += 1
    count = np.uint64(sim.shop.seed + (center_id << 32) + center.draws)
    bits = count * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) * 2.0**-53
