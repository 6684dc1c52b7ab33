"""How often the report's 95 % intervals hold the true gain."""

from argparse import Namespace

import numpy as np
import pandas as pd

import tuner
from experiments.common import tell
from tuner.common.intervals import margins
from tuner.common.types import Floats
from tuner.model.scenarios import HELD_OUT, scenarios
from tuner.simulation.objectives import DEFAULT_OBJECTIVES
from tuner.simulation.simulator import Simulator
from tuner.tuning.presets import settings_for

_POPULATION = 2000
_DRAWS = 4000


def coverage(differences: Floats, size: int, random: np.random.Generator) -> Floats:
    """By column. The true gain is the mean of all `differences`, of which `size` are drawn."""
    samples = differences[random.integers(len(differences), size=(size, _DRAWS))]
    return (np.abs(samples.mean(axis=0) - differences.mean(axis=0)) <= margins(samples)).mean(
        axis=0
    )


def measure(args: Namespace) -> pd.DataFrame:
    """A shipped preset's gain over FIFO and over ECR-II, on many shops or scenarios of one."""
    cases = {
        name: tuner.generate(name, _POPULATION, seed=7) for name in ("twk", "demirkol", "plant")
    }
    cases["plant scenarios"] = scenarios(cases["plant"][0], 0.1, _POPULATION, 0, HELD_OUT)
    random = np.random.default_rng(0)
    rows = []
    for name, shops in cases.items():
        tell(f"intervals on {name}")
        preset = tuner.load_presets(name.split()[0])["balanced"]
        batch = Simulator(shops)
        ours, *rivals = map(batch.scores, settings_for([preset, "FIFO", "ECR-II"], ()))
        gains = np.hstack([(rival - ours)[:, : len(DEFAULT_OBJECTIVES)] for rival in rivals])
        for size in (2, 3, 5, 10, 40):
            shares = 100 * coverage(gains, size, random)
            rows.append((name, size, shares.mean(), shares.min()))
    return pd.DataFrame(rows, columns=["shops", "held_out", "mean_percent", "lowest_percent"])
