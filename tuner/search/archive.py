"""The archive of all evaluated settings, which is the search's whole state, and hypervolumes."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from rules.errors import InputError
from tuner.common.types import Floats
from tuner.search.goal import Goal, without_round_off
from tuner.simulation.evaluation import ScoresOrError, mean_over_shops

REFERENCE = 1.1
_MAX_EXACT_OBJECTIVES = 6
_NEAREST_MISSES = 5
_MIN_RATIO = 0.005  # below this, a good front and a bad one would both be shown as 0.00


def rule_name(spec: str) -> str:
    return spec.partition(":")[0]


class Evaluation(NamedTuple):
    spec: str
    generation: int
    scores: tuple[float, ...]  # means over the training shops, by objective
    others: tuple[float, ...] = ()  # the means of the other recorded objectives
    cause: str = ""  # why it has no scores, if it failed

    @property
    def rule(self) -> str:
        return rule_name(self.spec)

    @property
    def figures(self) -> tuple[float, ...]:
        return self.scores + self.others

    @classmethod
    def of(cls, spec: str, generation: int, outcome: ScoresOrError, goal: Goal) -> "Evaluation":
        """Returns an evaluation with the means over the shops, or with the cause of the failure."""
        if isinstance(outcome, InputError):
            return cls(spec, generation, (), cause=str(outcome))
        means = tuple(mean_over_shops(outcome).tolist())
        tuned = len(goal.objectives)
        return cls(spec, generation, means[:tuned], means[tuned:])


def score_table(evaluations: Iterable[Evaluation]) -> Floats:
    return np.array([evaluation.scores for evaluation in evaluations])


def violations(evaluations: Sequence[Evaluation], goal: Goal) -> Floats:
    if not (goal.limits and evaluations):
        return np.zeros(len(evaluations))
    return goal.violation([evaluation.figures for evaluation in evaluations])


def front_among(evaluations: list[Evaluation], goal: Goal) -> list[Evaluation]:
    """Returns the non-dominated evaluations within the limits, or else the nearest misses.

    The order is kept. Of evaluations with equal scores, only the first is returned.
    """
    violation = violations(evaluations, goal)
    if violation.all():
        nearest = np.argsort(violation, kind="stable")[:_NEAREST_MISSES]
        return [evaluations[index] for index in sorted(nearest)]
    first: dict[tuple[float, ...], Evaluation] = {}
    for evaluation in itertools.compress(evaluations, violation == 0):
        first.setdefault(without_round_off(evaluation.scores), evaluation)
    return list(itertools.compress(first.values(), moocore.is_nondominated(np.array(list(first)))))


class Archive:
    def __init__(self, goal: Goal, tried: Iterable[Evaluation] = ()) -> None:
        self.goal = goal
        self.evaluations: list[Evaluation] = []  # this list, by_rule and by_spec omit failures
        self.by_rule: dict[str, list[Evaluation]] = defaultdict(list)
        self.by_spec: dict[str, Evaluation] = {}
        self.failures: list[Evaluation] = []
        self.in_order: list[Evaluation] = []  # evaluations and failures, as they were added
        self.last_generation = 0
        self._tried: set[str] = set()
        self._by_generation: dict[int, list[Evaluation]] = defaultdict(list)
        self._front_candidates: dict[str, list[Evaluation]] = defaultdict(list)
        self._stale_fronts: set[str] = set()
        for evaluation in tried:
            self.add(evaluation)

    def __len__(self) -> int:
        """Counts failures too, so that a search in which everything fails still ends."""
        return len(self._tried)

    def __contains__(self, spec: str) -> bool:
        return spec in self._tried

    def add(self, evaluation: Evaluation) -> None:
        self._tried.add(evaluation.spec)
        self.in_order.append(evaluation)
        self._by_generation[evaluation.generation].append(evaluation)
        self.last_generation = max(self.last_generation, evaluation.generation)
        if evaluation.cause:
            self.failures.append(evaluation)
            return
        self.evaluations.append(evaluation)
        self.by_rule[evaluation.rule].append(evaluation)
        self.by_spec[evaluation.spec] = evaluation
        self._front_candidates[evaluation.rule].append(evaluation)
        self._stale_fronts.add(evaluation.rule)

    def generation(self, number: int) -> list[Evaluation]:
        """Returns a generation's evaluations with the failures last, as in a checkpoint."""
        return sorted(self._by_generation[number], key=lambda evaluation: bool(evaluation.cause))

    def count(self, rule: str) -> int:
        """Returns how many of the rule's settings were tried, including failures."""
        failed = sum(failure.rule == rule for failure in self.failures)
        return len(self.by_rule.get(rule, ())) + failed

    def front_of(self, rule: str) -> list[Evaluation]:
        """Returns the front among one rule's evaluations."""
        if rule in self._stale_fronts:
            self._front_candidates[rule] = front_among(self._front_candidates[rule], self.goal)
            self._stale_fronts.remove(rule)
        return list(self._front_candidates[rule])

    def front(self) -> list[Evaluation]:
        """Returns the front of all rules. Of tied settings, the earliest generation's is kept."""
        fronts = [evaluation for rule in self.by_rule for evaluation in self.front_of(rule)]
        return front_among(sorted(fronts, key=lambda evaluation: evaluation.generation), self.goal)


