"""`replay` against floors whose truth is known. It was designed on the seeds from 100 on."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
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
    TUNABLE,
    dated,
    export,
    history,
    invented,
    late_share,
)
from tuner.reading.config import read_config
from tuner.tuning.result import run_of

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


def expectations(args: Namespace, seeds: range = range(12)) -> pd.DataFrame:
    """`evolve` on the export, with the saved file and without, against 1,000 later orders."""
    with tempfile.TemporaryDirectory() as folder:
        runs = pd.DataFrame([row for seed in seeds for row in _expected(seed, Path(folder))])
    runs["absolute_error"] = runs["error"].abs()
    figures = ["error", "absolute_error", "covered"]
    return runs.groupby(["file", "stops"])[figures].mean().reset_index()


def _expected(seed: int, folder: Path) -> Iterator[dict[str, Any]]:
    tell(f"factory {seed}")
    factory, floor = invented(seed)
    table, config = calibrated(seed, folder)
    saved = read_config(config)
    later = [factory.orders(1000, stream) for stream in range(1, 9)]

    def truth(rule: str) -> np.ndarray:
        rows = []
        for stream, orders in enumerate(later):
            last = replace(floor, rule=rule).run(orders, 1000 * seed + stream).groupby("job").last()
            lateness = last["actual_end"] - last["due"]
            rows.append([(lateness > 0).mean(), lateness.clip(0).mean(), lateness.clip(0).max()])
        return np.array(rows)

    today = truth(floor.rule)
    measured: dict[str, Any] = {key: saved.get(key) for key in ("noise", "adherence", "baseline")}
    for file, shop, options in (
        (True, tuner.read_shop(table, config=config), measured),
        (False, tuner.read_shop(table, shift=SHIFT, machines=MACHINES), {"baseline": floor.rule}),
    ):
        result = tuner.evolve(
            shop, rules=list(TUNABLE), evaluations=60, non_delay=True, start_from="none", **options
        )
        gains = result.gains.query("preset == 'balanced'")
        gained = today - truth(result.presets["balanced"].rule)
        covered = (gains["low"].to_numpy() <= gained) & (gained <= gains["high"].to_numpy())
        run = run_of(result)
        error = (
            run.figures(run.settings.baseline, run.reported_part)["tardy_rate"] - today[:, 0].mean()
        )
        yield {"file": file, "stops": bool(seed % 2), "error": error, "covered": covered.mean()}
