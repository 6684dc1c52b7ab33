"""Our search and its peers behind one signature: the same space, simulator, start and budget."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tuner.defaults import POPULATION
from tuner.search.archive import Archive, Evaluation
from tuner.search.generations import Breeder
from tuner.search.loop import search
from tuner.search.space import Space
from tuner.simulation.evaluation import Evaluator, never

Searcher = Callable[[Space, Evaluator, int, int], list[Evaluation]]


def ours(space: Space, training: Evaluator, budget: int, seed: int) -> list[Evaluation]:
    breeder = Breeder([space], POPULATION, seed)
    return list(search(breeder, training.means, Archive(), budget, never))


def _evaluate(space: Space, training: Evaluator, genes: Any) -> list[Evaluation]:
    settings = [space.setting(row) for row in np.asarray(genes).tolist()]
    scored = zip(settings, training.means(settings), strict=True)
    return [Evaluation(setting.spec, 0, scores) for setting, scores in scored]


def _start(space: Space, count: int, seed: int) -> np.ndarray:
    """Random genes, led by the rule's defaults, which our search starts from too."""
    genes = np.random.default_rng(seed).random((count, len(space.axes)))
    genes[0] = space.genes(space.default)
    return genes


def random_search(space: Space, training: Evaluator, budget: int, seed: int) -> list[Evaluation]:
    return _evaluate(space, training, _start(space, budget, seed))


def pymoo_nsga2(
    space: Space, training: Evaluator, budget: int, seed: int, population: int
) -> list[Evaluation]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    evaluations: list[Evaluation] = []

    class Tuning(Problem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            evaluations.extend(_evaluate(space, training, genes))
            out["F"] = np.array([each.scores for each in evaluations[-len(genes) :]])

    problem = Tuning(n_var=len(space.axes), n_obj=3, xl=0.0, xu=1.0)
    algorithm = NSGA2(pop_size=population, sampling=_start(space, population, seed))
    minimize(problem, algorithm, ("n_eval", budget), seed=seed)
    return evaluations[:budget]


def optuna_default(space: Space, training: Evaluator, budget: int, seed: int) -> list[Evaluation]:
    """One trial at a time, so that the sampler sees every result before its next choice."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions = ["minimize"] * 3
    sampler = type(optuna.create_study(directions=directions).sampler)(seed=seed)
    study = optuna.create_study(directions=directions, sampler=sampler)
    names = [axis.name for axis in space.axes]
    study.enqueue_trial(dict(zip(names, space.genes(space.default), strict=True)))
    evaluations: list[Evaluation] = []

    def objective(trial: Any) -> tuple[float, ...]:
        genes = [trial.suggest_float(name, 0, 1) for name in names]
        evaluations.extend(_evaluate(space, training, [genes]))
        return evaluations[-1].scores

    study.optimize(objective, n_trials=budget)
    return evaluations
