"""A default run on one export of an invented factory, scored on the orders that then come.

A ratio is the geometric mean over the three ends of the front, each in its own objective.
"""

import tempfile
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean

import tuner
from experiments.common import publish
from experiments.factories import MACHINES, UNLIKE_ANY_FAMILY, USUAL
from experiments.quality.release import timed_evolve
from experiments.releases import ROOT, released_sources
from tuner.common.types import Floats
from tuner.model.families import FAMILIES
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, preset_of

_ORDERS, _STRETCHES = 2000, 20  # orders in a stretch of a factory's future, and how many of those
_MACHINES = [f"--machines={center}={count}" for center, count in MACHINES.items()]


def measure(args: Namespace) -> pd.DataFrame:
    """The factories take turns in the kind of their export."""
    rows = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        released = stack.enter_context(released_sources()) if args.beside_release else None
        if released:
            timed_evolve(released, folder / "compiling", "plant:count=1", "--evaluations", 1)
        for number, (name, factory) in enumerate((USUAL | UNLIKE_ANY_FAMILY).items()):
            later = [factory.shop(factory.orders(_ORDERS, 100 + n)) for n in range(_STRETCHES)]
            table = factory.orders(150, 1)
            if number % 3:
                table = factory.open_orders(2, with_history=number % 3 == 2)
            table.to_csv(export := folder / "export.csv", index=False)
            seconds = timed_evolve(ROOT, out := folder / name, export, *_MACHINES)
            row = _on_later_orders(tuner.load_run(out), later)
            if released:
                before = timed_evolve(
                    released, old := folder / f"{name} before", export, *_MACHINES
                )
                ends = [_ends(tuner.load_run(each), later) for each in (out, old)]
                row |= {
                    "time_over_release": seconds / before,
                    "over_release": gmean(ends[0] / ends[1]),
                }
            rows.append({"kind": "usual" if name in USUAL else "unusual", "shop": name, **row})
    publish(runs := pd.DataFrame(rows), "future_by_shop", args.out)
    return runs.drop(columns="shop").groupby("kind", sort=False).mean().reset_index()


def _on_later_orders(result: tuner.Result, later: Sequence[tuner.Shop]) -> dict[str, float]:
    """An error is the mean size of the logarithm of a stated figure over the true one."""
    shipped = [preset.rule for family in FAMILIES for preset in tuner.load_presets(family).values()]
    presets = list(result.presets.values())[: 1 + len(DEFAULT_OBJECTIVES)]
    today, ecr, *true = _scores(later, ["FIFO", "ECR-II", *(preset.rule for preset in presets)])
    gains = result.gains.query("preset == 'balanced'")
    gained = today - true[0]

    def error(stated: list[dict[str, float]]) -> float:
        figures = pd.DataFrame(stated)[list(DEFAULT_OBJECTIVES)].to_numpy()
        return float(np.abs(np.log(np.maximum(figures, 1e-3) / np.maximum(true, 1e-3))).mean())

    own = _ends(result, later)
    return {
        "over_ecr_ii": gmean(own / ecr),
        "over_shipped": gmean(own / _scores(later, shipped).min(axis=0)),  # chosen with hindsight
        "covered": float(((gains["low"] <= gained) & (gained <= gains["high"])).mean()),
        "error_on_all_orders": error([preset.origin["on_all_orders"] for preset in presets]),
        "error_held_out": error([dict(preset.holdout) for preset in presets]),
    }


def _ends(result: tuner.Result, shops: Sequence[tuner.Shop]) -> Floats:
    specs = [result.presets[preset_of(name)].rule for name in DEFAULT_OBJECTIVES]
    return np.diag(_scores(shops, specs))


def _scores(shops: Sequence[tuner.Shop], specs: list[str]) -> Floats:
    return tuner.compare(shops, specs)[list(DEFAULT_OBJECTIVES)].to_numpy()
