"""What the features of a real shop cost."""

import functools
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import fastest, tell
from experiments.quality.constraints import FAMILIES
from experiments.speed.simulator import TIMED_RULES, operations, simulation
from tuner.model.shop import UNLIMITED, Shop


def against_plain(args: Namespace) -> pd.DataFrame:
    """`plant` against its own orders with every feature taken away, and against `twk`."""
    tell("plant against plain shops")
    plant = tuner.generate("plant", 100)
    cases = {"plant": plant, "stripped": list(map(_stripped, plant)), "twk": tuner.generate("twk")}
    rows = []
    for spec in TIMED_RULES:
        seconds = fastest({name: simulation(shops, spec) for name, shops in cases.items()}, 30)
        rich, stripped, twk = (seconds[name] / operations(cases[name]) for name in cases)
        ratios = {"over_stripped": rich / stripped, "over_twk": rich / twk}
        rows.append({"rule": spec, "ns_an_operation": rich * 1e9, **ratios})
    return pd.DataFrame(rows)


def _stripped(shop: Shop) -> Shop:
    kept = ~shop.alternative
    return Shop(
        shop.name,
        shop.jobs,
        shop.centers,
        np.where(shop.machines == UNLIMITED, 20, shop.machines),
        np.append(0, np.cumsum(kept))[shop.first_operation],
        shop.center[kept],
        shop.duration[kept],
        shop.due,
        shop.release,
        shop.weight,
    )


def with_constraints(args: Namespace) -> pd.DataFrame:
    """The time of an operation with crews or batches, over that on `plant`."""
    tell("crews and batches against plant")
    everything: dict[str, Any] = {
        "crew": {"Operators": 8},
        "needs": "*=Operators",
        "batch": {"Oven": 3},
    }
    cases = {name: draw(20, 0) for name, draw in FAMILIES.items()}
    cases |= {
        "plant_with_both": tuner.read_shops("plant", **everything),
        "plant": tuner.generate("plant"),
    }
    rows = []
    for spec in TIMED_RULES:
        seconds = fastest({name: simulation(shops, spec) for name, shops in cases.items()}, 10)
        per_operation = {name: seconds[name] / operations(shops) for name, shops in cases.items()}
        plant = per_operation.pop("plant")
        rows.append({"rule": spec, **{name: time / plant for name, time in per_operation.items()}})
    return pd.DataFrame(rows)


def own_objective(args: Namespace) -> pd.DataFrame:
    """Mean tardiness as an objective of one's own, over the built-in one, on `twk`."""
    tell("an objective of one's own")
    own = tuner.objective("own")(lambda jobs: np.maximum(jobs.completion - jobs.due, 0).mean())
    shops = tuner.generate("twk")
    rows = []
    for rule in ("ATC", "SCOUT"):
        problems = [
            tuner.Problem(shops, rule, objectives) for objectives in (["mean_tardiness"], [own])
        ]
        low, high = np.transpose(problems[0].bounds)
        points = np.linspace(low, high, 12)
        calls = {problem: functools.partial(problem.evaluate, points) for problem in problems}
        built_in, ours = fastest(calls, rounds=5).values()
        rows.append({"rule": rule, "ratio": ours / built_in})
    return pd.DataFrame(rows)
