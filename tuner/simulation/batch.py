"""A batch of shops that the engine runs in one call."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from rules.definition import compiled
from rules.errors import InputError
from rules.setting import Setting
from tuner.shop.model import Floats, Shop
from tuner.simulation.engine.entry import NO_LOG, simulator, workspace
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.packing import pack

_COMPILING = threading.Lock()


class Batch:
    def __init__(self, shops: Sequence[Shop]) -> None:
        self.names = [shop.name for shop in shops]
        self.packed = pack(shops)
        self._idle_workspaces: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_workspaces": []}

    def scores(self, setting: Setting, log: Any = NO_LOG) -> Floats:
        """Every objective for each shop. Given a `log`, one shop's operations are entered in it."""
        with _COMPILING:
            simulate = simulator()
        try:
            space = self._idle_workspaces.pop()
        except IndexError:
            space = workspace(self.packed)
        scores = np.empty((len(self.names), len(OBJECTIVES)))
        pick, parameters = compiled(setting.rule), np.array(setting.values, float)
        failed = simulate(self.packed, pick, parameters, space, scores, log)
        if failed >= 0:
            raise not_a_number(setting, f" in {self.names[failed]}")
        self._idle_workspaces.append(space)
        return scores


def not_a_number(setting: Setting, place: str = "") -> InputError:
    return InputError(
        f"rule {setting.spec} gave NaN, or raised an error, for a job{place}. Look for 0 / 0, or"
        " the logarithm or root of a negative number: slack can be negative, and W, q and p_next"
        " can be 0."
    )
