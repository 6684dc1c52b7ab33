"""Today's code against earlier releases, each in a process of its own, taking turns."""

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

RELEASES = {"0.3": "6260c72"}
ROOT = Path(__file__).parent.parent.parent
# Is sent expressions that give a function, and answers with the seconds and the scores of a call.
_SERVER = """import functools, json, sys, time, numpy, tuner
from experiments.common import random_shops
from rules.catalogue import catalogue
from rules.setting import parse_spec
try:
    from tuner.simulation.simulator import Simulator
except ImportError:
    from tuner.simulation.batch import Batch as Simulator
def simulating(shops, spec):
    return functools.partial(Simulator(shops).scores, parse_spec(spec, catalogue()))
def comparing(shops):
    names = ("ODD:c", "ECR-II:k", "BLEND:c")
    specs = [f"{name}={1 + n / 20}" for name in names for n in range(30)]
    return lambda: tuner.compare(shops, specs, workers=1).select_dtypes("number")
function = functools.cache(lambda text: eval(text))
for line in sys.stdin:
    call, began = function(line.strip()), time.perf_counter()
    scores, seconds = call(), time.perf_counter() - began
    print(json.dumps([seconds, numpy.asarray(scores)[:, :6].tolist()]), flush=True)"""
_PROCESSES = 3  # where a process finds its memory moves its time by several percent


@contextmanager
def released_sources(release: str) -> Iterator[Path]:
    command = ["git", "archive", RELEASES[release]]
    archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def simulations(args: Namespace) -> pd.DataFrame:
    shops = {
        "200 x 20": "tuner.generate('twk')",
        "plant": "tuner.generate('plant')",
        "5,000 x 10": "random_shops(2, (5000, 10), seed=0)",
    }
    if args.factory:
        shops["factory"] = f"tuner.read_shops({str(args.factory.resolve())!r}, due_factor=100)"
    cases = {
        f"{spec} on {name}": f"simulating({source}, {spec!r})"
        for name, source in shops.items()
        for spec in ("SPT", "ECR-II", "BLEND", "SCOUT")
    }
    compare = {"compare of 90 settings": f"comparing({shops['200 x 20']})"}
    return pd.DataFrame([*_against("0.2", cases, rounds=8), *_against("0.1", compare, rounds=2)])


def _against(release: str, cases: dict[str, str], rounds: int) -> Iterator[dict[str, Any]]:
    tell(f"against {release}")
    answers: dict[str, list[list[Any]]] = {name: [] for name in cases}
    with released_sources(release) as released:
        for _ in range(_PROCESSES):
            with _server(released) as old, _server(ROOT) as new:
                for name, case in cases.items():
                    answers[name] += [[_ask(old, case), _ask(new, case)] for _ in range(rounds)]
    for name, turns in answers.items():
        (before, theirs), (now, ours) = map(min, zip(*turns, strict=True))
        yield {"case": name, "release": release, "ratio": now / before, "same": ours == theirs}


def _server(folder: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", _SERVER]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True)


def _ask(server: Any, case: str) -> list[Any]:
    print(case, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())
