"""Kill runs at random moments, resume them, and compare every byte with an unbroken run's."""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.common import publish, tell
from tuner.cli.main import main

_EXAMPLE = Path(__file__).parent.parent / "examples" / "factory"
_COMMAND = (
    "evolve", _EXAMPLE / "orders.csv", "--config", _EXAMPLE / "shop.toml", "--scenarios", 20,
    "--breakdown", "Lathe=40:2", "--rules", "ECR-II,ATC,SCOUT", "--evaluations", 120,
)  # fmt: skip


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, default=100, metavar="N")


def run(args: Namespace) -> None:
    random = np.random.default_rng(0)
    rows: list[tuple[str, bool]] = []
    with tempfile.TemporaryDirectory() as scratch:
        _finish(Path(scratch, "whole"), 2)  # which also compiles
        whole = _contents(Path(scratch, "whole"))
        seconds = {
            workers: _seconds(Path(scratch, f"timed-{workers}"), workers) for workers in (1, 2)
        }
        while len(rows) < args.runs:
            out = Path(tempfile.mkdtemp(dir=scratch))
            before, after = random.integers(1, 3, 2).tolist()
            process = _start(out, before)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(random.uniform(0, seconds[before]))
                continue  # it ended by itself, so it does not count
            process.kill()
            process.wait()
            left = "a checkpoint" if (out / "checkpoint.json").exists() else "nothing"
            if (out / "front.csv").exists():
                left = "a result"
            _finish(out, after)
            rows.append((left, _contents(out) == whole))
            tell(f"{len(rows)} killed, {sum(same for _, same in rows)} the same")
    table = pd.DataFrame(rows, columns=["the_kill_left", "same_bytes"]).groupby("the_kill_left")
    publish(table["same_bytes"].agg(runs="size", same_bytes="sum").reset_index(), "kills", args.out)


def _words(out: Path, workers: int) -> list[str]:
    return [*map(str, (*_COMMAND, "--out", out, "--workers", workers))]


def _start(out: Path, workers: int) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "tuner", *_words(out, workers)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _seconds(out: Path, workers: int) -> float:
    began = time.perf_counter()
    _start(out, workers).wait()
    return time.perf_counter() - began


def _finish(out: Path, workers: int) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        main([*_words(out, workers), "--resume"])


def _contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}
