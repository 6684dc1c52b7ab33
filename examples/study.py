"""The usual study: rules on equal budgets, over a grid of loads and due dates, in independent runs.

Run it as `python examples/study.py [EVALUATIONS]`. It prints two tables, and writes study.png.
"""

import sys
from pathlib import Path

import pandas as pd
from scipy.stats import mannwhitneyu

import tuner

evaluations = int(sys.argv[1]) if sys.argv[1:] else 150
grid = [f"dynamic:load={load},due={due},jobs=800" for load in (0.85, 0.95) for due in (3, 5)]
fresh = [shop for seed, recipe in enumerate(grid, 100) for shop in tuner.generate(recipe, 5, seed)]
shared = {
    "plugins": Path(__file__).with_name("rr.py"),
    "objectives": ["tardy_rate", "mean_tardiness"],
    "warm_up": 100,
    "cool_down": 100,
}
fair = {"evaluations": evaluations, "start_from": "none", "non_delay": True, "holdout": fresh}

# A run's seed draws its training shops too. With under four runs, no p-value can be below 0.05.
training = [f"{recipe},count=3" for recipe in grid]
runs = {
    name: [tuner.evolve(training, rules=name, seed=seed, **fair, **shared) for seed in range(5)]
    for name in ("RR+", "ECR-II", "ATC")
}

# A row for each run. Its setting of least tardiness is chosen on its training shops.
best = [result.presets["least-tardiness"] for results in runs.values() for result in results]
by_run = tuner.compare_fronts(runs).set_index("name")
by_run["mean_tardiness"] = [preset.holdout["mean_tardiness"] for preset in best]

# The run is the unit. A test over shops would find even two seeds of one rule different.
tests = pd.DataFrame(
    {
        figure: {name: mannwhitneyu(each["RR+"], each[name]).pvalue for name in ("ECR-II", "ATC")}
        for figure, each in by_run.items()
    }
)

print("On fresh shops, the median run", by_run.groupby("name").median().round(3), sep="\n")
print("\nAgainst RR+, the rank-sum test's p over the runs", tests.round(3), sep="\n")
tuner.plot_front(runs).figure.savefig("study.png")
