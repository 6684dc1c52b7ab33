"""Our search and its peers behind one signature: the same space, simulator, start and budget."""

from collections.abc import Callable
from typing import Any

import numpy as np

from experiments.quality.trial import Trial
from tuner.common.defaults import POPULATION
from tuner.simulation.evaluation import never
from tuner.tuning.archive import Archive, Evaluation
from tuner.tuning.generations import Generations
from tuner.tuning.run import search
from tuner.tuning.space import Space

Searcher = Callable[[Space, Trial, int, int], list[Evaluation]]


def ours(space: Space, trial: Trial, budget: int, seed: int) -> list[Evaluation]:
    generations = Generations([space], POPULATION, seed, trial.starts)
    return list(search(generations, trial.training.means, Archive(), budget, never))


def _evaluate(space: Space, trial: Trial, genes: Any) -> list[Evaluation]:
    settings = [space.setting(row) for row in np.asarray(genes).tolist()]
    scored = zip(settings, trial.training.means(settings), strict=True)
    return [Evaluation(setting.spec, 0, scores) for setting, scores in scored]


def _known_good(space: Space, trial: Trial) -> np.ndarray:
    settings = [space.default, *(each for each in trial.starts if each.rule is space.rule)]
    return np.clip([space.genes(each) for each in settings], 0, 1)


def _start(space: Space, trial: Trial, count: int, seed: int) -> np.ndarray:
    """Random genes, led by the settings that our search starts from too."""
    genes = np.random.default_rng(seed).random((count, len(space.axes)))
    known = _known_good(space, trial)[:count]
    genes[: len(known)] = known
    return genes


def random_search(space: Space, trial: Trial, budget: int, seed: int) -> list[Evaluation]:
    return _evaluate(space, trial, _start(space, trial, budget, seed))


def pymoo_nsga2(
    space: Space, trial: Trial, budget: int, seed: int, population: int
) -> list[Evaluation]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    evaluations: list[Evaluation] = []

    class Tuning(Problem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            evaluations.extend(_evaluate(space, trial, genes))
            out["F"] = np.array([each.scores for each in evaluations[-len(genes) :]])

    problem = Tuning(n_var=len(space.axes), n_obj=3, xl=0.0, xu=1.0)
    algorithm = NSGA2(pop_size=population, sampling=_start(space, trial, population, seed))
    minimize(problem, algorithm, ("n_eval", budget), seed=seed)
    return evaluations[:budget]


def optuna_default(space: Space, trial: Trial, budget: int, seed: int) -> list[Evaluation]:
    """One trial at a time, so that the sampler sees every result before its next choice."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions = ["minimize"] * 3
    sampler = type(optuna.create_study(directions=directions).sampler)(seed=seed)
    study = optuna.create_study(directions=directions, sampler=sampler)
    names = [axis.name for axis in space.axes]
    for genes in _known_good(space, trial).tolist():
        study.enqueue_trial(dict(zip(names, genes, strict=True)))
    evaluations: list[Evaluation] = []

    def objective(asked: Any) -> tuple[float, ...]:
        genes = [asked.suggest_float(name, 0, 1) for name in names]
        evaluations.extend(_evaluate(space, trial, [genes]))
        return evaluations[-1].scores

    study.optimize(objective, n_trials=budget)
    return evaluations
