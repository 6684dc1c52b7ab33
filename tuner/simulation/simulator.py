"""The simulator for some shops, which the engine runs in one call."""

import copy
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rules.definition import compiled, far_symbols
from rules.errors import InputError
from rules.listed import listed
from rules.setting import Setting
from tuner.common.types import Floats, Ints
from tuner.model.shop import Shop
from tuner.simulation.engine.entry import NO_LOG, engine, workspace
from tuner.simulation.engine.state import BY_LIST, IN_SEQUENCE, NONE, LogEntry, Packed, Workspace
from tuner.simulation.engine.tables import Records, joined, table
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.packing.shops import pack

NO_RULE = Setting.of(listed)
_COMPILING = threading.Lock()


class Outcome(NamedTuple):
    """One shop after its run."""

    packed: Packed
    scores: Floats
    jobs: Records  # the engine's table of them
    log: Records  # an `LogEntry` for each row of the shop


class DispatchLists(NamedTuple):
    """A plan: the rows of a shop that it takes, in the order of their start, and their machines."""

    rows: Ints
    machines: Ints  # within the centre; NONE for a row that needs none


class Simulator:
    def __init__(self, shops: Sequence[Shop], *, detailed: bool = False) -> None:
        self.names = [shop.name for shop in shops]
        self.packed = pack(shops, detailed=detailed)
        self._idle_workspaces: list[Workspace] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle_workspaces": []}

    def with_lists(self, lists: DispatchLists, *, strict: bool) -> "Simulator":
        """For detailed scenarios of one shop, to be run with `NO_RULE`."""
        rows, packed, simulator = lists.rows, self.packed, copy.copy(self)
        shops, details = joined([packed.shops]), joined([packed.details])
        shops["decided"] = IN_SEQUENCE if strict else BY_LIST
        shops["first_listed"] = rows[0] if len(rows) else NONE
        first = packed.centers["first_machine"][packed.operations["center"][rows]]
        by_shop = details.reshape(len(shops), -1)
        by_shop["rank"][:, rows] = np.arange(len(rows)) + 1
        by_shop["listed_next"][:, rows] = np.append(rows, NONE)[1:]
        by_shop["machine"][:, rows] = np.where(lists.machines == NONE, NONE, first + lists.machines)
        simulator.packed = packed._replace(shops=shops, details=details)
        return simulator

    def scores(self, setting: Setting, completions: int = 0) -> Floats:
        """Every objective for each shop, and after them the completions of so many jobs."""
        try:
            space = self._idle_workspaces.pop()
        except IndexError:
            space = workspace(self.packed)
        scores = self._run(setting, space, NO_LOG, completions)
        self._idle_workspaces.append(space)
        return scores

    def outcome(self, setting: Setting) -> Outcome:
        """For one shop alone."""
        space, log = workspace(self.packed), table(LogEntry, len(self.packed.operations))
        return Outcome(self.packed, self._run(setting, space, log)[0], space.jobs, log)

    def _run(
        self, setting: Setting, space: Workspace, log: Records, completions: int = 0
    ) -> Floats:
        with _COMPILING:
            simulate = engine()
        scores = np.empty((len(self.names), len(OBJECTIVES) + completions))
        pick, parameters = compiled(setting.rule), np.array(setting.values, float)
        looking_ahead = bool(far_symbols(setting.rule))
        failed = simulate(self.packed, pick, looking_ahead, parameters, space, scores, log)
        if failed >= 0:
            raise not_a_number(setting, f" in {self.names[failed]}")
        return scores


def not_a_number(setting: Setting, place: str = "") -> InputError:
    return InputError(
        f"rule {setting.spec} gave NaN, or raised an error, for a job{place}. Look for 0 / 0, or"
        " the logarithm or root of a negative number: slack can be negative, and W, q, p_next"
        " and setup can be 0."
    )
