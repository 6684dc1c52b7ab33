"""SCOUT against rules evolved by genetic programming, with nothing but the public API.

The figures are the means that Huang and others (2024, doi 10.1007/s10710-023-09478-8) and the same
group's papers of 2022 give for rules evolved for one cell each. Their random streams are not ours.
"""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, tell

PUBLISHED = {
    (0.85, "mean_flow_time"): 861.5,
    (0.85, "mean_tardiness"): 415.9,
    (0.85, "weighted_tardiness"): 722.0,
    (0.85, "max_tardiness"): 1920.1,
    (0.95, "mean_flow_time"): 1569.3,
    (0.95, "mean_tardiness"): 1112.2,
    (0.95, "weighted_tardiness"): 1718.0,
    (0.95, "max_tardiness"): 3849.6,
}
WARM_UP, SCORED, COOL_DOWN = 1000, 5000, 1000
CAVEATS = """\
They stop at the 6,000th completion, and so never score the last stragglers. `ratio` scores jobs
1,001 to 6,000 while 1,000 more arrive, which is a little harder; `their_way` counts as they do.
Their random streams are not ours, and their own standard errors come on top of these."""
# Each from the flow times, tardiness and weights of the scored jobs.
_MEASURES: dict[str, Callable[..., float]] = {
    "mean_flow_time": lambda flow, late, weight: flow.mean(),
    "mean_tardiness": lambda flow, late, weight: late.mean(),
    "weighted_tardiness": lambda flow, late, weight: (weight * late).mean(),
    "max_tardiness": lambda flow, late, weight: late.max(),
}


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--evaluations", type=int, metavar="N", help="for each cell (default: as for evolve)")
    add("--training", type=int, default=6, metavar="N", help="shops (default: %(default)s)")
    add("--replications", type=int, default=200, metavar="N", help="(default: %(default)s)")
    add("--objective", action="append", choices=list(_MEASURES), help="(default: all)")
    add("--seed", type=int, default=0, metavar="N", help="(default: %(default)s)")


def run(args: Namespace) -> None:
    cells = [cell for cell in PUBLISHED if cell[1] in (args.objective or _MEASURES)]
    table = pd.DataFrame(_cell(args, load, objective) for load, objective in cells)
    publish(table.drop(columns="rule"), "published", args.out)
    table[["load", "objective", "rule"]].to_csv(args.out / "rules.csv", index=False)
    ratio = table["ratio"]
    print(f"\nMean ratio {ratio.mean():.3f}; ahead in {(ratio < 1).sum()} of {len(ratio)} cells.")
    print(CAVEATS)


def _cell(args: Namespace, load: float, objective: str) -> dict[str, Any]:
    tell(f"{objective} at a load of {load}")
    family = f"dynamic:load={load},due=1.5,jobs={WARM_UP + SCORED + COOL_DOWN}"
    scoring: dict[str, Any] = {"objectives": objective, "warm_up": WARM_UP, "cool_down": COOL_DOWN}
    training, began = tuner.generate(family, args.training, args.seed), time.perf_counter()
    result = tuner.evolve(
        training, rules="SCOUT", evaluations=args.evaluations, seed=args.seed, **scoring
    )
    seconds, rule = time.perf_counter() - began, result.front["rule"].iloc[0]

    fresh = tuner.generate(family, args.replications, args.seed + 1000)
    ours = tuner.compare(fresh, rule, per_shop=True, **scoring)[objective]
    theirs = tuner.compare(fresh, rule, objectives=_by_completion(objective))["their_way"].iloc[0]
    published = PUBLISHED[load, objective]
    return {
        "load": load,
        "objective": objective,
        "published": published,
        "SCOUT": ours.mean(),
        "ratio": ours.mean() / published,
        "standard_error": ours.sem() / published,
        "their_way": theirs / published,
        "tuning_s": seconds,
        "rule": rule,
    }


def _by_completion(objective: str) -> Any:
    @tuner.objective("their_way")
    def their_way(jobs: Any) -> float:
        scored = np.argsort(jobs.completion, kind="stable")[WARM_UP : WARM_UP + SCORED]
        done = jobs.completion[scored]
        late = np.maximum(done - jobs.due[scored], 0)
        return _MEASURES[objective](done - jobs.release[scored], late, jobs.weight[scored])

    return their_way
