"""Whole searches, on one worker and on two."""

import functools
from argparse import Namespace

import pandas as pd

import tuner
from experiments.common import factory_shops, fastest, tell
from tuner.reading.sources import Shops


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
