"""One shop in many scenarios: how its plan fares."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.drawn import Drawn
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
_OPERATIONS_KEPT = 2_000_000
_NOTABLE_CHANCE = 0.1  # for an order that is late in the plan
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


def draw(shop: Shop, conditions: Conditions, count: int, stream: int) -> Sequence[Shop]:
    """Returns `count` scenarios of the shop, or with a count of 0 the shop as planned."""
    noise, seed, adherence = conditions.noise_or_default, conditions.seed, conditions.adherence
    return Drawn(count, lambda at: scenarios(shop, noise, at, seed, stream, adherence)) or [shop]


class PlanInScenarios:
    """One shop in its scenarios, which are packed a few at a time. Results have a row for each."""

    def __init__(
        self, shops: Sequence[Shop], workers: int, known: int | None = None, *, keep: bool = False
    ) -> None:
        """Only each shop's first `known` jobs are scored, and the others are new orders.

        With `keep`, as many as the usual number stay packed for the next run.
        """
        first = shops[0]
        self._shops = shops
        self._size = max(_OPERATIONS_PER_SIMULATOR // (len(first.center) + 1), 1)
        self._workers = workers
        self._room = keep * _OPERATIONS_KEPT // (len(first.center) + 1)
        self._kept: dict[int, Simulator] = {}
        self._packing = threading.Lock()  # two threads would only hand the GIL back and forth
        self.known = len(first.jobs) if known is None else known
        self.groups = -(-len(shops) // self._size)

    def live_with_completions(self, setting: Setting) -> list[Floats]:
        """Returns, by scenario, the objectives under the rule and each known job's completion."""
        both = self.each(lambda each: each.scores_and_completions(setting, self.known))
        return np.hsplit(both, [len(OBJECTIVES)])

    def by_rule(self, setting: Setting) -> Floats:
        return self.each(lambda simulator: simulator.scores(setting))

    def by_lists(self, lists: DispatchLists) -> Floats:
        return self.each(lambda each: each.with_lists(lists, strict=False).scores(NO_RULE))

    def each(self, run: Callable[[Simulator], Floats], groups: int | None = None) -> Floats:
        """Returns the rows that `run` gives for all scenarios, or for their first `groups`."""
        firsts = range(0, len(self._shops), self._size)[:groups]
        with ThreadPoolExecutor(min(self._workers, len(firsts))) as pool:
            return np.concatenate(list(pool.map(lambda at: run(self._simulator(at)), firsts)))

    def _simulator(self, first: int) -> Simulator:
        if first in self._kept:
            return self._kept[first]
        with self._packing:
            simulator = Simulator(self._shops[first : first + self._size], detailed=True)
        simulator.packed.jobs["scored"] &= simulator.job_numbers < self.known
        if first < self._room:
            self._kept[first] = simulator
        return simulator


class Risk(NamedTuple):
    ways: dict[str, Floats]  # each way of working: its objectives by scenario
    # By job: under the rule as new orders come, or in a closed book under the lists.
    chance: Floats  # of being on time; NaN for a part that is not counted
    safe: Floats  # on the shop's clock
    at_risk: Flags  # on time in the plan, but not safely so
    may_make_it: Flags  # late in the plan, but on time in many scenarios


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
    names = [LIVE, *([RULES_LISTS] if start else []), STRICT, BY_LIST]

    def every_way(simulator: Simulator) -> Floats:
        rules_own = [simulator.with_lists(start.lists, strict=False)] if start else []
        listed = [*rules_own, simulator.with_lists(lists, strict=True)]
        return np.hstack(
            [
                simulator.scores(setting),
                *(each.scores(NO_RULE) for each in listed),
                simulator.with_lists(lists, strict=False).scores_and_completions(NO_RULE),
            ]
        )

    *scores, done = np.hsplit(
        closed.each(every_way), len(OBJECTIVES) * np.arange(1, len(names) + 1)
    )
    ways = dict(zip(names, map(np.copy, scores), strict=True))
    ways[STRICT] = ways.pop(STRICT)  # which is shown last
    if open_book:
        ways[WITH_NEW_ORDERS], done = open_book.live_with_completions(setting)
    chance = np.where(shop.counted, (done <= timetable.deadline).mean(axis=0), np.nan)
    safe = np.quantile(done, SAFE, axis=0, method="inverted_cdf")
    late = timetable.late
    return Risk(ways, chance, safe, ~late & (chance < SAFE), late & (chance >= _NOTABLE_CHANCE))


def likely_losses(plan: Timetable, setting: Setting, scenarios: Sequence[Shop]) -> Floats:
    """Returns each operation's working time beyond the plan, with its wait.

    That is the mean over the scenarios that differ from the plan in whether its order is late, or
    over all if there is none.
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
        share = (run.late[plan.job] != plan.late[plan.job]) + 1e-6
        lost += share * times(run)
        weight += share
    return lost / weight - times(plan)
