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
    Floor,
    confirmed_since,
    dated,
    export,
    finished_between,
    history,
    invented,
    late_share,
    released_since,
    working_hours,
)
from tuner.api.replay import findings_of

_DRAWS = 8  # of the true floor under another rule
_WHOLE_DRAWS = 3  # for a whole record, on which they differ less
_MONTH = 22 * 16  # working hours
_AFTER = 300  # orders, so that those which are open in the export still meet others
_CUTS = export, released_since, confirmed_since, finished_between


def against_the_truth(args: Namespace, seeds: range = range(12)) -> pd.DataFrame:
    """Errors. Those of the centres are the largest among the eight."""
    rows = []
    for seed in seeds:
        tell(f"factory {seed}")
        rows += [record(seed) for record in (_whole, _cut, _month)]
    return pd.DataFrame(rows)


def _whole(seed: int) -> dict[str, Any]:
    factory, floor = invented(seed)
    run = history(factory, floor)
    return {"record": "whole"} | _errors(seed, floor, run, export(run, SINCE, NOW), _WHOLE_DRAWS)


def _cut(seed: int) -> dict[str, Any]:
    """Three months from anywhere in the history, cut in one of four ways."""
    factory, floor = invented(seed)
    since = np.random.default_rng([seed, 1]).uniform(SINCE, 3 * SINCE)
    now = since + 3 * _MONTH
    run = history(factory, floor, int(now) + _AFTER)
    cut = _CUTS[(seed + seed // len(_CUTS)) % len(_CUTS)]
    return {"record": cut.__name__} | _errors(seed, floor, run, cut(run, since, now))


def _month(seed: int) -> dict[str, Any]:
    """The month after a change of rule, in an export of three months."""
    factory, floor = invented(seed)
    random = np.random.default_rng([seed, 2])
    day = 16 * int(random.integers(60, 80))
    floor = replace(floor, change=(day, str(random.choice([r for r in RULES if r != floor.rule]))))
    run = history(factory, floor, day + _MONTH + _AFTER)
    table = export(run, day - 2 * _MONTH, day + _MONTH)
    return {"record": "month"} | _errors(seed, floor, run, table, day=day)


def _errors(
    seed: int,
    floor: Floor,
    run: pd.DataFrame,
    table: pd.DataFrame,
    draws: int = _DRAWS,
    day: float | None = None,
) -> dict[str, Any]:
    """The truth for another rule is the same floor, which takes it up when the replay begins."""
    date = day and dated(pd.DataFrame({"release": [day]}))["release"][0]
    result = tuner.replay(dated(table), list(RULES), from_=date, shift=SHIFT, machines=MACHINES)
    findings = findings_of(result)
    clock: Any = findings.timeline.shop.clock
    start = working_hours(pd.Series([pd.Timestamp(clock.start, unit="s")]))[0]
    rates = result.cases.set_index("case")["tardy_rate"]
    scored = set(result.jobs["job"])
    orders = run.drop(columns=["actual_start", "actual_end"])
    first = start + findings.window.first
    others = [
        rates[rule] - np.mean([
            late_share(replace(floor, change=(first, rule), foreman=draw).run(orders, seed), scored)
            for draw in range(1, draws + 1)
        ])
        for rule in RULES
    ]  # fmt: skip
    centers = result.centers.set_index("work_center")
    return {
        "stops": bool(seed % 2),
        "rule": floor.change[1] if day else floor.rule,
        "found": result.baseline,
        "change_off_by": start + findings.change.time - (day or 0) if findings.change else np.nan,
        "orders": len(scored),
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
