"""Screening: a search on a sample of the shops, whose best settings are confirmed on all."""

import itertools
from collections.abc import Iterator, Sequence

import moocore
import numpy as np

from rules.setting import Setting, parse_spec
from tuner.search import allocation
from tuner.search.archive import Archive, Evaluation, score_table, violations
from tuner.search.evolution import SurrogateSearch, generator_for
from tuner.search.goal import Goal
from tuner.search.space import Space
from tuner.search.surrogate import by_hypervolume_improvement

_FEWEST_SHOPS, _SMALLEST_SAMPLE = 20, 8
_MANY_SHOPS = 64  # so many are mostly small or unlike each other, and a quarter is sampled
_FOR_A_FRONT = 17  # confirmations that a rule has had once it has been screened for its minimum
# Screenings for each confirmation: up to that minimum, after it, and in a long run.
_EARLY, _USUAL, _LATE = 16, 8, 3
_LONG_RUN = 1000  # screenings of one rule
_PAIRS = 20  # the latest confirmations, which put a rule's screenings on the scale of all shops


def sample_of(shops: int) -> list[int]:
    """The places of the shops to screen on, or none if there are too few to gain by it.

    Each comes from another stretch of the list, which may be ordered by load or by size.
    """
    if shops < _FEWEST_SHOPS:
        return []
    size = shops // 4 if shops >= _MANY_SHOPS else _SMALLEST_SAMPLE
    stretches = np.array_split(np.arange(shops), size)
    random = np.random.default_rng(0)
    return [int(random.choice(stretch)) for stretch in stretches]


class ScreenedSearch:
    """A `SurrogateSearch` on the sample, which learns from the confirmations too."""

    def __init__(
        self,
        spaces: Sequence[Space],
        goal: Goal,
        population: int,
        seed: int,
        starts: Sequence[Setting],
    ) -> None:
        self._spaces = [space for space in spaces if space.axes]
        self._seed = seed
        self._starts = {start.spec for start in starts}
        self._search = SurrogateSearch(spaces, goal, population, seed, starts, self._estimates)
        self._screened = self._search.told
        self._confirmed = Archive(goal)
        self._number = 0  # of the next generation
        self._is_used_up = False

    def screen(self) -> Iterator[Setting]:
        if self._number > 1:
            yield from self._search.ask()
            return
        for space in self._spaces:
            yield from (
                _setting(space, e) for e in self._confirmed.by_rule.get(space.rule.name, ())
            )

    def tell_screened(self, generation: Sequence[Evaluation]) -> None:
        self._is_used_up = not generation
        if self._number > 0:
            self._search.tell(generation)

    def ask(self) -> list[Setting]:
        """The starts, a first failure so that it is reported, and what each rule is due."""
        random = generator_for(f"{self._seed}/confirmed", self._number)
        asked = []
        for space in self._spaces:
            name = space.rule.name
            tried = self._screened.by_rule.get(name, [])
            failed = [e for e in self._screened.failures if e.rule == name][:1]
            chosen = [e for e in tried if e.spec in self._starts] + failed
            chosen = [evaluation for evaluation in chosen if evaluation.spec not in self._confirmed]
            had = sum(
                e.generation > 0 and e.spec not in self._starts
                for e in self._confirmed.by_rule.get(name, ())
            )
            due = len(tried) if self._is_used_up else self._confirmations_due(space)
            if due > had:
                chosen += itertools.islice(self._most_promising(name, random), due - had)
            asked.append([_setting(space, evaluation) for evaluation in dict.fromkeys(chosen)])
        # The rules take turns, as the budget may end within the generation.
        return [setting for turn in itertools.zip_longest(*asked) for setting in turn if setting]

    def tell(self, generation: Sequence[Evaluation]) -> None:
        for evaluation in generation:
            self._confirmed.add(evaluation)
        self._number += 1

    def _confirmations_due(self, space: Space) -> int:
        """Few are made before the rule's minimum, as its early settings are soon outdone."""
        screened = self._screened.count(space.rule.name)
        beyond = screened - allocation.minimum(space)
        if beyond < 0:
            return screened // _EARLY
        return _FOR_A_FRONT + min(beyond, _LONG_RUN) // _USUAL + max(beyond - _LONG_RUN, 0) // _LATE

    def _estimates(self, tried: Sequence[Evaluation]) -> list[Evaluation]:
        """One rule's screenings as scores on all shops: the true ones, or else scaled to those."""
        known = self._confirmed.by_spec
        pairs = [(e.figures, known[e.spec].figures) for e in tried if e.spec in known and e.scores]
        if not pairs:
            return list(tried)
        sample, whole = np.abs(pairs[-_PAIRS:]).sum(axis=0)
        factor = np.divide(whole, sample, out=np.ones(len(sample)), where=sample > 0)
        width = len(self._confirmed.goal.objectives)

        def estimate(screened: Evaluation) -> Evaluation:
            if screened.cause or screened.spec in known:
                return known.get(screened.spec, screened)
            figures = tuple((factor * screened.figures).tolist())
            return screened._replace(scores=figures[:width], others=figures[width:])

        return list(map(estimate, tried))

    def _most_promising(self, rule: str, random: np.random.Generator) -> Iterator[Evaluation]:
        """The unconfirmed settings: a new best in each objective, and then by their hypervolume."""
        estimates = self._estimates(self._screened.by_rule.get(rule, []))
        if not estimates:
            return
        misses = violations(estimates, self._confirmed.goal)
        is_new = np.array([estimate.spec not in self._confirmed for estimate in estimates])
        scores = score_table(estimates)
        front = moocore.filter_dominated(scores[misses == misses.min()])
        span = np.ptp(front, axis=0)
        scaled = (scores - front.min(axis=0)) / np.where(
            span > 0, span, np.abs(front).max(axis=0) + 1e-12
        )
        within = np.flatnonzero(misses == 0)
        new, old = within[is_new[within]], within[~is_new[within]]
        ends = within[scaled[within].argmin(axis=0)].tolist() if len(within) else []
        ends = [end for end in dict.fromkeys(ends) if is_new[end]]
        covered = np.vstack([scaled[old], scaled[ends], np.full(len(span), np.inf)])
        by_volume = (new[row] for row in by_hypervolume_improvement(scaled[new], covered, random))
        by_miss = (row for row in np.argsort(misses, kind="stable") if misses[row] and is_new[row])
        for row in itertools.chain(ends, (row for row in by_volume if row not in ends), by_miss):
            yield estimates[row]


def _setting(space: Space, evaluation: Evaluation) -> Setting:
    return parse_spec(evaluation.spec, {space.rule.name: space.rule})
