"""The held-out hypervolume ratio of a plain `evolve`."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import factory_shops, publish, tell
from tuner.model.families import FAMILIES
from tuner.tuning.archive import dominated
from tuner.tuning.result import record_of


def measure(args: Namespace) -> pd.DataFrame:
    sources: dict[str, Any] = {family: family for family in FAMILIES} | {
        "factory": factory_shops(args)
    }
    rows = []
    for name in args.shops or sources:
        for seed in range(args.seeds if sources[name] else 0):
            tell(f"evolving {name}, seed {seed}")
            result = tuner.evolve(
                sources[name],
                rules=args.rules,
                evaluations=args.evaluations or 2000,
                start_from=args.start_from,
                seed=seed,
            )
            tell(f"ratio {result.hypervolume_ratio}")
            record = record_of(result)
            grid, front = (
                np.array([record.holdout[spec] for spec in specs])
                for specs in (record.grid, record.front)
            )
            rows.append((name, seed, result.hypervolume_ratio, int(dominated(grid, front).sum())))
    runs = pd.DataFrame(rows, columns=["shops", "seed", "ratio", "grid_points_dominated"])
    publish(runs, "ratios_by_seed", args.out)
    summary = runs.groupby("shops", sort=False).agg(
        median_ratio=("ratio", "median"),
        lowest=("ratio", "min"),
        highest=("ratio", "max"),
        fewest_of_71_dominated=("grid_points_dominated", "min"),
    )
    return summary.reset_index()
