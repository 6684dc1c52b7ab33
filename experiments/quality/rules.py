"""SCOUT against ECR-II on equal terms, and what `simplify` leaves of it."""

from argparse import Namespace

import numpy as np
import pandas as pd

import tuner
from experiments.common import tell
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, preset_of
from tuner.tuning.presets import setting_for
from tuner.tuning.simplification import terms

_RANGES = {"ECR-II": {"ECR-II.hold-for": (0, 1), "ECR-II.from_now": (0, 1)}, "SCOUT": {}}


def against_ecr_ii(args: Namespace) -> pd.DataFrame:
    """Each alone, from its defaults, with holds. Each end of its front in its own objective."""
    rows = []
    for seed in range(args.seeds):
        for rule, ranges in _RANGES.items():
            tell(f"{rule}, seed {seed}")
            budget = args.evaluations or 500
            result = tuner.evolve(
                "twk",
                rules=rule,
                ranges=ranges,
                start_from="none",
                evaluations=budget,
                seed=seed,
            )
            ends = {
                name: result.presets[preset_of(name)].holdout[name] for name in DEFAULT_OBJECTIVES
            }
            rows.append({"rule": rule, **ends, "hypervolume_ratio": result.hypervolume_ratio})
    return pd.DataFrame(rows).groupby("rule").median().reset_index()


def simplified(args: Namespace) -> pd.DataFrame:
    """The shipped `balanced` of twk. The change, in percent, is on shops that had no say at all."""
    preset = tuner.load_presets("twk")["balanced"]
    fresh = tuner.generate("twk", 300, seed=3000)
    rows = []
    for seed in range(args.seeds):
        tell(f"simplifying, seed {seed}")
        simple = tuner.simplify("twk", preset, seed=seed)
        had, left = (len(terms(setting_for(each, ()))) for each in (preset, simple))
        before, after = np.array(tuner.compare(fresh, [preset, simple])[list(DEFAULT_OBJECTIVES)])
        changes = dict(zip(DEFAULT_OBJECTIVES, 100 * (after / before - 1), strict=True))
        rows.append({"seed": seed, "terms": had, "left": left, **changes})
    return pd.DataFrame(rows)
