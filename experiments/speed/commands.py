"""Whole commands, each in a process of its own."""

import functools
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import tuner
from experiments.common import fastest, tell
from tuner.shop.families import dynamic

# Reports its own peak memory, in kB. Linux only.
_MEASURED = """import sys, tuner.cli.main
status = tuner.cli.main.main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(status)"""


def _python(*words: object) -> str:
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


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


def reading(args: Namespace) -> pd.DataFrame:
    """`compare` with ECR-II on one large order table, from start to exit."""
    rows = []
    for size in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            tell(f"writing {size:,} rows")
            shop = dynamic(np.random.default_rng(0), size // 6)
            for path in _write_tables(shop, Path(folder)):
                tell(f"reading {path.name}")
                began = time.perf_counter()
                output = _python("-c", _MEASURED, "compare", path, "--rule", "ECR-II")
                seconds, peak = time.perf_counter() - began, int(output.split()[-1]) / 1000
                rows.append((path.suffix[1:], len(shop.duration), seconds, peak))
    return pd.DataFrame(sorted(rows), columns=["format", "rows", "seconds", "peak_MB"])


def _write_tables(shop: tuner.Shop, folder: Path) -> list[Path]:
    tuner.save_shops([shop], folder)
    text = next(folder.iterdir()).rename(folder / "orders.csv")
    table = pd.read_csv(text)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (list(table.columns), *table.itertuples(index=False)):
        sheet.append(row)
    book.save(folder / "orders.xlsx")
    return [text, folder / "orders.xlsx"]
