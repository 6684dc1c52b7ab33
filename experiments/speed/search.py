"""Whole searches."""

import functools
import tempfile
from argparse import Namespace
from pathlib import Path

import pandas as pd

import tuner
from experiments.common import factory_shops, fastest, tell
from experiments.speed.processes import Python
from tuner.reading.sources import Shops


def bare(args: Namespace) -> pd.DataFrame:
    """The command `evolve` without any word, first with nothing compiled."""
    tell("the bare evolve")
    with tempfile.TemporaryDirectory() as folder:
        python = Python(Path(folder, "cache"))
        first, *later = (
            python.cost(Path(folder), "evolve", "--out", f"run-{turn}").seconds
            for turn in range(1 + args.rounds)
        )
    return pd.DataFrame([{"nothing_compiled_s": first, "compiled_s": min(later)}])


def workers(args: Namespace) -> pd.DataFrame:
    """A default `evolve`, from drawing the shops to scoring the held-out ones."""
    rows = []
    sources: dict[str, Shops] = {
        "demirkol": "demirkol",
        "factory": factory_shops(args),
    }
    for name, shops in sources.items():
        if shops:
            tell(f"one worker against two on {name}")
            tuner.evolve(shops, evaluations=1)  # compiles
            calls = {n: functools.partial(tuner.evolve, shops, workers=n) for n in (1, 2)}
            one, two = fastest(calls, args.rounds).values()
            rows.append((name, one, two, one / two))
    return pd.DataFrame(rows, columns=["shops", "one_worker_s", "two_workers_s", "speedup"])
