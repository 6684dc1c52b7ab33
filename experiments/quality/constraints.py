"""Tuned decisions on crews and ovens, against the field's usual choices."""

from argparse import Namespace

import numpy as np
import pandas as pd

import tuner
from experiments.common import tell

_TRAINING, _FRESH, _UNSCORED = 6, 30, 100
_OVEN, _FAMILIES = 8, {"A": 300, "B": 400, "C": 500, "D": 600}  # its size; and hours by family
# What each search has to keep fixed. It tunes all the rest of SCOUT, so each gets its best rule.
_CHOICES: dict[str, dict[str, dict[str, int]]] = {
    "crews": {
        "tuned": {},
        "longest queue": {"crew-queue": 1, "crew-wait": 0},
        "first come": {"crew-queue": 0, "crew-wait": 1},
    },
    "oven": {
        "tuned": {},
        "start at once": {"batch-min": 0, "batch-wait": 1, "batch-fill": 0},
        "best minimum batch size": {"batch-fill": 0},
    },
}


def with_crews(count: int, seed: int) -> list[tuner.Shop]:
    """Five people run ten machines, and are busy for 90 % of their time."""
    family = f"dynamic:load=0.45,due=1.5:3,jobs=1000,count={count}"
    return tuner.read_shops(family, seed=seed, crew={"Operators": 5}, needs="*=Operators")


def with_an_oven(count: int, seed: int) -> list[tuner.Shop]:
    """Six machines at 60 % load, and an oven that would be at 75 % if every load were full."""
    random = np.random.default_rng(seed)

    def order(number: int, release: float) -> tuner.Order:
        centers = random.permutation(6)[: random.integers(2, 7)]
        route = [tuner.Operation(f"M{center}", 2.7 * random.integers(1, 100)) for center in centers]
        family = str(random.choice(list(_FAMILIES)))
        size = int(random.integers(1, 4))
        baking = tuner.Operation("Oven", _FAMILIES[family], family=family, size=size)
        route.insert(random.integers(1, len(route) + 1), baking)
        lead = random.uniform(1.5, 3) * sum(step.duration for step in route)
        return tuner.Order(f"J{number}", route, round(release + lead), release)

    releases = np.cumsum(random.exponential(150, (count, 1000)), axis=1).round().tolist()
    return [
        tuner.build_shop(map(order, range(1000), release), name=f"oven {n}", batch={"Oven": _OVEN})
        for n, release in enumerate(releases)
    ]


FAMILIES = {"crews": with_crews, "oven": with_an_oven}


def measure(args: Namespace) -> pd.DataFrame:
    """Mean tardiness on fresh shops, and how far below each choice the tuned decisions are."""
    rows = []
    for family, choices in _CHOICES.items():
        draw = FAMILIES[family]
        found: dict[str, list[float]] = {name: [] for name in choices}
        for seed in range(args.seeds):
            training = draw(_TRAINING, seed)
            fresh = draw(_FRESH, 1000 + seed)
            for name, fixed in choices.items():
                tell(f"{family}, {name}, seed {seed}")
                found[name].append(_tardiness(training, fresh, fixed, args.evaluations or 500))
        for name, theirs in found.items():
            gains = 100 * (1 - np.divide(found["tuned"], theirs))
            rows.append((family, name, np.mean(theirs), gains.mean(), gains.min(), gains.max()))
    columns = ["family", "choice", "mean_tardiness", "gain_percent", "least", "most"]
    return pd.DataFrame(rows, columns=columns)


def _tardiness(
    training: list[tuner.Shop], fresh: list[tuner.Shop], fixed: dict[str, int], budget: int
) -> float:
    result = tuner.evolve(
        training,
        holdout=fresh,
        rules="SCOUT",
        ranges={f"SCOUT.{key}": value for key, value in fixed.items()},
        objectives="mean_tardiness",
        warm_up=_UNSCORED,
        cool_down=_UNSCORED,
        evaluations=budget,
    )
    return result.front["holdout_mean_tardiness"].iloc[0]
