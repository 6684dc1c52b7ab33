"""The second stage for shops with crews, batches or a freeze, which sequences cannot describe.

It anneals each operation's place on the lists, and the simulator dispatches by them.
"""

import numpy as np

from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.scheduling.improve.dispatching import DispatchingSearch
from tuner.scheduling.improve.goal import Scalarisation
from tuner.simulation.packing.crews import is_constrained
from tuner.simulation.simulator import NO_RULE, DispatchLists, Simulator
from tuner.simulation.timetable import Timetable

_MIDDLE = 2**30  # ranks spread from here, and 0 is for an alternative that is not taken
_RANK_GAP = 64  # the initial gap between one rank and the next
_LOG_STEP_RANGE = -0.3, 0.7  # the range of log10 of a move's deviation, in rounds of all machines
_MAX_MOVED_STEPS = 6  # of one job, that move together


def needs_ranks(shop: Shop) -> bool:
    return is_constrained(shop) or bool(shop.frozen)


class RankSearch(DispatchingSearch):
    def __init__(self, shop: Shop, start: DispatchLists, goal: Scalarisation, seed: int) -> None:
        self._start = start
        self._simulator = Simulator([shop], detailed=True).with_lists(start, strict=False)
        self._ranks = self._simulator.packed.details["rank"]
        self._ends = shop.first_operation[1:][shop.job_of].tolist()
        self._operation = shop.operation_of
        self._flexible = (np.bincount(self._operation) > 1)[self._operation].tolist()
        self._round = _RANK_GAP * np.minimum(shop.machines, len(shop.jobs)).sum()
        super().__init__(
            shop, (_MIDDLE + _RANK_GAP * self._ranks.astype(float)) * (self._ranks > 0), goal, seed
        )

    def _neighbour(self, ranks: Floats) -> Floats:
        random = self._random
        ranks = ranks.copy()
        row = random.randrange(len(ranks))
        if self._flexible[row] and not ranks[row]:
            alternatives = self._operation == self._operation[row]
            ranks[alternatives], ranks[row] = 0, ranks[alternatives].max()
            return ranks
        steps = ranks[row : min(row + random.randint(1, _MAX_MOVED_STEPS), self._ends[row])]
        shift = int(random.gauss() * self._round * 10 ** random.uniform(*_LOG_STEP_RANGE))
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
