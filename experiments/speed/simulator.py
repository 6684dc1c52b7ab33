"""The simulator on one core."""

import functools
import tracemalloc
from argparse import Namespace
from collections.abc import Callable

import pandas as pd

import tuner
from experiments.common import factory_shops, fastest, random_shops, tell
from tuner.simulation.simulator import Simulator
from tuner.tuning.presets import setting_for

TIMED_RULES = ("SPT", "ECR-II", "BLEND", "SCOUT")


def simulation(shops: list[tuner.Shop], spec: str) -> Callable[[], object]:
    return functools.partial(Simulator(shops).scores, setting_for(spec, ()))


def operations(shops: list[tuner.Shop]) -> int:
    return sum(shop.operations for shop in shops)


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


def rules_against_spt(args: Namespace) -> pd.DataFrame:
    cases = {
        "200 x 20": tuner.generate("twk"),
        "500 x 10": random_shops(20, (500, 10), seed=0),
        "5,000 x 10": random_shops(2, (5000, 10), seed=0),
        "factory": factory_shops(args),
    }
    rows = []
    for name, shops in cases.items():
        if shops:
            tell(f"rules against SPT on {name}")
            calls = {spec: simulation(shops, spec) for spec in TIMED_RULES}
            seconds = fastest(calls, rounds=20)
            spt = seconds.pop("SPT")
            ratios = {f"{spec}_over_SPT": taken / spt for spec, taken in seconds.items()}
            rows.append(
                {"shops": name, "SPT_ns_an_operation": spt / operations(shops) * 1e9, **ratios}
            )
    return pd.DataFrame(rows)


def growth(args: Namespace) -> pd.DataFrame:
    """Ten times the jobs. Memory is the peak of packing and simulating five shops."""
    rows = []
    for family in ("dynamic", "plant"):
        tell(f"{family} at ten times the jobs")
        cases = {jobs: tuner.generate(family, 5, jobs=jobs) for jobs in (2000, 20_000)}
        for spec in TIMED_RULES:
            small, large = fastest({n: simulation(s, spec) for n, s in cases.items()}, 20).values()
            peaks = [_peak_memory(shops, spec) for shops in cases.values()]
            rows.append((family, spec, large / small, peaks[1] / peaks[0]))
    return pd.DataFrame(rows, columns=["shops", "rule", "time_ratio", "memory_ratio"])


def _peak_memory(shops: list[tuner.Shop], spec: str) -> int:
    tracemalloc.start()
    simulation(shops, spec)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
