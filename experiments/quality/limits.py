"""How much sooner a search that knows of a limit fills the part of the front within it."""

from argparse import Namespace

import moocore
import numpy as np
import pandas as pd

from experiments.common import publish, tell
from experiments.quality.searchers import pymoo_nsga2
from experiments.quality.trial import Trial
from tuner.common.types import Floats
from tuner.search.archive import hypervolume

_LEFT = 0.2  # of the front, by the limit on the tardy rate


def measure(args: Namespace) -> pd.DataFrame:
    """Hypervolume within the limit on the training shops, over the free search's at its end."""
    budget = args.evaluations or 800
    rows = []
    for family in ("demirkol", "twk"):
        for seed in range(args.seeds):
            tell(f"limits on {family}, seed {seed}")
            trial = Trial(family, seed)
            _, free = trial.evolve(budget)
            limit = float(np.quantile(moocore.filter_dominated(free)[:, 0], _LEFT))
            runs = {
                "ours, without the limit": free,
                "ours": trial.evolve(budget, limits={"tardy_rate": limit})[1],
                "pymoo NSGA-II, 20": pymoo_nsga2(trial, budget, 20, limit)[1],
            }
            for name, scores in runs.items():
                counts = [budget // share for share in (4, 2, 1)]
                shares = {f"at_{n}": _within(limit, scores[:n], free) for n in counts}
                rows.append({"family": family, "search": name, "seed": seed, **shares})
    publish(table := pd.DataFrame(rows), "limits_by_seed", args.out)
    medians = table.drop(columns="seed").groupby(["family", "search"], sort=False).median()
    return medians.reset_index()


def _within(limit: float, scores: Floats, free: Floats) -> float:
    """On the scale of the free search's front within the limit."""
    inside = scores[scores[:, 0] <= limit]
    front = moocore.filter_dominated(free[free[:, 0] <= limit])
    low = front.min(axis=0)
    span = np.ptp(front, axis=0)
    if not len(inside):
        return 0.0
    return hypervolume((inside - low) / span) / hypervolume((front - low) / span)
