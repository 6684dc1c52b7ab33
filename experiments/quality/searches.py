"""Our search beside random search, pymoo's NSGA-II and Optuna's default sampler."""

import functools
from argparse import Namespace

import pandas as pd

from experiments.common import publish, tell
from experiments.quality import searchers
from experiments.quality.trial import Trial

SEARCHERS: dict[str, searchers.Searcher] = {
    "ours": searchers.ours,
    "random": searchers.random_search,
    **{
        f"pymoo NSGA-II, population {size}": functools.partial(
            searchers.pymoo_nsga2, population=size
        )
        for size in (20, 50, 100)
    },
    "Optuna": searchers.optuna_default,
}


def measure(args: Namespace) -> pd.DataFrame:
    budget, rows = args.evaluations or 1000, []
    for family in ("demirkol", "twk"):
        for seed in range(args.seeds):
            trial = Trial(family, seed)
            for name, searcher in SEARCHERS.items():
                tell(f"{name} on {family}, seed {seed}")
                found = searcher(trial.space({}), trial, budget, seed)
                counts = [budget // share for share in (8, 4, 2, 1)]
                ratios = {f"at_{count}": trial.ratio(found[:count]) for count in counts}
                rows.append({"family": family, "search": name, "seed": seed, **ratios})
    runs = pd.DataFrame(rows)
    publish(runs, "searches_by_seed", args.out)
    return (
        runs.drop(columns="seed").groupby(["family", "search"], sort=False).median().reset_index()
    )
