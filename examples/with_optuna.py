"""Optuna tunes ATC on our simulator. It needs `pip install optuna`.

Run it as `python examples/with_optuna.py [EVALUATIONS]`.
"""

import sys

import optuna

import tuner

evaluations = int(sys.argv[1]) if sys.argv[1:] else 100
problem = tuner.Problem(tuner.generate("twk", 10, seed=1), "ATC", ["tardy_rate", "max_tardiness"])


def objectives(trial: optuna.Trial) -> list[float]:
    axes = zip(problem.names, problem.bounds, problem.log_scale, strict=True)
    point = [trial.suggest_float(name, low, high, log=log) for name, (low, high), log in axes]
    return problem.evaluate([point])[0].tolist()


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(directions=["minimize"] * 2, sampler=optuna.samplers.TPESampler(seed=0))
study.optimize(objectives, n_trials=evaluations)

front = [problem.spec([best.params[name] for name in problem.names]) for best in study.best_trials]
held_out = tuner.compare(tuner.generate("twk", 20, seed=2), front, objectives=problem.objectives)
print(held_out.sort_values("tardy_rate").to_string(index=False))
