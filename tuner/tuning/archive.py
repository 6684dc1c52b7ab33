"""Every setting evaluated so far, which is the search's whole state, and a front's hypervolume."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import moocore
import numpy as np

from tuner.common.types import Floats

REFERENCE = 1.1
_MOST_FOR_EXACT = 6


def rule_name(spec: str) -> str:
    return spec.partition(":")[0]


class Evaluation(NamedTuple):
    spec: str
    generation: int
    scores: tuple[float, ...]  # means over the training shops, by objective

    @property
    def rule(self) -> str:
        return rule_name(self.spec)


def score_table(evaluations: Iterable[Evaluation]) -> Floats:
    return np.array([evaluation.scores for evaluation in evaluations])


def non_dominated(evaluations: list[Evaluation]) -> list[Evaluation]:
    """In the order given. Of settings with the very same scores, the first stands for all."""
    first: dict[tuple[float, ...], Evaluation] = {}
    for evaluation in evaluations:
        first.setdefault(evaluation.scores, evaluation)
    if not first:
        return []
    kept = moocore.is_nondominated(np.array(list(first)))
    return [evaluation for evaluation, keep in zip(first.values(), kept, strict=True) if keep]


class Archive:
    def __init__(self, evaluations: Iterable[Evaluation] = ()) -> None:
        self.evaluations: list[Evaluation] = []
        self.by_rule: dict[str, list[Evaluation]] = defaultdict(list)
        self.by_spec: dict[str, Evaluation] = {}
        self._by_generation: dict[int, list[Evaluation]] = defaultdict(list)
        self._contenders: dict[str, list[Evaluation]] = defaultdict(list)
        self._unsorted: set[str] = set()
        for evaluation in evaluations:
            self.add(evaluation)

    def __len__(self) -> int:
        return len(self.evaluations)

    def add(self, evaluation: Evaluation) -> None:
        self.evaluations.append(evaluation)
        self.by_rule[evaluation.rule].append(evaluation)
        self.by_spec[evaluation.spec] = evaluation
        self._by_generation[evaluation.generation].append(evaluation)
        self._contenders[evaluation.rule].append(evaluation)
        self._unsorted.add(evaluation.rule)

    @property
    def last_generation(self) -> int:
        if self.evaluations:
            return self.evaluations[-1].generation
        return 0

    def generation(self, number: int) -> list[Evaluation]:
        return self._by_generation[number]

    def front_of(self, rule: str) -> list[Evaluation]:
        """One rule's own front."""
        if rule in self._unsorted:
            self._contenders[rule] = non_dominated(self._contenders[rule])
            self._unsorted.remove(rule)
        return list(self._contenders[rule])

    def front(self) -> list[Evaluation]:
        """The front of all rules. Where settings tie, the earlier generation's is on it."""
        fronts = [evaluation for rule in self.by_rule for evaluation in self.front_of(rule)]
        return non_dominated(sorted(fronts, key=lambda evaluation: evaluation.generation))


def flat_objectives(grid: Floats) -> list[int]:
    """The columns in which the grid's non-dominated points do not differ."""
    return np.flatnonzero(np.ptp(moocore.filter_dominated(grid), axis=0) == 0).tolist()


def hypervolume_ratio(front: Floats, grid: Floats) -> float | None:
    """None where the grid has no spread in some objective."""
    if flat_objectives(grid):
        return None
    best = moocore.filter_dominated(grid)
    low = best.min(axis=0)
    span = np.ptp(best, axis=0)
    return hypervolume((front - low) / span) / hypervolume((best - low) / span)


def hypervolume(scaled: Floats) -> float:
    """Estimated in many objectives, where the exact value would take hours."""
    reference = np.full(scaled.shape[1], REFERENCE)
    if len(reference) <= _MOST_FOR_EXACT:
        return float(moocore.hypervolume(scaled, ref=reference))
    return float(moocore.hv_approx(scaled, ref=reference, nsamples=20_000, method="DZ2019-HW"))


def dominated(points: Floats, by: Floats) -> np.ndarray:
    """For each point, whether some row of `by` is as good in all objectives and better in one."""
    gap = by[None, :, :] - points[:, None, :]
    return np.asarray(np.any((gap.max(axis=2) <= 0) & (gap.min(axis=2) < 0), axis=1))
