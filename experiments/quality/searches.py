"""Our search beside its peers, all without a head start."""

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pandas as pd

from experiments.common import publish, tell
from experiments.quality.searchers import cma_es, optuna_default, pymoo_nsga2
from experiments.quality.trial import Found, Trial
from tuner.simulation.objectives import DEFAULT_OBJECTIVES

Searchers = Mapping[str, Callable[[Trial, int], Found]]
_MOST_FOR_OPTUNA = 250  # trials; its own time then is already several times the simulator's


def of_fronts(args: Namespace) -> pd.DataFrame:
    searchers: Searchers = {
        "ours": Trial.evolve,
        "Optuna": optuna_default,
        **{f"pymoo NSGA-II, {n}": partial(pymoo_nsga2, population=n) for n in (20, 50)},
        "--search nsga2, 20": partial(Trial.evolve, search="nsga2", population=20),
    }
    return _medians(args, "searches", searchers, DEFAULT_OBJECTIVES, args.evaluations or 1000)


def of_one_objective(args: Namespace) -> pd.DataFrame:
    searchers: Searchers = {
        "ours": Trial.evolve,
        **{f"CMA-ES, step {step}": partial(cma_es, step=step) for step in (0.1, 0.25)},
    }
    return _medians(args, "single", searchers, ["mean_tardiness"], args.evaluations or 1000)


def _medians(
    args: Namespace, part: str, searchers: Searchers, objectives: Sequence[str], budget: int
) -> pd.DataFrame:
    rows = []
    for family in ("demirkol", "twk"):
        for seed in range(args.seeds):
            trial = Trial(family, seed, objectives)
            for name, searcher in searchers.items():
                tell(f"{name} on {family}, seed {seed}")
                counts = [budget // share for share in (4, 1)]
                counts = [
                    count for count in counts if name != "Optuna" or count <= _MOST_FOR_OPTUNA
                ]
                found = searcher(trial, max(counts, default=1))
                figures = {f"at_{count}": trial.quality(found, count) for count in counts}
                rows.append({"family": family, "search": name, "seed": seed, **figures})
    runs = pd.DataFrame(rows)
    publish(runs, f"{part}_by_seed", args.out)
    return (
        runs.drop(columns="seed").groupby(["family", "search"], sort=False).median().reset_index()
    )
