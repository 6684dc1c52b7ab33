"""With an empty compile cache, a second process compiles the rules and this one the simulator."""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from rules.catalogue import BUILT_IN
from rules.compiled.internals import event
from rules.listed import listed
from tuner.simulation import engine
from tuner.simulation.evaluation import Threads

_AUDIT = "the audit"
_FILL_THE_CACHE = f"""import sys
from rules.catalogue import BUILT_IN
from rules.definition import compiled
from rules.listed import listed
if {_AUDIT!r} in sys.argv:
    from tuner.simulation.engine.audit import player
    player()
known = {{rule.name: rule for rule in (*BUILT_IN, listed)}}
for name in filter(known.get, sys.argv[1:]): compiled(known[name])"""
# A record is audited under every rule, and whoever has one will want lists too.
FOR_A_RECORD = (listed.name, *(rule.name for rule in BUILT_IN), _AUDIT)


class _Helper(event.Listener):
    """Starts the second process. numba compiles one function at a time in each process."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, event: "event.Event") -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if self.process is None and module.startswith(engine.__name__):
            with suppress(OSError):  # whatever it leaves undone is compiled when it is needed
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _FILL_THE_CACHE, *self._names],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, event: "event.Event") -> None:
        pass


@contextmanager
def compiling_on_two_cores(workers: int | None, rules: Iterable[str]) -> Iterator[None]:
    """Compiles the named rules in a second process, if the simulator has to be compiled.

    That process takes them from the last, so that the two do not compile the same ones.
    """
    names = list(dict.fromkeys(rules))[::-1]
    if Threads(workers).workers == 1:
        yield
        return
    with event.install_listener("numba:compile", helper := _Helper(names)):
        try:
            yield
        finally:
            if helper.process:
                helper.process.kill()
                helper.process.wait()
