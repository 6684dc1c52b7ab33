"""Today's code against earlier releases, each in a process of its own, taking turns."""

import json
import re
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.common import tell
from experiments.releases import ROOT, released_sources

# Is sent expressions that give a function, and answers with the seconds and the scores of a call.
_SERVER = """import functools, json, sys, tempfile, time, numpy, tuner
from rules.catalogue import catalogue
from rules.setting import parse_spec
from tuner.simulation.simulator import Simulator
def simulating(shops, spec):
    return functools.partial(Simulator(shops).scores, parse_spec(spec, catalogue()))
def reading(copies):
    header, *rows = open("examples/orders.csv").readlines()
    file = tempfile.NamedTemporaryFile("w", suffix=".csv")
    file.writelines([header, *(f"{n}{row}" for n in range(copies) for row in rows)])
    file.flush()
    return lambda: [tuner.read_shop(file.name, config="examples/shop.toml").duration]
function = functools.cache(lambda text: eval(text))
for line in sys.stdin:
    call, began = function(line.strip()), time.perf_counter()
    scores, seconds = call(), time.perf_counter() - began
    print(json.dumps([seconds, numpy.asarray(scores)[:, :6].tolist()]), flush=True)"""
_HOLD = "hold-for=0.5,hold-price=4"
_ROUNDS = 6
_PROCESSES = 3  # where a process finds its memory moves its time by several percent


def simulations(args: Namespace) -> pd.DataFrame:
    """Each case over the last release, and a SPEC with a hold over that without."""
    cases = {
        f"{spec} on {family}": f"simulating(tuner.generate({family!r}), {spec!r})"
        for family in ("twk", "plant")
        for spec in ("SPT", "ECR-II", "SCOUT")
    }
    cases |= {f"reading {copies} x the example": f"reading({copies})" for copies in (1, 100)}
    answers: dict[str, list[list[Any]]] = {name: [] for name in cases}
    tell("against the last release")
    with released_sources() as released:
        for _ in range(_PROCESSES):
            with _server(released) as old, _server(ROOT) as new:
                for name, case in cases.items():
                    held = re.sub(r"'\)$", f":{_HOLD}')", case)
                    answers[name] += [
                        [_ask(old, case), _ask(new, case), _ask(new, held)] for _ in range(_ROUNDS)
                    ]
    rows = []
    for name, turns in answers.items():
        (before, theirs), (now, ours), (with_a_hold, _) = map(min, zip(*turns, strict=True))
        hold = None if name.startswith("reading") else with_a_hold / now
        rows.append((name, now / before, ours == theirs, hold))
    return pd.DataFrame(rows, columns=["case", "over_released", "same_numbers", "with_a_hold"])


def _server(folder: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", _SERVER]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True)


def _ask(server: Any, case: str) -> list[Any]:
    print(case, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())
