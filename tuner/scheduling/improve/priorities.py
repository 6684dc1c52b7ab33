"""The first stage: anneal how much each job matters to a rule, and let the simulator dispatch.

One such move shifts a whole job through a crowded shop, which moves of single operations cannot.
"""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from rules.catalogue import BUILT_IN
from rules.setting import Setting, parameters_of
from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.goal import Goal, judge, temperature, updated
from tuner.simulation.simulator import Simulator
from tuner.simulation.timetable import Timetable

_FIRST_HEAT, _LAST_HEAT = 0.07, 0.004
_STRIDES = -0.3, 0.6  # a move's spread in the logarithm of a weight, as powers of ten
Start = tuple[Setting, Floats]  # a rule, and the weights that it sees


def best_starts(shop: Shop, settings: Sequence[Setting], goal: Goal) -> tuple[Start, Start]:
    """The best that keeps within the goal's caps, and the best of all, which may never get there.

    They are among settings of rules in which v is the power of a job's weight. It is set to 1.
    """
    simulator, starts = Simulator([shop]), []
    for setting in (each for each in settings if _listens_to_weights(each)):
        values = dict(zip(parameters_of(setting.rule), setting.values, strict=True))
        for power in {values["v"], 0.0} if np.ptp(shop.weight) else {1.0}:
            starts.append((Setting.of(setting.rule, **values | {"v": 1}), shop.weight**power))

    def judged(start: Start) -> tuple[float, float]:
        simulator.packed.jobs["seen_weight"] = start[1]
        return judge(goal, simulator.scores(start[0])[0])

    costs, worth = np.array(list(map(judged, starts))).T
    return starts[np.lexsort((costs, np.isinf(worth)))[0]], starts[costs.argmin()]


def _listens_to_weights(setting: Setting) -> bool:
    return setting.rule in BUILT_IN and "v" in setting.rule.parameters


class PrioritySearch:
    def __init__(self, shop: Shop, start: Start, goal: Goal, seed: int) -> None:
        self._shop, self._goal, self._random = shop, goal, Random(seed)
        self._simulator, self._setting = Simulator([shop]), start[0]
        self._weights = self._simulator.packed.jobs["seen_weight"]
        self._weights[:] = start[1]
        (self._cost, value), self._usual_loss = self._try(), 0.0
        self._best = value, self._cost, self._weights.copy()
        self.steps, self.length = 0, 1  # it cools over that many

    @property
    def value(self) -> float:
        """Of the best plan so far."""
        return self._best[0]

    def advance(self, steps: int) -> None:
        random, weights = self._random, self._weights
        for self.steps in range(self.steps + 1, self.steps + steps + 1):  # noqa: B020
            job = random.randrange(len(weights))
            before = weights[job]
            changed = before * math.exp(random.gauss() * 10 ** random.uniform(*_STRIDES))
            weights[job] = min(max(changed, 1e-30), 1e30)
            cost, value = self._try()
            heat = temperature(self._usual_loss, self.steps / self.length, _FIRST_HEAT, _LAST_HEAT)
            if cost > self._cost:
                self._usual_loss = updated(self._usual_loss, cost - self._cost, 200)
            if cost - self._cost > -heat * math.log(1 - random.random()):
                weights[job] = before
                continue
            self._cost = cost
            if (value, cost) < self._best[:2]:
                self._best = value, cost, weights.copy()

    def copy(self) -> "PrioritySearch":
        return PrioritySearch(self._shop, (self._setting, self._weights), self._goal, 0)

    def best(self) -> Timetable:
        simulator = Simulator([self._shop], detailed=True)
        simulator.packed.jobs["seen_weight"] = self._best[2]
        return Timetable(self._shop, self._setting.spec, simulator.outcome(self._setting))

    def _try(self) -> tuple[float, float]:
        return judge(self._goal, self._simulator.scores(self._setting)[0].tolist())
