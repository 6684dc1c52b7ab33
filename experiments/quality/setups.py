"""A default `evolve` against tuned ATCS, on shops whose set-ups depend on the sequence."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, tell
from tuner.model.families import draw

_SHOPS, _FAMILIES, _SETUP = 10, "ABCDE", 20.0


def shops_with_families(seed: int, held_out: bool) -> list[tuner.Shop]:
    """As `dynamic` without weights, at 70 % load before set-ups. A job has one family."""
    random = np.random.default_rng([seed, held_out])

    def with_families(shop: tuner.Shop) -> tuner.Shop:
        return replace(
            shop,
            weight=np.ones(len(shop.jobs)),
            setup=np.full(len(shop.center), _SETUP),
            setup_family=random.integers(len(_FAMILIES), size=len(shop.jobs))[shop.job_of],
            setup_families=_FAMILIES,
        )

    shops = draw("dynamic:load=0.7", _SHOPS * (1 + held_out), seed, held_out=held_out)
    return list(map(with_families, shops))


def measure(args: Namespace) -> pd.DataFrame:
    """Each search has the whole budget. Its `least-tardiness` is scored on the held-out shops."""
    searches: dict[str, dict[str, Any]] = {
        "default": {},
        "ATCS": {"rules": "ATCS"},
        "SCOUT_blind": {"rules": "SCOUT", "ranges": {"SCOUT.h": 0}},
    }
    rows = []
    for seed in range(args.seeds):
        tell(f"set-ups, seed {seed}")
        training, holdout = (shops_with_families(seed, held_out) for held_out in (False, True))
        row: dict[str, float] = {"seed": seed}
        for name, options in searches.items():
            result = tuner.evolve(
                training,
                holdout=holdout,
                evaluations=args.evaluations or 2000,
                seed=seed,
                **options,
            )
            row[name] = result.presets["least-tardiness"].holdout["mean_tardiness"]
        rows.append(row | {"percent_below_ATCS": 100 * (1 - row["default"] / row["ATCS"])})
    runs = pd.DataFrame(rows)
    publish(runs, "setups_by_seed", args.out)
    return runs.drop(columns="seed").median().to_frame().T
