"""How near a default `evolve` brings each rule to the front of a dense grid of that rule."""

import itertools
from argparse import Namespace

import moocore
import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, tell
from rules.catalogue import catalogue
from tuner.common.types import Floats
from tuner.search.archive import hypervolume
from tuner.search.space import Space, make_spaces

_STEPS = {1: 201, 2: 21, 3: 21}  # along each real parameter, by the number of parameters


def dense_grid(space: Space) -> list[str]:
    steps = np.linspace(0, 1, _STEPS[len(space.axes)]).tolist()
    points = itertools.product(steps, repeat=len(space.axes))
    return list(dict.fromkeys(space.setting(genes).spec for genes in points))


def share_of(grid: Floats, found: Floats) -> float:
    """Of the grid's hypervolume, with its own front spanning 0 to 1."""
    best = moocore.filter_dominated(grid)
    low = best.min(axis=0)
    span = np.maximum(np.ptp(best, axis=0), 1e-9)
    return hypervolume((found - low) / span) / hypervolume((best - low) / span)


def measure(args: Namespace) -> pd.DataFrame:
    """In percent, on the training shops of `twk`, for the rules with up to three parameters."""
    rows = []
    for seed in range(args.seeds):
        tell(f"each rule's front, seed {seed}")
        shops = tuner.generate("twk", seed=seed)
        result = tuner.evolve(shops, seed=seed, evaluations=args.evaluations)
        row: dict[str, float | None] = {"seed": seed, "ratio": result.hypervolume_ratio}
        tried = result.evaluations.set_index("rule")
        for space in make_spaces(catalogue(), None, {}, shops, non_delay=True):
            if len(space.axes) in _STEPS:
                grid = tuner.compare(shops, dense_grid(space))[result.objectives].to_numpy()
                own = tried[tried.index.str.startswith(f"{space.rule.name}:")].to_numpy()
                row[space.rule.name] = 100 * share_of(grid, own)
        rows.append(row)
    publish(runs := pd.DataFrame(rows), "rule_fronts_by_seed", args.out)
    return runs.drop(columns="seed").agg(["median", "min"]).reset_index(names="over_seeds")
