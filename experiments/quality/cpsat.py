"""A shipped preset and `improve` beside CP-SAT, in mean tardiness.

CP-SAT gets the number of workers that serves it best: more than cores bring in more strategies.
It is also run from the plan of that preset.
"""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import tuner
from experiments.common import publish, random_shops, tell

_MACHINES = 15
_TEST_SHOPS = 1


def _shops(count: int, jobs: int, seed: int) -> list[tuner.Shop]:
    """Demirkol's recipe with T = 0.3 and R = 0.5."""
    middle = 0.7 * jobs * 100.5
    return random_shops(
        count, (jobs, _MACHINES), seed, 200, lambda random, _: random.uniform(0.75, 1.25) * middle
    )


def measure(args: Namespace) -> pd.DataFrame:
    rows = []
    preset = tuner.load_presets("demirkol")["least-tardiness"]
    for jobs in (20, 50, 200):
        for shop in _shops(_TEST_SHOPS, jobs, seed=2):
            tell(f"CP-SAT on {jobs} jobs, {shop.name}")
            schedule = tuner.simulate(shop, preset, noise=0)
            improved = tuner.simulate(
                shop, preset, noise=0, improve=args.improve, minimize="mean_tardiness"
            )
            rows.append(
                {
                    "jobs": jobs,
                    "preset": schedule.objectives["mean_tardiness"],
                    "improved": improved.objectives["mean_tardiness"],
                    "cpsat": solve(shop, args.seconds, 8 if jobs > 20 else 2),
                    "cpsat_from_a_rule": solve(shop, args.seconds, 8, schedule),
                }
            )
    runs = pd.DataFrame(rows)
    publish(runs, "cpsat_by_shop", args.out)
    return runs.groupby("jobs").agg(lambda column: column.mean(skipna=False)).reset_index()


def solve(
    shop: tuner.Shop, seconds: float, workers: int, start: tuner.Schedule | None = None
) -> float:
    """The mean tardiness that CP-SAT reaches; NaN if it finds no schedule."""
    import pyjobshop

    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in shop.centers]
    for job, due in enumerate(shop.due):
        order = model.add_job(due_date=int(due))
        previous = None
        for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
            task = model.add_task(order)
            model.add_mode(task, machines[shop.center[operation]], int(shop.duration[operation]))
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
    model.set_objective(weight_total_tardiness=1)
    hint: Any = None
    if start is not None:
        spans = start.operations[["start", "end"]].astype(int).to_numpy().tolist()
        tasks = [
            pyjobshop.ScheduledTask(mode, [int(shop.center[mode])], *span)
            for mode, span in enumerate(spans)
        ]
        hint = pyjobshop.Solution(model.data(), tasks)
    result = model.solve(
        time_limit=seconds, display=False, num_workers=workers, initial_solution=hint
    )
    if np.isfinite(result.objective):
        return result.objective / len(shop.jobs)
    return np.nan
