"""The second stage with crews or batches, which machines' sequences alone cannot describe.

It anneals each operation's place on the lists, and the simulator dispatches by them.
"""

import numpy as np

from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.dispatching import DispatchingSearch
from tuner.scheduling.improve.goal import Scalarisation
from tuner.simulation.simulator import NO_RULE, DispatchLists, Simulator
from tuner.simulation.timetable import Timetable

_MIDDLE = 2**30  # ranks spread from here, and 0 is for an alternative that is not taken
_APART = 64  # at first, between one rank and the next
_STRIDES = -0.3, 0.7  # a move's spread in rounds of all machines, as powers of ten
_MOST_STEPS = 6  # of one job, that move together


class RankSearch(DispatchingSearch):
    def __init__(self, shop: Shop, start: DispatchLists, goal: Scalarisation, seed: int) -> None:
        self._start = start
        self._simulator = Simulator([shop], detailed=True).with_lists(start, strict=False)
        self._ranks = self._simulator.packed.details["rank"]
        self._ends = shop.first_operation[1:][shop.job_of].tolist()
        self._operation = shop.operation_of
        self._flexible = (np.bincount(self._operation) > 1)[self._operation].tolist()
        self._round = _APART * np.minimum(shop.machines, len(shop.jobs)).sum()
        super().__init__(
            shop, (_MIDDLE + _APART * self._ranks.astype(float)) * (self._ranks > 0), goal, seed
        )

    def _moved(self, ranks: Floats) -> Floats:
        random = self._random
        ranks = ranks.copy()
        row = random.randrange(len(ranks))
        if self._flexible[row] and not ranks[row]:
            ways = self._operation == self._operation[row]
            ranks[ways], ranks[row] = 0, ranks[ways].max()
            return ranks
        steps = ranks[row : min(row + random.randint(1, _MOST_STEPS), self._ends[row])]
        shift = int(random.gauss() * self._round * 10 ** random.uniform(*_STRIDES))
        steps[:] = np.minimum(np.maximum(steps + shift, 1), 2 * _MIDDLE - 1) * (steps > 0)
        return ranks

    def _scores(self, ranks: Floats) -> Floats:
        self._ranks[:] = ranks
        return self._simulator.scores(NO_RULE)[0]

    def copy(self) -> "RankSearch":
        return RankSearch(self._shop, self._start, self._goal, 0)

    def best(self) -> DispatchLists:
        self._ranks[:] = self._best
        return Timetable(self._shop, "", self._simulator.outcome(NO_RULE)).lists
