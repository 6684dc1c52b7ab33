"""Today's code against the first release, each in a process of its own, taking turns."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.common import tell

RELEASE = "61a5090"
ROOT = Path(__file__).parent.parent.parent
# Answers each SPEC that it is sent with the seconds and the scores of one run on the twk shops.
_SERVER = """import json, sys, time, tuner
from rules.catalogue import catalogue
from rules.setting import parse_spec
from tuner.simulation.simulator import Simulator
batch = Simulator(tuner.generate("twk"))
for line in sys.stdin:
    setting = parse_spec(line.strip(), catalogue())
    began = time.perf_counter()
    scores = batch.scores(setting)
    print(json.dumps([time.perf_counter() - began, scores.tolist()]), flush=True)"""


@contextmanager
def released_sources() -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def plain_shops(args: Namespace) -> pd.DataFrame:
    tell(f"twk against {RELEASE}")
    answers: dict[str, list[list[Any]]] = {"SPT": [], "ECR-II": [], "BLEND": []}
    with released_sources() as released:
        for _ in range(6):  # where a process finds its memory moves its time by several percent
            with _server(released) as old, _server(ROOT) as new:
                for spec, rounds in answers.items():
                    rounds += [[_ask(old, spec), _ask(new, spec)] for _ in range(30)]
    rows = []
    for spec, rounds in answers.items():
        (before, theirs), (now, ours) = map(min, zip(*rounds, strict=True))
        rows.append({"rule": spec, "time_ratio": now / before, "same_numbers": ours == theirs})
    return pd.DataFrame(rows)


def _server(folder: Path) -> subprocess.Popen[str]:
    command, pipe = [sys.executable, "-c", _SERVER], subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True)


def _ask(server: Any, spec: str) -> list[Any]:
    print(spec, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())
