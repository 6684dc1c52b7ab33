"""One shop in many scenarios: how its plan fares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import joblib
import numpy as np

from rules.errors import check_whole
from rules.setting import Setting
from tuner.common.defaults import NOISE
from tuner.common.types import Flags, Floats
from tuner.common.wording import counted, option
from tuner.model.scenarios import check_scenarios, describe_scenarios, parse_adherence, scenarios
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Threads
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import NO_RULE, DispatchLists, Simulator
from tuner.simulation.timetable import Timetable

_SCENARIOS = 300
_FEWEST = 10
_OPERATIONS_IN_ALL = 2_000_000  # a large book gets fewer scenarios by default
_OPERATIONS_PER_SIMULATOR = 60_000
LIVE, BY_LIST, STRICT = (
    "the rule, applied live",
    "the lists, first job there",
    "the lists, strictly",
)
RULES_LISTS = "the rule's own lists"
SAFE = 0.9  # the share of scenarios in which a safe date is met


@dataclass(frozen=True)
class Conditions:
    """How far the floor departs from the plan."""

    noise: float
    adherence: float
    scenarios: int  # 0 if it does not
    seed: int
    workers: int

    @classmethod
    def of(
        cls,
        shop: Shop,
        noise: float | None,
        adherence: float | str | None,
        count: int | None,
        seed: int,
        workers: int | None,
    ) -> "Conditions":
        check_scenarios(noise, count)
        check_whole(option("seed"), seed, 0)
        noise = NOISE if noise is None else noise
        count = count or int(
            np.clip(_OPERATIONS_IN_ALL // (len(shop.center) + 1), _FEWEST, _SCENARIOS)
        )
        followed = parse_adherence(adherence)
        if not noise and not shop.breakdowns and followed == 1:
            count = 0
        return cls(noise, followed, count, seed, Threads(workers).workers)

    def draw(self, shop: Shop, stream: int) -> list[Shop]:
        """Its scenarios; without any, the shop as planned."""
        return scenarios(shop, self.noise, self.scenarios, self.seed, stream, self.adherence) or [
            shop
        ]

    def describe(self, shop: Shop) -> str:
        how = describe_scenarios([shop], self.noise, self.adherence)
        return f"{counted(self.scenarios, 'scenario')}, with {how}"


class PlanInScenarios:
    """One shop in its scenarios. Results have a row for each."""

    def __init__(self, shops: list[Shop], workers: int) -> None:
        size = max(_OPERATIONS_PER_SIMULATOR // (len(shops[0].center) + 1), 1)
        self._simulators = [
            Simulator(shops[n : n + size], detailed=True) for n in range(0, len(shops), size)
        ]
        self._workers = min(workers, len(self._simulators))

    def by_rule(self, setting: Setting) -> Floats:
        return self._each(lambda simulator: simulator.scores(setting))

    def by_lists(self, lists: DispatchLists, *, strict: bool = False) -> Floats:
        return self._each(
            lambda simulator: simulator.with_lists(lists, strict=strict).scores(NO_RULE)
        )

    def with_completions(self, lists: DispatchLists) -> list[Floats]:
        """By scenario, the objectives under these lists, and then when each job is done."""
        both = self._each(
            lambda simulator: simulator.with_lists(lists, strict=False).scores_and_completions(
                NO_RULE
            )
        )
        return np.hsplit(both, [len(OBJECTIVES)])

    def _each(self, run: Callable[[Simulator], Floats]) -> Floats:
        parallel = joblib.Parallel(self._workers, backend="threading")
        return np.concatenate(
            parallel(joblib.delayed(run)(simulator) for simulator in self._simulators)
        )


class Risk(NamedTuple):
    ways: dict[str, Floats]  # each way of working: its objectives by scenario
    # By job, with the lists used as they should be:
    chance: Floats  # of being on time; NaN for a part that is not counted
    safe: Floats  # on the shop's clock
    at_risk: Flags  # on time in the plan, but not safely so


def assess(
    timetable: Timetable, setting: Setting, replays: PlanInScenarios, start: Timetable | None
) -> Risk:
    """`start` is the rule's own plan, if this one improves on it."""
    shop = timetable.shop
    lists = timetable.lists
    by_list, done = replays.with_completions(lists)
    ways = {
        LIVE: replays.by_rule(setting),
        **({RULES_LISTS: replays.by_lists(start.lists)} if start else {}),
        BY_LIST: by_list,
        STRICT: replays.by_lists(lists, strict=True),
    }
    chance = np.where(shop.counted, (done <= timetable.deadline).mean(axis=0), np.nan)
    safe = np.quantile(done, SAFE, axis=0, method="inverted_cdf")
    return Risk(ways, chance, safe, ~timetable.late & (chance < SAFE))
