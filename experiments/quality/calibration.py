"""`replay` against floors whose truth is known. It was designed on the seeds from 100 on."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import tell
from experiments.factories import MACHINES
from experiments.true_shop import (
    NOW,
    RULES,
    SHIFT,
    SINCE,
    dated,
    export,
    history,
    invented,
    late_share,
)

_DRAWS = 5  # of the true floor under another rule


def against_the_truth(args: Namespace, seeds: range = range(24)) -> pd.DataFrame:
    """Errors. Those of the centres are the largest among the eight."""
    return pd.DataFrame(map(_errors, seeds))


def _errors(seed: int) -> dict[str, Any]:
    tell(f"factory {seed}")
    factory, floor = invented(seed)
    run = history(factory, floor)
    result = tuner.replay(
        dated(export(run, SINCE, NOW)), list(RULES), shift=SHIFT, machines=MACHINES
    )
    rates = result.cases.set_index("case")["tardy_rate"]
    scored = set(result.jobs["job"])
    orders = run.drop(columns=["actual_start", "actual_end"])
    others = [
        rates[rule] - np.mean([
            late_share(replace(floor, rule=rule, foreman=draw).run(orders, seed), scored)
            for draw in range(1, _DRAWS + 1)
        ])
        for rule in RULES
    ]  # fmt: skip
    centers = result.centers.set_index("work_center")
    return {
        "stops": bool(seed % 2),
        "rule": floor.rule,
        "found": result.baseline,
        "agrees": result.agrees,
        "actual": late_share(run, scored),
        "model": rates["model"] - late_share(run, scored),
        "other_rules": max(others, key=abs),
        "adherence": result.adherence - floor.adherence,
        "overrun": (centers["overrun"] / pd.Series(floor.overrun) - 1).abs().max(),
        "noise": (centers["noise"] - floor.noise).abs().max(),
        "availability": (centers["availability"] - pd.Series(run.attrs["availability"]))
        .abs()
        .max(),
    }


def calibrated(seed: int, folder: Path) -> tuple[Path, Path]:
    """An invented factory's export, and the config file that `replay` saves of it."""
    table, config = folder / f"history{seed}.csv", folder / f"calibrated{seed}.toml"
    dated(export(history(*invented(seed)), SINCE, NOW)).to_csv(table, index=False)
    tuner.replay(table, [], shift=SHIFT, machines=MACHINES, save=config)
    return table, config
