"""The first stage: anneals the job weights that a rule sees, and lets the simulator dispatch.

One such move shifts a whole job through a crowded shop, which moves of single operations cannot.
"""

import math
from collections.abc import Sequence

import numpy as np

from rules.catalogue import BUILT_IN
from rules.setting import Setting
from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.dispatching import DispatchingSearch
from tuner.scheduling.improve.goal import Scalarisation, judge
from tuner.simulation.simulator import Simulator
from tuner.simulation.timetable import Timetable

_LOG_STEP_RANGE = -0.3, 0.6  # the range of log10 of a move's deviation in log weight
Start = tuple[Setting, Floats]  # a rule, and the weights that it sees


def best_starts(
    shop: Shop, settings: Sequence[Setting], goal: Scalarisation
) -> tuple[Start, Start]:
    """Returns the cheapest start, preferring those within the caps, and the cheapest of all.

    Only rules in which v is the power of a job's weight qualify. That power is set to 1.
    """
    simulator = Simulator([shop])
    starts = []
    for setting in (setting for setting in settings if _uses_weights(setting)):
        values = setting.by_name | {"weight-first": 0}  # or any move would put a job first or last
        for power in {values["v"], 0.0} if np.ptp(shop.weight) else {1.0}:
            starts.append((Setting.of(setting.rule, **values | {"v": 1}), shop.weight**power))

    def judged(start: Start) -> tuple[float, float]:
        simulator.packed.jobs["seen_weight"] = start[1]
        return judge(goal, simulator.scores(start[0])[0])

    costs, plan_values = np.array(list(map(judged, starts))).T
    return starts[np.lexsort((costs, np.isinf(plan_values)))[0]], starts[costs.argmin()]


def _uses_weights(setting: Setting) -> bool:
    return setting.rule in BUILT_IN and "v" in setting.rule.parameters


class PrioritySearch(DispatchingSearch):
    def __init__(self, shop: Shop, start: Start, goal: Scalarisation, seed: int) -> None:
        self._simulator = Simulator([shop])
        self._setting = start[0]
        self._weights = self._simulator.packed.jobs["seen_weight"]
        super().__init__(shop, start[1], goal, seed)

    def _neighbour(self, weights: Floats) -> Floats:
        job = self._random.randrange(len(weights))
        weights = weights.copy()
        changed = weights[job] * math.exp(
            self._random.gauss() * 10 ** self._random.uniform(*_LOG_STEP_RANGE)
        )
        weights[job] = min(max(changed, 1e-30), 1e30)
        return weights

    def _scores(self, weights: Floats) -> Floats:
        self._weights[:] = weights
        return self._simulator.scores(self._setting)[0]

    def copy(self) -> "PrioritySearch":
        return PrioritySearch(self._shop, (self._setting, self._current), self._goal, 0)

    def best(self) -> Timetable:
        simulator = Simulator([self._shop], detailed=True)
        simulator.packed.jobs["seen_weight"] = self._best
        return Timetable(self._shop, self._setting.spec, simulator.outcome(self._setting))
