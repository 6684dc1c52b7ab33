"""Training and held-out shops for tuning one rule alone, and how good a search's result is."""

from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

import tuner
from rules.catalogue import Plugins, paper_grid
from tuner.common.types import Floats
from tuner.model.families import draw
from tuner.search.archive import hypervolume_ratio
from tuner.simulation.objectives import DEFAULT_OBJECTIVES

# Twice as many are held out. They are too few to screen on, so each search gets the same budget.
_TRAINING_SHOPS = {"twk": 12, "demirkol": 16, "plant": 6}
Found = tuple[list[str], Floats]  # SPECs in the order tried, and their training objectives


class Trial:
    """It has fewer shops than a family has, for the sake of many runs."""

    def __init__(
        self,
        family: str,
        seed: int,
        objectives: Sequence[str] = DEFAULT_OBJECTIVES,
        plugins: Plugins = (),
    ) -> None:
        count = _TRAINING_SHOPS[family]
        self._plugins = plugins
        self.seed = seed
        self.objectives = list(objectives)
        self.shops = draw(family, count, seed, held_out=False)
        self._holdout = draw(family, 2 * count, seed, held_out=True)
        self._grid = self._held_out([setting.spec for setting in paper_grid()])

    def evolve(self, budget: int, rule: str = "SCOUT", **options: Any) -> Found:
        tried = tuner.evolve(
            self.shops,
            holdout=self._holdout[:1],
            rules=rule,
            plugins=self._plugins,
            objectives=self.objectives,
            start_from="none",
            non_delay=True,  # as `Problem` is, which the other searches get
            evaluations=budget,
            seed=self.seed,
            **options,
        ).evaluations
        return tried["rule"].tolist(), tried[self.objectives].to_numpy()

    def quality(self, found: Found, count: int | None = None) -> float | None:
        """Held out, after so many evaluations: the hypervolume ratio, or the best value."""
        specs = found[0][:count]
        scores = found[1][:count]
        front = self._held_out(np.compress(moocore.is_nondominated(scores), specs).tolist())
        if self.objectives[1:]:
            return hypervolume_ratio(front, self._grid)
        return float(front[0, 0])

    def _held_out(self, specs: list[str]) -> Floats:
        table = tuner.compare(
            self._holdout, specs, objectives=self.objectives, plugins=self._plugins
        )
        return table[self.objectives].to_numpy()
