"""The default `evolve` of today and of the last release, by turns."""

import os
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import pandas as pd

import tuner
from experiments.common import publish, tell
from experiments.releases import ROOT, python_in, released_sources

_FIRST_SEED = 7


def default_run(args: Namespace) -> pd.DataFrame:
    """Today over the release. The first run of each has nothing compiled, and is timed alone."""
    cases = [("twk, nothing compiled", "twk", _FIRST_SEED - 1)]
    cases += [(f, f, _FIRST_SEED + n) for f in ("twk", "demirkol") for n in range(args.seeds)]
    rows = []
    with released_sources() as released, tempfile.TemporaryDirectory() as folder:
        for case, family, seed in cases:
            for name, tree in (("released", released), ("now", ROOT)):
                cache = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, name))}
                out = Path(folder, f"{name}-{family}-{seed}")
                seconds = timed_evolve(tree, out, family, "--seed", seed, env=cache)
                rows.append((case, name, seconds, tuner.load_run(out).hypervolume_ratio))
    runs = pd.DataFrame(rows, columns=["case", "tree", "seconds", "hypervolume"])
    publish(runs, "default_by_run", args.out)
    now, before = (
        runs[runs["tree"] == name].groupby("case")[["seconds", "hypervolume"]].mean()
        for name in ("now", "released")
    )
    return (now / before).reset_index()


def timed_evolve(tree: Path, out: Path, *words: object, env: dict[str, str] | None = None) -> float:
    """The seconds that the command takes, with the code in `tree`."""
    tell(f"evolving {out.name}")
    began = time.perf_counter()
    python_in(tree, "-m", "tuner", "evolve", *words, "--out", out, env=env)
    return time.perf_counter() - began