class NormalizedHypervolume:
    """Measures the hypervolume of the evaluations that meet the limits, on one fixed scale.

    The front of the untuned settings and the overall front together span 0 to 1 on that scale.
    """

    def __init__(self, archive: Archive) -> None:
        self._goal = archive.goal
        untuned = [evaluation for evaluation in archive.generation(0) if not evaluation.cause]
        scores = score_table([*front_among(untuned, archive.goal), *archive.front()])
        self._low = scores.min(axis=0)
        span = np.ptp(scores, axis=0)
        self._span = np.where(span > 0, span, np.maximum(np.abs(self._low), 1))

    def __call__(self, evaluations: list[Evaluation]) -> float:
        within = list(itertools.compress(evaluations, violations(evaluations, self._goal) == 0))
        if not within:
            return 0.0
        return hypervolume(moocore.filter_dominated((score_table(within) - self._low) / self._span))


def flat_objectives(grid: Floats) -> list[int]:
    """Returns the columns in which the grid's non-dominated points are all equal."""
    return np.flatnonzero(np.ptp(moocore.filter_dominated(grid), axis=0) == 0).tolist()


def hypervolume_ratio(front: Floats, grid: Floats) -> float | None:
    """Returns the front's hypervolume divided by the grid's, or None where that means nothing."""
    if flat_objectives(grid):
        return None
    best = moocore.filter_dominated(grid)
    low = best.min(axis=0)
    span = np.ptp(best, axis=0)
    ratio = hypervolume((front - low) / span) / hypervolume((best - low) / span)
    return ratio if ratio >= _MIN_RATIO else None


def hypervolume(scaled: Floats, reference: ArrayLike = REFERENCE) -> float:
    """Returns the hypervolume, or an estimate in so many objectives that it would take hours."""
    point = np.full(scaled.shape[1], reference, float)
    if len(point) == 1:
        return max(float(point[0] - scaled.min()), 0.0)
    if len(point) <= _MAX_EXACT_OBJECTIVES:
        return float(moocore.hypervolume(scaled, ref=point))
    return float(moocore.hv_approx(scaled, ref=point, nsamples=20_000, method="DZ2019-HW"))


def dominated(points: Floats, by: Floats) -> np.ndarray:
    """Returns a mask of the points that some row of `by` dominates."""
    gap = by[None, :, :] - points[:, None, :]
    return np.asarray(np.any((gap.max(axis=2) <= 0) & (gap.min(axis=2) < 0), axis=1))
