"""The simulator on one core."""

import functools
from argparse import Namespace
from collections.abc import Callable

import pandas as pd

import tuner
from experiments.common import fastest, tell
from tuner.simulation.simulator import Simulator
from tuner.tuning.presets import setting_for


def simulation(shops: list[tuner.Shop], spec: str) -> Callable[[], object]:
    return functools.partial(Simulator(shops).scores, setting_for(spec, ()))


def operations(shops: list[tuner.Shop]) -> int:
    return sum(shop.operations for shop in shops)


def cost_of_a_hold(args: Namespace) -> pd.DataFrame:
    """A rule's time with a hold, over that without."""
    rows = []
    for family in ("twk", "plant"):
        tell(f"holds on {family}")
        shops = tuner.generate(family)
        for rule in ("SPT", "ECR-II", "SCOUT"):
            specs = (rule, f"{rule}:hold-for=0.5,hold-price=4")
            without, held = fastest({spec: simulation(shops, spec) for spec in specs}, 10).values()
            rows.append((family, rule, held / without))
    return pd.DataFrame(rows, columns=["family", "rule", "with_a_hold"])


def against_jobshoplib(args: Namespace) -> pd.DataFrame:
    """Neither side's time includes building its form of the shops."""
    from job_shop_lib import JobShopInstance
    from job_shop_lib.dispatching.rules import DispatchingRuleSolver

    tell("SPT against JobShopLib")
    shops = tuner.generate("twk")
    first = shops[0]
    matrices = (
        values.reshape(len(first.jobs), -1).astype(int) for values in (first.duration, first.center)
    )
    instance = JobShopInstance.from_matrices(*(matrix.tolist() for matrix in matrices))
    solver = DispatchingRuleSolver(
        "shortest_processing_time", ready_operations_filter="non_immediate_operations"
    )
    calls = {"ours": simulation(shops, "SPT"), "theirs": lambda: solver.solve(instance)}
    seconds = fastest(calls, rounds=10)
    ours = seconds["ours"] / operations(shops)
    theirs = seconds["theirs"] / len(first.duration)
    row = {
        "ours_ns_an_operation": ours * 1e9,
        "jobshoplib_ns": theirs * 1e9,
        "ratio": theirs / ours,
    }
    return pd.DataFrame([row])
