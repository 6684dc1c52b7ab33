"""TOLL against rules evolved by genetic programming, with nothing but the public API.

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
from tuner.simulation.objectives import preset_of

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
_AT_ONCE = 200  # replications that are held in memory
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
    add("--evaluations", type=int, metavar="N", help="(default: 70, and 210 for the worst case)")
    add("--training", type=int, default=24, metavar="N", help="shops (default: %(default)s)")
    add("--replications", type=int, default=400, metavar="N", help="(default: %(default)s)")
    add("--objective", action="append", choices=list(_MEASURES), help="(default: all)")
    add("--non-delay", action="store_true", help="never hold a machine, as their rules do not")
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
    ranges: dict[str, Any] = (
        {} if objective == "weighted_tardiness" else {"v": 0, "weight-first": 0}
    )
    training = tuner.generate(family, args.training, args.seed)
    began = time.perf_counter()
    result = tuner.evolve(
        training,
        rules="TOLL",
        ranges={f"TOLL.{key}": ends for key, ends in ranges.items()},
        # The worst case is that of one job in each shop, which a search learns from more slowly.
        evaluations=args.evaluations or (210 if objective == "max_tardiness" else 70),
        seed=args.seed,
        holdout=tuner.generate(family, 1, args.seed + 1),  # the replications below are the test
        non_delay=args.non_delay,
        **scoring,
    )
    seconds = time.perf_counter() - began
    rule = result.presets[preset_of(objective)].rule

    ours = []
    theirs = []
    for done in range(0, args.replications, _AT_ONCE):
        count = min(_AT_ONCE, args.replications - done)
        fresh = tuner.generate(family, count, args.seed + 1000 + done)
        ours += tuner.compare(fresh, rule, per_shop=True, **scoring)[objective].tolist()
        table = tuner.compare(fresh, rule, per_shop=True, objectives=_by_completion(objective))
        theirs += table["their_way"].tolist()
    published = PUBLISHED[load, objective]
    return {
        "load": load,
        "objective": objective,
        "published": published,
        "TOLL": np.mean(ours),
        "ratio": np.mean(ours) / published,
        "standard_error": pd.Series(ours).sem() / published,
        "their_way": np.mean(theirs) / published,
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
