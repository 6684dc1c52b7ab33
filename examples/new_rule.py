"""A new rule against tuned baselines, with paired tests on fresh shops.

Run it as `python examples/new_rule.py [EVALUATIONS]`.
"""

import sys

import tuner
from rules import Job, Parameter, ln, rule


@rule("NEW", c=Parameter(1, 0, 5), w=Parameter(0.1, 0, 1))
def new_rule(job: Job, c: float, w: float) -> float:
    """Short and urgent first, unless the next queue is long."""
    return ln(job.p + w * job.W) + c * max(job.s, 0) / job.r


evaluations = int(sys.argv[1]) if sys.argv[1:] else 200
family = "dynamic:load=0.85,due=1.5,jobs=1200"
training, fresh = tuner.generate(family, 6, seed=1), tuner.generate(family, 30, seed=2)
shared = {"objectives": "mean_tardiness", "warm_up": 100, "cool_down": 100, "plugins": [new_rule]}

# Each rule gets the same budget, and none has a head start.
tuned = []
for name in ("NEW", "ATC", "COVERT", "MOD"):
    result = tuner.evolve(
        training, rules=name, start_from="none", evaluations=evaluations, **shared
    )
    tuned.append(result.front["rule"].iloc[0])

tests = tuner.compare(fresh, tuned, against=tuned[0], **shared)
print(f"Against {tuned[0]}. A difference above 0 is worse than that.")
print(tests.drop(columns="objective").to_string(index=False, float_format="{:.3g}".format))
