"""Our search beside Optuna's, on a rule with choices, a condition and a constraint."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, tell
from experiments.quality.trial import Found, Trial
from rules.catalogue import catalogue

_PLUGIN, _RULE = Path(__file__).parents[2] / "examples" / "rr.py", "RR+"
_FIRST_SEED = 10  # the search was designed on those before


def measure(args: Namespace) -> pd.DataFrame:
    from optuna import samplers

    budget = args.evaluations or 250
    rows = []
    for family in ("demirkol", "twk"):
        for seed in range(_FIRST_SEED, _FIRST_SEED + args.seeds):
            tell(f"{family}, seed {seed}")
            trial = Trial(family, seed, plugins=_PLUGIN)
            peers = {
                "Optuna, TPE": samplers.TPESampler(seed=seed, multivariate=False),
                "Optuna, multivariate TPE": samplers.TPESampler(
                    seed=seed, multivariate=True, group=True
                ),
                "Optuna, NSGA-II, 20": samplers.NSGAIISampler(seed=seed, population_size=20),
            }
            found = {
                "ours": trial.evolve(budget, _RULE),
                "--search nsga2, 20": trial.evolve(budget, _RULE, search="nsga2", population=20),
                **{name: _optuna(trial, budget, sampler) for name, sampler in peers.items()},
            }
            rows += [(family, name, seed, trial.quality(each)) for name, each in found.items()]
    runs = pd.DataFrame(rows, columns=["family", "search", "seed", "ratio"])
    publish(runs, "choices_by_seed", args.out)
    return runs.groupby(["family", "search"], sort=False)["ratio"].median().reset_index()


def _optuna(trial: Trial, budget: int, sampler: Any) -> Found:
    """As for ours, the defaults come first, and a forbidden or repeated setting costs nothing."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem = tuner.Problem(trial.shops, _RULE, trial.objectives, plugins=_PLUGIN)
    declared = catalogue(_PLUGIN)[_RULE].parameters
    defaults = {key: problem.choices.get(key, [declared[key].default])[0] for key in problem.names}
    study = optuna.create_study(directions=["minimize"] * len(trial.objectives), sampler=sampler)
    study.enqueue_trial(defaults)
    scores: dict[str, Any] = {}
    while len(scores) < budget:
        asked = study.ask()
        point = dict(defaults)
        for key, ends in zip(problem.names, problem.bounds, strict=True):
            if key in problem.choices:
                point[key] = asked.suggest_categorical(key, problem.choices[key])
            elif all(point[name] in words for name, words in (declared[key].when or {}).items()):
                point[key] = asked.suggest_float(key, *ends)
        (row,) = problem.evaluate([list(point.values())])
        if np.isfinite(row).all():
            scores[problem.spec(list(point.values()))] = row
            study.tell(asked, row.tolist())
        else:
            study.tell(asked, state=optuna.trial.TrialState.PRUNED)
    return list(scores), np.array(list(scores.values()))
