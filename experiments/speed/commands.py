"""Whole commands, each in a process of its own."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd

import tuner
from experiments.common import fastest, tell
from experiments.speed.release import ROOT, released_sources

# Reports its own peak memory, in kB. Linux only.
_MEASURED = """import sys, tuner.cli.main
status = tuner.cli.main.main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(status)"""
_FIRST_COMMANDS = {
    "evolve": "evolve",
    "schedule": "schedule examples/orders.csv --config examples/shop.toml --presets twk",
}


def _python(*words: object, **how: Any) -> str:
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **how).stdout


def startup(args: Namespace) -> pd.DataFrame:
    tell("start-up")
    with tempfile.TemporaryDirectory() as folder:
        tuner.save_shops(tuner.generate("demirkol", 1), folder)
        commands = {
            "--help": ["--help"],
            "compare, one rule": ["compare", folder, "--rule", "ECR-II"],
            "compare, every rule": ["compare", folder],
        }
        calls = {k: functools.partial(_python, "-m", "tuner", *v) for k, v in commands.items()}
        return pd.DataFrame(fastest(calls, rounds=5).items(), columns=["command", "seconds"])


def first_and_later(args: Namespace) -> pd.DataFrame:
    """From start to exit, with an empty compile cache and then a full one, beside release 0.2."""
    rows = []
    with released_sources("0.2") as released:
        for name, words in [*_FIRST_COMMANDS.items()] * args.rounds:
            for tree, folder in (("0.2", released), ("now", ROOT)):
                tell(f"{name}, {tree}")
                rows.append((name, tree, *_first_and_later(words, folder)))
    runs = pd.DataFrame(rows, columns=["command", "tree", "first_s", "later_s", "ratio"])
    return runs.groupby(["command", "tree"]).min().reset_index()


def _first_and_later(words: str, folder: Path) -> tuple[float, float, float | None]:
    """The seconds of both runs, and a search's hypervolume ratio."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds = []
        for out in (Path(cache, "first"), Path(cache, "later")):
            began = time.perf_counter()
            _python("-m", "tuner", *words.split(), "--out", out, env=environment, cwd=folder)
            seconds.append(time.perf_counter() - began)
        if words == "evolve":
            ratio = tuner.load_run(out).hypervolume_ratio
        else:
            ratio = None
    return seconds[0], seconds[1], ratio


def reading(args: Namespace) -> pd.DataFrame:
    """`compare` with ECR-II on one large order book, from start to exit."""
    rows = []
    for size in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            tell(f"writing {size:,} rows")
            shop = tuner.generate("dynamic", 1, jobs=size // 6)[0]
            runs: dict[str, list[tuple[float, float]]] = {}
            for name, words in [*_write_tables(shop, Path(folder)).items()] * 2:
                tell(f"reading {name}")
                began = time.perf_counter()
                output = _python("-c", _MEASURED, "compare", *words, "--rule", "ECR-II")
                peak = int(output.split()[-1]) / 1000
                runs.setdefault(name, []).append((time.perf_counter() - began, peak))
            for name, (seconds, peak) in ((name, min(run)) for name, run in runs.items()):
                rows.append((name, shop.operations, seconds, seconds / min(runs["CSV"])[0], peak))
    return pd.DataFrame(rows, columns=["form", "rows", "seconds", "over_CSV", "peak_MB"])


def _write_tables(shop: tuner.Shop, folder: Path) -> dict[str, list[object]]:
    """The words that read each form of the shop."""
    tuner.save_shops([shop], folder)
    text = next(folder.iterdir()).rename(folder / "orders.csv")
    table = pd.read_csv(text)
    by_order = ["due", "release", "weight"]
    table.drop(columns=by_order).to_csv(steps := folder / "steps.csv", index=False)
    table[["job", *by_order]].drop_duplicates().to_csv(heads := folder / "heads.csv", index=False)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (list(table.columns), *table.itertuples(index=False)):
        sheet.append(row)
    book.save(workbook := folder / "orders.xlsx")
    return {"CSV": [text], "joined": [steps, "--join", heads], "xlsx": [workbook]}
