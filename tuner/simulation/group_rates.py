"""The tardy rate of each group of orders, from the times at which the jobs were done."""

from collections.abc import Sequence

import numpy as np

from tuner.common.types import Floats
from tuner.model.shop import Shop
from tuner.simulation.engine.state import Packed
from tuner.simulation.scoring import Scoring


class GroupRates:
    def __init__(self, shops: Sequence[Shop], scoring: Scoring, packed: Packed) -> None:
        group, self._jobs = np.nonzero(np.hstack([scoring.members(shop) for shop in shops]))
        shop = np.repeat(np.arange(len(shops)), packed.shops["jobs"])[self._jobs]
        self._deadlines = packed.jobs["deadline"][self._jobs] / packed.shops["scale"][shop]
        self._cells = shop * len(scoring.groups) + group
        sizes = np.bincount(self._cells, minlength=len(shops) * len(scoring.groups))
        self._sizes = np.maximum(sizes, 1).reshape(len(shops), -1)

    def __call__(self, done_at: Floats) -> Floats:
        """Returns a row for each shop, with 0 for a group that the shop does not have."""
        late = np.bincount(self._cells, done_at[self._jobs] > self._deadlines, self._sizes.size)
        return late.reshape(self._sizes.shape) / self._sizes
