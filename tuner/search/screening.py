"""Screening: a search on a sample of the shops, whose best settings are confirmed on all."""

import itertools
from collections.abc import Callable, Iterator, Sequence

import moocore
import numpy as np

from rules.setting import Setting, parse_spec
from tuner.search import allocation
from tuner.search.archive import Archive, Evaluation, score_table, violations
from tuner.search.evolution import SurrogateSearch, generator_for
from tuner.search.goal import Goal
from tuner.search.space import Space
from tuner.search.surrogate import by_hypervolume_improvement

_MIN_SHOPS, _MIN_SAMPLE = 20, 8
_MANY_SHOPS = 64  # from this many shops on, which tend to be small or varied, a quarter is sampled
_CONFIRMATIONS_AT_MINIMUM = 17  # once a rule has had its minimum of screenings
_CONFIRMATIONS_OF_A_SURFACE = 38  # the same, where a front over two parameters is itself an answer
# Screenings per confirmation: below the rule's minimum, beyond it, and in a long run.
_EARLY_RATIO, _USUAL_RATIO, _LATE_RATIO = 16, 8, 3
_LONG_RUN = 1000  # screenings of one rule beyond its minimum
_SCALING_PAIRS = 20  # the latest confirmations, from which sample scores are scaled


def sample_of(shops: int) -> list[int]:
    """Returns the indices of the shops to screen on, or none if there are too few shops.

    The sample is stratified by position, since the list may be ordered by load or by size.
    """
    if shops < _MIN_SHOPS:
        return []
    size = shops // 4 if shops >= _MANY_SHOPS else _MIN_SAMPLE
    strata = np.array_split(np.arange(shops), size)
    random = np.random.default_rng(0)
    return [int(random.choice(stratum)) for stratum in strata]


