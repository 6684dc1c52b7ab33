"""The usual study: rules on equal budgets, over a grid of loads and due dates, on several seeds.

Run it as `python examples/study.py [EVALUATIONS]`. It prints three tables, and writes study.png.
"""

import sys
from pathlib import Path

import tuner

evaluations = int(sys.argv[1]) if sys.argv[1:] else 150
grid = [f"dynamic:load={load},due={due},jobs=800" for load in (0.85, 0.95) for due in (3, 5)]
fresh = [shop for seed, recipe in enumerate(grid, 100) for shop in tuner.generate(recipe, 10, seed)]
shared = {
    "plugins": Path(__file__).with_name("rr.py"),
    "objectives": ["tardy_rate", "mean_tardiness"],
    "warm_up": 100,
    "cool_down": 100,
}
fair = {"evaluations": evaluations, "start_from": "none", "non_delay": True, "holdout": fresh}

training = [f"{recipe},count=3" for recipe in grid]
runs = {
    name: [tuner.evolve(training, rules=name, seed=seed, **fair, **shared) for seed in range(3)]
    for name in ("RR+", "ECR-II", "ATC")
}

# Each run's setting of least tardiness is chosen on its training shops.
best = {
    f"{name}, seed {seed}": result.presets["least-tardiness"].rule
    for name, results in runs.items()
    for seed, result in enumerate(results)
}
scores = tuner.compare(fresh, best | {"RR": "RR"}, per_shop=True, **shared)
means = scores.pivot_table("mean_tardiness", scores["name"].str.split(",").str[0], ["load", "due"])
tests = tuner.compare(fresh, best, against="RR", **shared).query("objective == 'mean_tardiness'")
fronts = tuner.compare_fronts(runs).groupby("name").agg(["mean", "std"])

print("Mean tardiness on fresh shops", means.round(1), sep="\n")
print("\nMean tardiness against RR as published. Below 0 is better.")
print(
    tests.drop(columns=["rule", "objective"]).to_string(index=False, float_format="{:.3g}".format)
)
print("\nHeld-out fronts, over the seeds", fronts.round(3), sep="\n")
tuner.plot_front(runs).figure.savefig("study.png")
