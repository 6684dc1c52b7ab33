"""The time and memory that `replay` takes."""

import tempfile
from argparse import Namespace
from pathlib import Path

import pandas as pd

from experiments.factories import MACHINES
from experiments.speed.processes import Checkout
from experiments.true_shop import SHIFT, SINCE, dated, export, history, invented


def measure(args: Namespace) -> pd.DataFrame:
    """The command on 100,000 operations, once all is compiled."""
    with tempfile.TemporaryDirectory() as folder:
        run = history(*invented(1), orders=25_000)
        table = dated(export(run, SINCE, run["release"].iloc[102_000]))
        table.to_csv(path := Path(folder, "history.csv"), index=False)
        flags = ["--shift", SHIFT, *(f"--machines={name}={n}" for name, n in MACHINES.items())]
        checkout = Checkout(Path(folder, "cache"))
        for _ in range(2):
            cost = checkout.cost(Path(folder), "replay", path, *flags, "--out", "out")
    return pd.DataFrame([{"operations": len(table), **cost._asdict()}])
