"""With an empty compile cache, a second process compiles the rules and this one the simulator."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rules.compiled.internals import event
from tuner.simulation import engine
from tuner.simulation.evaluation import Threads

_FILL_THE_CACHE = """from rules.catalogue import BUILT_IN
from rules.definition import compiled
for rule in BUILT_IN: compiled(rule)"""


class _Helper(event.Listener):
    """Threads would be no help, as numba compiles one function at a time in each process."""

    process: subprocess.Popen[bytes] | None = None

    def on_start(self, event: "event.Event") -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if self.process is None and module.startswith(engine.__name__):
            with suppress(OSError):  # whatever it leaves undone is compiled when it is needed
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _FILL_THE_CACHE],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, event: "event.Event") -> None:
        pass


@contextmanager
def compiling_on_two_cores(workers: int | None) -> Iterator[None]:
    if Threads(workers).workers == 1:
        yield
        return
    with event.install_listener("numba:compile", helper := _Helper()):
        try:
            yield
        finally:
            if helper.process:
                helper.process.kill()
                helper.process.wait()
