"""Whole commands, each in a process of its own."""

import os
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import pandas as pd

from experiments.common import tell
from experiments.releases import ROOT, python_in, released_sources


def first_and_later(args: Namespace) -> pd.DataFrame:
    """The bare `evolve`, with an empty compile cache and then a full one, beside release 0.3."""
    rows = []
    with released_sources() as released:
        for tree, folder in [("0.3", released), ("now", ROOT)] * args.rounds:
            tell(f"evolve, {tree}")
            rows.append((tree, *_first_and_later(folder)))
    runs = pd.DataFrame(rows, columns=["tree", "first_s", "later_s"])
    return runs.groupby("tree").min().reset_index()


def _first_and_later(folder: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds = []
        for out in (Path(cache, "first"), Path(cache, "later")):
            began = time.perf_counter()
            python_in(folder, "-m", "tuner", "evolve", "--out", out, env=environment)
            seconds.append(time.perf_counter() - began)
    return seconds
