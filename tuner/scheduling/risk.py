"""One shop in many scenarios: how its plan fares."""

from collections.abc import Callable
from typing import NamedTuple

import joblib
import numpy as np

from rules.setting import Setting
from tuner.common.types import Flags, Floats
from tuner.model.availability import periods_of, shop_roster
from tuner.model.conditions import CLOSED_BOOK, Conditions
from tuner.model.scenarios import scenarios
from tuner.model.shop import Shop
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import NO_RULE, DispatchLists, Simulator
from tuner.simulation.timetable import Timetable, dispatched

_SCENARIOS = 300
FEWEST_SCENARIOS = 10
_MOST_LOGGED, _OPERATIONS_LOGGED = 40, 200_000  # scenarios that explain an order's risk
_OPERATIONS_IN_ALL = 2_000_000  # a large book gets fewer scenarios by default
_OPERATIONS_PER_SIMULATOR = 60_000
LIVE, BY_LIST, STRICT = (
    "the rule, applied live",
    "the lists, first job there",
    "the lists, strictly",
)
WITH_NEW_ORDERS = "the rule, as new orders come"
RULES_LISTS = "the rule's own lists"
SAFE = 0.9  # the share of scenarios in which a safe date is met


def scenario_count(shop: Shop, conditions: Conditions) -> int:
    """Returns how many scenarios of the closed book to run. A large book gets fewer."""
    usual = np.clip(_OPERATIONS_IN_ALL // (len(shop.center) + 1), FEWEST_SCENARIOS, _SCENARIOS)
    return conditions.scenarios or int(usual)


def is_certain(shop: Shop, conditions: Conditions) -> bool:
    """Returns whether the conditions leave nothing to vary in scenarios."""
    return not conditions.describe([shop]) and conditions.load in (None, CLOSED_BOOK)


def draw(shop: Shop, conditions: Conditions, count: int, stream: int) -> list[Shop]:
    """Returns `count` scenarios of the shop, or with a count of 0 the shop as planned."""
    noise = conditions.noise_or_default
    return scenarios(shop, noise, count, conditions.seed, stream, conditions.adherence) or [shop]


class PlanInScenarios:
    """One shop in its scenarios. Results have a row for each."""

    def __init__(self, shops: list[Shop], workers: int, known: int | None = None) -> None:
        """Only each shop's first `known` jobs are scored, and the others are new orders."""
        size = max(_OPERATIONS_PER_SIMULATOR // (len(shops[0].center) + 1), 1)
        groups = [shops[n : n + size] for n in range(0, len(shops), size)]
        self.known = len(shops[0].jobs) if known is None else known
        self.simulators = [Simulator(group, detailed=True) for group in groups]
        for simulator in self.simulators:
            simulator.packed.jobs["scored"] &= simulator.job_numbers < self.known
        self._workers = min(workers, len(groups))

    def live_with_completions(self, setting: Setting) -> list[Floats]:
        """Returns, by scenario, the objectives under the rule and each known job's completion."""
        both = self._each(lambda each: each.scores_and_completions(setting, self.known))
        return np.hsplit(both, [len(OBJECTIVES)])

    def by_rule(self, setting: Setting) -> Floats:
        return self._each(lambda simulator: simulator.scores(setting))

    def by_lists(self, lists: DispatchLists, *, strict: bool = False) -> Floats:
        return self._each(
            lambda simulator: simulator.with_lists(lists, strict=strict).scores(NO_RULE)
        )

    def with_completions(self, lists: DispatchLists) -> list[Floats]:
        """Returns, by scenario, the objectives under these lists and each job's completion."""
        both = self._each(
            lambda simulator: simulator.with_lists(lists, strict=False).scores_and_completions(
                NO_RULE
            )
        )
        return np.hsplit(both, [len(OBJECTIVES)])

    def _each(self, run: Callable[[Simulator], Floats]) -> Floats:
        parallel = joblib.Parallel(self._workers, backend="threading")
        return np.concatenate(
            parallel(joblib.delayed(run)(simulator) for simulator in self.simulators)
        )


class Risk(NamedTuple):
    ways: dict[str, Floats]  # each way of working: its objectives by scenario
    # By job: under the rule as new orders come, or in a closed book under the lists.
    chance: Floats  # of being on time; NaN for a part that is not counted
    safe: Floats  # on the shop's clock
    at_risk: Flags  # on time in the plan, but not safely so


def assess(
    timetable: Timetable,
    setting: Setting,
    closed: PlanInScenarios,
    open_book: PlanInScenarios | None,
    start: Timetable | None,
) -> Risk:
    """Returns the plan's risk. `start` is the rule's own plan, if this one improves on it."""
    shop = timetable.shop
    lists = timetable.lists
    by_list, done = closed.with_completions(lists)
    ways = {
        LIVE: closed.by_rule(setting),
        **({RULES_LISTS: closed.by_lists(start.lists)} if start else {}),
        BY_LIST: by_list,
        STRICT: closed.by_lists(lists, strict=True),
    }
    if open_book:
        ways[WITH_NEW_ORDERS], done = open_book.live_with_completions(setting)
    chance = np.where(shop.counted, (done <= timetable.deadline).mean(axis=0), np.nan)
    safe = np.quantile(done, SAFE, axis=0, method="inverted_cdf")
    return Risk(ways, chance, safe, ~timetable.late & (chance < SAFE))


def likely_losses(plan: Timetable, setting: Setting, scenarios: list[Shop]) -> Floats:
    """Returns each operation's working time beyond the plan, with its wait.

    That is the mean over the scenarios in which its order is late, or over all if there is none.
    """
    shifts = periods_of(shop_roster(plan.shop))
    count = len(plan.job)

    def times(run: Timetable) -> Floats:
        goes_on = shifts.worked_by(run.goes_on[:count])
        is_first = np.diff(plan.job, prepend=-1) != 0
        return goes_on - np.where(
            is_first, shifts.worked_by(run.release[plan.job]), np.roll(goes_on, 1)
        )

    most = int(np.clip(_OPERATIONS_LOGGED // len(scenarios[0].center), 1, _MOST_LOGGED))
    lost, weight = np.zeros((2, count))
    for scenario in scenarios[:most]:
        run = dispatched(scenario, setting)
        share = run.late[plan.job] + 1e-6
        lost += share * times(run)
        weight += share
    return lost / weight - times(plan)
