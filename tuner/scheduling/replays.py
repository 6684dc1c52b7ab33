"""One shop in many scenarios, worked by a rule or by a plan's lists."""

from collections.abc import Callable
from dataclasses import dataclass

import joblib
import numpy as np

from rules.errors import check_whole
from rules.setting import Setting
from tuner.common.defaults import NOISE
from tuner.common.types import Floats
from tuner.common.wording import counted, option
from tuner.model.scenarios import check_scenarios, describe_scenarios, scenarios
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Threads
from tuner.simulation.simulator import NO_RULE, DispatchLists, Simulator

_SCENARIOS, _FEWEST = 300, 10
_OPERATIONS_IN_ALL = 2_000_000  # a large book gets fewer scenarios by default
_OPERATIONS_PER_SIMULATOR = 60_000


@dataclass(frozen=True)
class Conditions:
    """How far the floor departs from the plan."""

    noise: float
    scenarios: int  # 0 if it does not
    seed: int
    workers: int

    @classmethod
    def of(
        cls, shop: Shop, noise: float | None, count: int | None, seed: int, workers: int | None
    ) -> "Conditions":
        check_scenarios(noise, count)
        check_whole(option("seed"), seed, 0)
        noise = NOISE if noise is None else noise
        count = count or int(
            np.clip(_OPERATIONS_IN_ALL // (len(shop.center) + 1), _FEWEST, _SCENARIOS)
        )
        return cls(noise, count * bool(noise or shop.breakdowns), seed, Threads(workers).workers)

    def describe(self, shop: Shop) -> str:
        return (
            f"{counted(self.scenarios, 'scenario')}, with {describe_scenarios([shop], self.noise)}"
        )


class Replays:
    """Results have a row for each scenario; without any, one for the shop as planned."""

    def __init__(self, shop: Shop, conditions: Conditions, stream: int) -> None:
        noise, count, seed = conditions.noise, conditions.scenarios, conditions.seed
        shops = scenarios(shop, noise, count, seed, stream) or [shop]
        size = max(_OPERATIONS_PER_SIMULATOR // (len(shop.center) + 1), 1)
        self._simulators = [
            Simulator(shops[n : n + size], detailed=True) for n in range(0, len(shops), size)
        ]
        self._workers = min(conditions.workers, len(self._simulators))

    def by_rule(self, setting: Setting) -> Floats:
        return self._each(lambda simulator: simulator.scores(setting))

    def by_lists(
        self, lists: DispatchLists, *, strict: bool = False, completions: int = 0
    ) -> Floats:
        return self._each(lambda b: b.with_lists(lists, strict=strict).scores(NO_RULE, completions))

    def _each(self, run: Callable[[Simulator], Floats]) -> Floats:
        parallel = joblib.Parallel(self._workers, backend="threading")
        return np.concatenate(
            parallel(joblib.delayed(run)(simulator) for simulator in self._simulators)
        )
