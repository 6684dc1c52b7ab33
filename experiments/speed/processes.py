"""Times a command in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from experiments.common import ROOT

# A process starts from its parent's peak memory, so a small one stands between.
_WATCHER = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak


class Python(NamedTuple):
    """Runs these sources with a compile cache of its own."""

    cache: Path

    def output(self, folder: Path, *words: object) -> str:
        """Returns what Python prints when it is run in the folder."""
        own = {"PYTHONPATH": str(ROOT.resolve()), "NUMBA_CACHE_DIR": str(self.cache)}
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(
            command, cwd=folder, env=os.environ | own, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"a command failed:\n{done.stderr}")
        return done.stdout

    def cost(self, folder: Path, *words: object) -> Cost:
        """Returns what `python -m tuner` takes with these words."""
        return Cost(*map(float, self.output(folder, "-c", _WATCHER, "-m", "tuner", *words).split()))
