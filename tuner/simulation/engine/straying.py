"""Picks in which the floor does not follow the rule, and takes a waiting job at random."""

import numpy as np

from rules.compiled.jit import inlined
from tuner.simulation.engine.state import Simulation


@inlined
def strays(sim: Simulation, place: int) -> bool:
    return sim.shop.stray_share > 0 and _uniform(sim, place) < sim.shop.stray_share


@inlined
def random_pick(sim: Simulation, place: int) -> tuple[int, int]:
    """A centre and a slot there. Where centres compete for a crew, any of their jobs."""
    chance = _uniform(sim, place)
    if not (sim.constrained and sim.centers[place].crewed):
        return place, int(chance * sim.centers[place].candidates)
    competing = 0
    for other in range(sim.shop.centers):
        competing += sim.centers[other].competing
    slot = int(chance * competing)
    place = 0
    while slot >= sim.centers[place].competing:
        slot -= sim.centers[place].competing
        place += 1
    return place, slot


@inlined
def _uniform(sim: Simulation, place: int) -> float:
    """A number from 0 to 1. Each centre has its own SplitMix64 stream, so rules share luck."""
    center = sim.centers[place]
    center.draws += 1
    count = np.uint64(sim.shop.seed + (place << 32) + center.draws)
    bits = count * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) * 2.0**-53
