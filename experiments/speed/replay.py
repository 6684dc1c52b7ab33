"""The time and memory that `replay` takes."""

import resource
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import pandas as pd

from experiments.factories import MACHINES
from experiments.releases import ROOT, python_in
from experiments.true_shop import SHIFT, SINCE, dated, export, history, invented


def measure(args: Namespace) -> pd.DataFrame:
    """The command on 100,000 operations, once all is compiled."""
    with tempfile.TemporaryDirectory() as folder:
        run = history(*invented(1), orders=25_000)
        table = dated(export(run, SINCE, run["release"].iloc[102_000]))
        table.to_csv(path := Path(folder, "history.csv"), index=False)
        flags = ["--shift", SHIFT, *(f"--machines={name}={n}" for name, n in MACHINES.items())]
        for _ in range(2):
            began = time.perf_counter()
            python_in(ROOT, "-m", "tuner", "replay", path, *flags, "--out", Path(folder, "out"))
            seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return pd.DataFrame([{"operations": len(table), "seconds": seconds, "megabytes": megabytes}])
