import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import tuner

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
PLUGIN = """
import math
from rules import Parameter, rule

def spare(job):
    return max(job.s, 0.0)

@rule("MINE", c=Parameter(1, 0, 5))
def mine(job, c):
    return math.sqrt(job.p) + c * spare(job) / job.r
"""


def random_orders(seed, jobs=None, longest=9):
    """A small awkward shop: revisits, zero durations, releases, overdue jobs, parallel machines."""
    random = np.random.default_rng(seed)
    centers = [f"M{number}" for number in random.choice(12, random.integers(1, 5), replace=False)]
    orders = [
        tuner.Order(
            f"J{job}",
            [
                (str(random.choice(centers)), int(random.integers(0, longest + 1)))
                for _ in range(random.integers(job == 0, 6))
            ],
            due=int(random.integers(-2, 14) * longest + random.integers(longest)),
            release=int(random.integers(0, 4 * longest) * (random.random() < 0.5)),
            weight=int(random.choice([1, 2, 4])),
        )
        for job in range(jobs or random.integers(1, 40))
    ]
    used = sorted({center for order in orders for center, _ in order.route})
    return orders, {center: int(random.choice([1, 1, 2, 3])) for center in used}


def start(*words, **options):
    """A command in a process of its own."""
    command = [sys.executable, "-m", "tuner", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=ROOT, text=True, **pipes, **options)


def finish(process, status=0):
    try:
        out, err = process.communicate(timeout=180)
    finally:
        process.kill()
    assert process.returncode == status, err
    assert "Traceback" not in err
    return err if status == 2 else out


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)


def read_exactly(path):
    """Some versions of pandas round the last digit of a number in a CSV file."""
    table = pd.read_csv(path, dtype=str)
    return table.assign(**{name: table[name].map(float) for name in table.columns[1:]})


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}
