"""Training and held-out shops for tuning SCOUT alone: fewer than a family has, for many runs."""

from collections.abc import Sequence

import numpy as np

from rules.catalogue import catalogue, paper_grid
from rules.scout import scout
from rules.setting import parse_spec
from tuner.model.families import FAMILIES, draw
from tuner.output.runs.presets import shipped_settings
from tuner.simulation.evaluation import Evaluator, Threads
from tuner.simulation.objectives import DEFAULT_OBJECTIVES
from tuner.tuning.archive import Evaluation, hypervolume_ratio, non_dominated
from tuner.tuning.space import Ranges, Space, make_spaces

_TRAINING_SHOPS = {"twk": 12, "demirkol": 64, "plant": 6}  # and twice as many are held out


class Trial:
    def __init__(
        self, family: str, seed: int, objectives: Sequence[str] = DEFAULT_OBJECTIVES
    ) -> None:
        count = _TRAINING_SHOPS[family]
        self._shops = draw(family, count, seed, held_out=False)
        self.starts = list(shipped_settings(other for other in FAMILIES if other != family))
        self.training = Evaluator(self._shops, objectives, Threads())
        self._holdout = Evaluator(
            draw(family, 2 * count, seed, held_out=True), objectives, Threads()
        )
        self._grid = np.array(list(self._holdout.means(paper_grid())))

    def space(self, ranges: Ranges, rule: str = scout.name) -> Space:
        return make_spaces(catalogue(), [rule], ranges, self._shops)[0]

    def ratio(self, evaluations: list[Evaluation]) -> float | None:
        """Held-out, of the front that these give on the training shops."""
        known = catalogue()
        front = [parse_spec(each.spec, known) for each in non_dominated(evaluations)]
        return hypervolume_ratio(np.array(list(self._holdout.means(front))), self._grid)
