"""A batch of shops that the engine runs in one call."""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rules.definition import compiled
from rules.errors import InputError
from rules.setting import Setting
from tuner.shop.model import Floats, Shop
from tuner.simulation.engine.entry import NO_LOG, simulator, workspace
from tuner.simulation.engine.state import Entry, Packed, Workspace
from tuner.simulation.engine.tables import table
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.packing.shops import pack

_COMPILING = threading.Lock()


class Outcome(NamedTuple):
    """One shop after its run."""

    packed: Packed
    scores: Floats
    jobs: Any  # the engine's table of them
    log: Any  # an `Entry` for each row of the shop


class Batch:
    def __init__(self, shops: Sequence[Shop]) -> None:
        self.names = [shop.name for shop in shops]
        self.packed = pack(shops)
        self._idle_workspaces: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_workspaces": []}

    def scores(self, setting: Setting) -> Floats:
        """Every objective for each shop."""
        try:
            space = self._idle_workspaces.pop()
        except IndexError:
            space = workspace(self.packed)
        scores = self._run(setting, space, NO_LOG)
        self._idle_workspaces.append(space)
        return scores

    def outcome(self, setting: Setting) -> Outcome:
        """For a batch of one shop."""
        space, log = workspace(self.packed), table(Entry, len(self.packed.operations))
        return Outcome(self.packed, self._run(setting, space, log)[0], space.jobs, log)

    def _run(self, setting: Setting, space: Workspace, log: Any) -> Floats:
        with _COMPILING:
            simulate = simulator()
        scores = np.empty((len(self.names), len(OBJECTIVES)))
        pick, parameters = compiled(setting.rule), np.array(setting.values, float)
        failed = simulate(self.packed, pick, parameters, space, scores, log)
        if failed >= 0:
            raise not_a_number(setting, f" in {self.names[failed]}")
        return scores


def not_a_number(setting: Setting, place: str = "") -> InputError:
    return InputError(
        f"rule {setting.spec} gave NaN, or raised an error, for a job{place}. Look for 0 / 0, or"
        " the logarithm or root of a negative number: slack can be negative, and W, q, p_next"
        " and setup can be 0."
    )
