"""Thirty independent runs, and the held-out trade-offs that one, half and all of them attain.

Run it as `python examples/attainment.py [EVALUATIONS]`. It writes attainment.png.
"""

import sys

import matplotlib.pyplot as plt
import moocore
import numpy as np

import tuner

evaluations = int(sys.argv[1]) if sys.argv[1:] else 100
objectives, runs = ["tardy_rate", "max_tardiness"], 30
fresh = tuner.generate("twk:jobs=100,due=3:6", 6, seed=runs)

fronts = []
for seed in range(runs):
    result = tuner.evolve(
        tuner.generate("twk:jobs=100,due=3:6", 4, seed),
        holdout=fresh,
        rules="ECR-II",
        objectives=objectives,
        start_from="none",
        evaluations=evaluations,
        seed=seed,
    )
    fronts.append(result.front[[f"holdout_{name}" for name in objectives]].to_numpy())

run_of_point = np.repeat(range(runs), [len(front) for front in fronts])
levels = {"some run": 100 / runs, "half of the runs": 50, "every run": 100}
figure, axis = plt.subplots(layout="constrained")
for label, percent in levels.items():
    surface = moocore.eaf(np.vstack(fronts), run_of_point, percentiles=[percent])
    axis.step(100 * surface[:, 0], surface[:, 1], where="post", marker=".", label=label)
axis.set(xlabel="tardy rate (%)", ylabel="maximum tardiness", title=f"ECR-II in {runs} runs")
figure.legend(title="attained by", loc="outside lower center", ncols=3)
figure.savefig("attainment.png")
print("Saved attainment.png")
