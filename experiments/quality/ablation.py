"""What each of SCOUT's terms is worth: switch it off, tune the rest, and see what is lost."""

from argparse import Namespace

import numpy as np
import pandas as pd

from experiments.common import tell
from experiments.quality.trial import Trial
from tuner.simulation.objectives import DEFAULT_OBJECTIVES

NEUTRAL = dict.fromkeys([*"hwxavjfueyibg", "g_r", "m_h"], 0.0) | {"c": 1, "k": 1, "m": 1e-9}
_OBJECTIVES = {
    "demirkol": DEFAULT_OBJECTIVES,
    "twk": DEFAULT_OBJECTIVES,
    "plant": ("tardy_rate", "weighted_tardiness", "max_tardiness"),
}


def measure(args: Namespace) -> pd.DataFrame:
    variants: dict[str, tuple[dict[str, float], str]] = {
        "nothing": ({}, "SCOUT"),
        **{
            f"{key}={value:g}": ({f"SCOUT.{key}": value}, "SCOUT") for key, value in NEUTRAL.items()
        },
        "all but BLEND": ({}, "BLEND"),
    }
    table = pd.DataFrame({"fixed": list(variants)})
    for family, objectives in _OBJECTIVES.items():
        ratios = []
        for seed in range(args.seeds):
            tell(f"ablation on {family}, seed {seed}")
            trial = Trial(family, seed, objectives)
            budget = args.evaluations or 1000
            runs = (trial.evolve(budget, rule, ranges=fixed) for fixed, rule in variants.values())
            ratios.append([trial.quality(found) for found in runs])
        table[family] = np.median(np.array(ratios, float), axis=0)
    return table
