"""Other people's searches on `tuner.Problem`. As ours does, each starts from SCOUT's defaults."""

from typing import Any

import numpy as np

import tuner
from experiments.quality.trial import Found, Trial
from rules.scout import scout
from tuner.common.types import Floats


class UnitCube:
    """The problem with each parameter from 0 to 1, on its own scale, and a record of all calls."""

    def __init__(self, trial: Trial) -> None:
        self._problem = problem = tuner.Problem(trial.shops, "SCOUT", trial.objectives)
        self._low, self._high = (self._warped(ends) for ends in np.transpose(problem.bounds))
        defaults = self._warped(np.array([scout.parameters[key].default for key in problem.names]))
        self.defaults = (defaults - self._low) / (self._high - self._low)
        self._specs: list[str] = []
        self._scores: list[Floats] = []

    def _warped(self, values: Floats) -> Floats:
        return np.log(values, where=self._problem.log_scale, out=values.astype(float))

    def __call__(self, genes: Any) -> Floats:
        points = self._low + np.clip(genes, 0, 1) * (self._high - self._low)
        points = np.exp(points, where=self._problem.log_scale, out=points)
        self._specs += map(self._problem.spec, points)
        self._scores.append(self._problem.evaluate(points))
        return self._scores[-1]

    def start(self, count: int, seed: int) -> Floats:
        others = np.random.default_rng(seed).random((count - 1, len(self.defaults)))
        return np.vstack([self.defaults, others])

    def found(self) -> Found:
        return self._specs, np.vstack(self._scores)


def pymoo_nsga2(trial: Trial, budget: int, population: int, limit: float | None = None) -> Found:
    """`limit` is a constraint on the first objective."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    cube = UnitCube(trial)

    class Tuning(Problem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = cube(genes)
            if limit is not None:
                out["G"] = out["F"][:, 0] - limit

    sizes = {"n_var": len(cube.defaults), "n_obj": len(trial.objectives)}
    problem = Tuning(**sizes, n_ieq_constr=int(limit is not None), xl=0.0, xu=1.0)
    algorithm = NSGA2(pop_size=population, sampling=cube.start(population, trial.seed))
    minimize(problem, algorithm, ("n_eval", budget), seed=trial.seed)
    return cube.found()


def optuna_default(trial: Trial, budget: int) -> Found:
    """One trial at a time, so that the sampler sees every result before its next choice."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    cube = UnitCube(trial)
    directions = ["minimize"] * len(trial.objectives)
    sampler = type(optuna.create_study(directions=directions).sampler)(seed=trial.seed)
    study = optuna.create_study(directions=directions, sampler=sampler)
    defaults = {f"x{place}": gene for place, gene in enumerate(cube.defaults.tolist())}
    study.enqueue_trial(defaults)
    study.optimize(
        lambda asked: cube([[asked.suggest_float(name, 0, 1) for name in defaults]])[0].tolist(),
        n_trials=budget,
    )
    return cube.found()


def cma_es(trial: Trial, budget: int, step: float) -> Found:
    """Hansen's own code, with its default population."""
    import cma

    cube = UnitCube(trial)
    options = {"bounds": [0, 1], "seed": trial.seed + 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(cube.defaults, step, options)
    cube([cube.defaults])
    while search.countevals < budget:
        genes = search.ask()
        search.tell(genes, cube(genes)[:, 0].tolist())
    return cube.found()
