"""Every setting evaluated so far, which is the search's whole state, and a front's hypervolume."""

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
_MOST_FOR_EXACT = 6
_NEAREST_MISSES = 5
_LEAST_RATIO = 0.005  # a good front and a bad one would both be shown as 0.00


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
        """The evaluation with the means of these scores, or with the cause of the failure."""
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
    """Those that meet the limits and are not dominated. If none meets them, the nearest misses.

    They keep the order given. Of settings with the same scores, the first stands for all.
    """
    misses = violations(evaluations, goal)
    if misses.all():
        nearest = np.argsort(misses, kind="stable")[:_NEAREST_MISSES]
        return [evaluations[index] for index in sorted(nearest)]
    first: dict[tuple[float, ...], Evaluation] = {}
    for evaluation in itertools.compress(evaluations, misses == 0):
        first.setdefault(without_round_off(evaluation.scores), evaluation)
    return list(itertools.compress(first.values(), moocore.is_nondominated(np.array(list(first)))))


class Archive:
    def __init__(self, goal: Goal, tried: Iterable[Evaluation] = ()) -> None:
        self.goal = goal
        self.evaluations: list[Evaluation] = []  # that have scores, as have the next two
        self.by_rule: dict[str, list[Evaluation]] = defaultdict(list)
        self.by_spec: dict[str, Evaluation] = {}
        self.failures: list[Evaluation] = []
        self.in_order: list[Evaluation] = []  # with the failures
        self.last_generation = 0
        self._tried: set[str] = set()
        self._by_generation: dict[int, list[Evaluation]] = defaultdict(list)
        self._contenders: dict[str, list[Evaluation]] = defaultdict(list)
        self._unsorted: set[str] = set()
        for evaluation in tried:
            self.add(evaluation)

    def __len__(self) -> int:
        """Failures count too, or a search could go on without end."""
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
        self._contenders[evaluation.rule].append(evaluation)
        self._unsorted.add(evaluation.rule)

    def generation(self, number: int) -> list[Evaluation]:
        """With its failures last, as they come from a checkpoint."""
        return sorted(self._by_generation[number], key=lambda evaluation: bool(evaluation.cause))

    def count(self, rule: str) -> int:
        """How many of the rule's settings were tried."""
        failed = sum(failure.rule == rule for failure in self.failures)
        return len(self.by_rule.get(rule, ())) + failed

    def front_of(self, rule: str) -> list[Evaluation]:
        """One rule's own front."""
        if rule in self._unsorted:
            self._contenders[rule] = front_among(self._contenders[rule], self.goal)
            self._unsorted.remove(rule)
        return list(self._contenders[rule])

    def front(self) -> list[Evaluation]:
        """The front of all rules. Where settings tie, the earlier generation's is on it."""
        fronts = [evaluation for rule in self.by_rule for evaluation in self.front_of(rule)]
        return front_among(sorted(fronts, key=lambda evaluation: evaluation.generation), self.goal)


class NormalizedHypervolume:
    """Hypervolume within the limits, on one scale for a whole run.

    On it, the fronts of the untuned settings and of all settings together span 0 to 1.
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
    """The columns in which the grid's non-dominated points do not differ."""
    return np.flatnonzero(np.ptp(moocore.filter_dominated(grid), axis=0) == 0).tolist()


def hypervolume_ratio(front: Floats, grid: Floats) -> float | None:
    """None where the grid has no spread in some objective, or the front lies off its scale."""
    if flat_objectives(grid):
        return None
    best = moocore.filter_dominated(grid)
    low = best.min(axis=0)
    span = np.ptp(best, axis=0)
    ratio = hypervolume((front - low) / span) / hypervolume((best - low) / span)
    return ratio if ratio >= _LEAST_RATIO else None


def hypervolume(scaled: Floats, reference: ArrayLike = REFERENCE) -> float:
    """Estimated in many objectives, where the exact value would take hours."""
    point = np.full(scaled.shape[1], reference, float)
    if len(point) == 1:
        return max(float(point[0] - scaled.min()), 0.0)
    if len(point) <= _MOST_FOR_EXACT:
        return float(moocore.hypervolume(scaled, ref=point))
    return float(moocore.hv_approx(scaled, ref=point, nsamples=20_000, method="DZ2019-HW"))


def dominated(points: Floats, by: Floats) -> np.ndarray:
    """For each point, whether some row of `by` is as good in all objectives and better in one."""
    gap = by[None, :, :] - points[:, None, :]
    return np.asarray(np.any((gap.max(axis=2) <= 0) & (gap.min(axis=2) < 0), axis=1))
