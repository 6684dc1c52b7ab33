"""Whole searches: on one and two workers, and on a cluster."""

import functools
import multiprocessing
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any
from unittest import mock

import pandas as pd

import tuner
from experiments.common import factory_shops, fastest, tell
from tuner.reading.sources import Shops
from tuner.simulation.simulator import Simulator
from tuner.tuning.search import SurrogateSearch


def workers(args: Namespace) -> pd.DataFrame:
    """A default `evolve`, from drawing the shops to scoring the held-out ones."""
    rows = []
    sources: dict[str, Shops] = {
        "twk": "twk",
        "demirkol": "demirkol",
        "factory": factory_shops(args),
    }
    for name, shops in sources.items():
        if shops:
            tell(f"one worker against two on {name}")
            tuner.evolve(shops, evaluations=1)  # compiles
            runs = [(_timed_search(shops, 1), _timed_search(shops, 2)) for _ in range(args.rounds)]
            one, two = (min(timings) for timings in zip(*runs, strict=True))
            rows.append(
                {
                    "shops": name,
                    "one_worker_s": one[0],
                    "two_workers_s": two[0],
                    "speedup": one[0] / two[0],
                    "two_processes": _two_processes(shops),
                    "outside_simulator_percent_one": 100 * (1 - one[1] / one[0]),
                    "outside_simulator_percent_two": 100 * (1 - two[1] / 2 / two[0]),
                    "breeding_percent_two": 100 * two[2] / two[0],
                }
            )
    return pd.DataFrame(rows)


def _two_processes(shops: Any) -> float:
    """The machine's limit: what two separate processes simulate in the time that one does."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        paces = [sum(pool.map(_pace, [shops] * count)) for count in (2, 1, 2, 1, 2)]
    return (paces[2] + paces[4]) / (paces[1] + paces[3])  # the first only starts both processes


def _pace(shops: Any) -> float:
    """Evaluations of SCOUT in a second."""
    problem = tuner.Problem(shops, "SCOUT", workers=1)
    count = 0
    problem.evaluate(point := [low for low, _ in problem.bounds])
    began = time.perf_counter()
    while (spent := time.perf_counter() - began) < 5:
        count += len(problem.evaluate(point))
    return count / spent


def _timed_search(shops: Any, count: int) -> tuple[float, float, float]:
    """Seconds on the wall, in the simulator over all workers, and in breeding."""
    with (
        _timing(Simulator, "scores") as simulating,
        _timing(SurrogateSearch, "_children") as breeding,
    ):
        began = time.perf_counter()
        tuner.evolve(shops, workers=count)
        return time.perf_counter() - began, sum(simulating), sum(breeding)


@contextmanager
def _timing(owner: type, method: str) -> Iterator[list[float]]:
    spans = []
    untimed = getattr(owner, method)

    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        answer = untimed(*arguments)
        spans.append(time.perf_counter() - began)
        return answer

    with mock.patch.object(owner, method, timed):
        yield spans


def cluster(args: Namespace) -> pd.DataFrame:
    """Two worker processes on this machine against two threads: what going through Dask costs."""
    import distributed

    rows = []
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None
    ) as local:
        for count in (1, 10, 50):
            tell(f"threads against a cluster on {count} twk shops")
            shops = tuner.generate("twk", count)
            search = functools.partial(tuner.evolve, shops, evaluations=400, workers=2)
            calls = {
                "threads_s": search,
                "cluster_s": functools.partial(search, cluster=local.scheduler_address),
            }
            rows.append({"training_operations": 4000 * count, **fastest(calls, rounds=2)})
    table = pd.DataFrame(rows)
    return table.assign(ratio=table["cluster_s"] / table["threads_s"])