class ScreenedSearch:
    """Runs a `SurrogateSearch` on the sample, and chooses the settings to confirm on all shops."""

    def __init__(
        self,
        spaces: Sequence[Space],
        goal: Goal,
        population: int,
        seed: int,
        starts: Sequence[Setting],
        safe_goal: Callable[[], Goal] | None = None,
        *,
        own_fronts_matter: bool = False,
    ) -> None:
        self._own_fronts_matter = own_fronts_matter
        self._spaces = [space for space in spaces if space.axes]
        self._seed = seed
        self._starts = {start.spec for start in starts}
        self._search = SurrogateSearch(
            spaces, goal, population, seed, starts, safe_goal, self._estimates
        )
        self._screened = self._search.archive
        self._confirmed = Archive(goal)
        self._generation = 0
        self._is_exhausted = False

    def screen(self) -> Iterator[Setting]:
        if self._generation > 1:
            yield from self._search.ask()
            return
        for space in self._spaces:
            yield from (
                _setting(space, e) for e in self._confirmed.by_rule.get(space.rule.name, ())
            )

    def tell_screened(self, generation: Sequence[Evaluation]) -> None:
        self._is_exhausted = not generation
        if self._generation > 0:
            self._search.tell(generation)

    def ask(self) -> list[Setting]:
        """Returns the settings to confirm: starts, each rule's first failure, and its best."""
        random = generator_for(f"{self._seed}/confirmed", self._generation)
        asked = []
        for space in self._spaces:
            name = space.rule.name
            tried = self._screened.by_rule.get(name, [])
            failed = [e for e in self._screened.failures if e.rule == name][:1]
            chosen = [e for e in tried if e.spec in self._starts] + failed
            chosen = [evaluation for evaluation in chosen if evaluation.spec not in self._confirmed]
            made = sum(
                e.generation > 0 and e.spec not in self._starts
                for e in self._confirmed.by_rule.get(name, ())
            )
            due = len(tried) if self._is_exhausted else self._confirmations_due(space)
            if due > made:
                chosen += itertools.islice(self._in_turns(space, made, random), due - made)
            asked.append([_setting(space, evaluation) for evaluation in dict.fromkeys(chosen)])
        # The rules take turns, as the budget may end within the generation.
        return [setting for turn in itertools.zip_longest(*asked) for setting in turn if setting]

    def tell(self, generation: Sequence[Evaluation]) -> None:
        for evaluation in generation:
            self._confirmed.add(evaluation)
        self._generation += 1

    def _confirmations_due(self, space: Space) -> int:
        """Returns the confirmations due so far. Early ones are few, as they are soon outdone."""
        screened = self._screened.count(space.rule.name)
        beyond = screened - allocation.minimum(space)
        if beyond < 0:
            return screened // _EARLY_RATIO
        usual, late = min(beyond, _LONG_RUN), max(beyond - _LONG_RUN, 0)
        is_surface = self._own_fronts_matter and space.own_axes == 2
        first = _CONFIRMATIONS_OF_A_SURFACE if is_surface else _CONFIRMATIONS_AT_MINIMUM
        return first + usual // _USUAL_RATIO + late // _LATE_RATIO

    def _estimates(self, tried: Sequence[Evaluation]) -> list[Evaluation]:
        """Maps a rule's scores on the sample to all shops: exact if confirmed, or else scaled."""
        known = self._confirmed.by_spec
        pairs = [(e.figures, known[e.spec].figures) for e in tried if e.spec in known and e.scores]
        if not pairs:
            return list(tried)
        sample, full = np.abs(pairs[-_SCALING_PAIRS:]).sum(axis=0)
        factor = np.divide(full, sample, out=np.ones(len(sample)), where=sample > 0)
        n_objectives = len(self._confirmed.goal.objectives)

        def estimate(screened: Evaluation) -> Evaluation:
            if screened.cause or screened.spec in known:
                return known.get(screened.spec, screened)
            figures = tuple((factor * screened.figures).tolist())
            return screened._replace(scores=figures[:n_objectives], others=figures[n_objectives:])

        return list(map(estimate, tried))

    def _in_turns(
        self, space: Space, turn: int, random: np.random.Generator
    ) -> Iterator[Evaluation]:
        """Yields the most promising settings, by turns for the whole front and for the safe one."""
        goals = filter(None, [self._confirmed.goal, self._search.safe_goal_of(space)])
        rankings = [self._most_promising(space.rule.name, goal, random) for goal in goals]
        taken: set[str] = set()
        for ranking in itertools.islice(itertools.cycle(rankings), turn % len(rankings), None):
            if not (best := next((each for each in ranking if each.spec not in taken), None)):
                return
            taken.add(best.spec)
            yield best

    def _most_promising(
        self, rule: str, goal: Goal, random: np.random.Generator
    ) -> Iterator[Evaluation]:
        """Yields unconfirmed settings: a new best in an objective first, then by hypervolume."""
        estimates = self._estimates(self._screened.by_rule.get(rule, []))
        if not estimates:
            return
        violation = violations(estimates, goal)
        is_new = np.array([estimate.spec not in self._confirmed for estimate in estimates])
        scores = score_table(estimates)
        front = moocore.filter_dominated(scores[violation == violation.min()])
        span = np.ptp(front, axis=0)
        scaled = (scores - front.min(axis=0)) / np.where(
            span > 0, span, np.abs(front).max(axis=0) + 1e-12
        )
        feasible = np.flatnonzero(violation == 0)
        new, old = feasible[is_new[feasible]], feasible[~is_new[feasible]]
        extremes = feasible[scaled[feasible].argmin(axis=0)].tolist() if len(feasible) else []
        extremes = [row for row in dict.fromkeys(extremes) if is_new[row]]
        covered = np.vstack([scaled[old], scaled[extremes], np.full(len(span), np.inf)])
        by_volume = (new[row] for row in by_hypervolume_improvement(scaled[new], covered, random))
        by_violation = (
            row for row in np.argsort(violation, kind="stable") if violation[row] and is_new[row]
        )
        for row in itertools.chain(
            extremes, (row for row in by_volume if row not in extremes), by_violation
        ):
            yield estimates[row]


def _setting(space: Space, evaluation: Evaluation) -> Setting:
    return parse_spec(evaluation.spec, {space.rule.name: space.rule})
