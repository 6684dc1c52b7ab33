"""What each of BLEND's terms is worth: switch it off, tune the rest, and see what is lost."""

from argparse import Namespace

import numpy as np
import pandas as pd

from experiments.common import tell
from experiments.quality.searchers import ours
from experiments.quality.trial import Trial
from tuner.simulation.objectives import DEFAULT_OBJECTIVES

NEUTRAL = {"w": 0, "a": 0, "b": 0, "k": 1, "c": 1, "g": 0, "m": 1e-9, "v": 0}
_OBJECTIVES = {
    "demirkol": DEFAULT_OBJECTIVES,
    "twk": DEFAULT_OBJECTIVES,
    "dynamic": ("tardy_rate", "weighted_tardiness", "max_tardiness"),
}


def measure(args: Namespace) -> pd.DataFrame:
    variants: dict[str, dict[str, float]] = {"nothing": {}} | {
        f"{k}={v:g}": {f"BLEND.{k}": v} for k, v in NEUTRAL.items()
    }
    table = pd.DataFrame({"fixed": list(variants)})
    for family, objectives in _OBJECTIVES.items():
        ratios = []
        for seed in range(args.seeds):
            tell(f"ablation on {family}, seed {seed}")
            trial, budget = Trial(family, seed, objectives), args.evaluations or 1000
            runs = (
                ours(trial.space(each), trial.training, budget, seed) for each in variants.values()
            )
            ratios.append([trial.ratio(found) for found in runs])
        table[family] = np.median(np.array(ratios, float), axis=0)
    return table
