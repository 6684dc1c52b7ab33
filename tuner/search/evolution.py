"""The default search: NSGA-II's selection and differential evolution, on a surrogate."""

from collections.abc import Callable, Iterator, Sequence
from random import Random

import moocore
import numpy as np
from deap import tools

from rules.setting import Setting
from tuner.common.types import Floats
from tuner.search import allocation
from tuner.search.archive import Archive, Evaluation, score_table
from tuner.search.goal import Goal
from tuner.search.space import Space
from tuner.search.surrogate import Estimates, Surrogate, by_hypervolume_improvement, one_blas_thread
from tuner.search.variation import Individual, has_few_genes, offspring, sample

_SAMPLES_PER_GENE = 2  # initial samples of a rule's ranges; 1 if it has starting settings
_MAX_SAMPLES = 100
_ROUNDS = 2  # rounds of breeding on the surrogate; more would only exploit its errors
_PARENTS = 32
_BRED_PER_SIMULATED = 12  # children bred in each round, for each one that is simulated
_UNRANKED_SHARE = 1 / 3  # of children with few genes, as the surrogate can miss a narrow valley
_EXTREMES_SHARE = 0.6  # of a leading rule's screenings, for single objectives
_SAFE_SHARE = 0.5  # of the children of a rule with many genes; a small rule's front covers it all
_FALLBACK_SAMPLES = 200  # samples of the whole space before it counts as exhausted
_CONSTRAINED_FACTOR = 50  # times as many samples if the rule forbids some settings
_WHOLE_FRONT, _SAFE_FRONT = -1, -2  # what children aim at, if not at the objective of that index


class SurrogateSearch:
    """Runs NSGA-II's selection and differential evolution on a surrogate of each rule's scores.

    Each tunable rule has its own population, so that no rule crowds out another.
    """

    def __init__(
        self,
        spaces: Sequence[Space],
        goal: Goal,
        population: int,
        seed: int,
        starts: Sequence[Setting],
        safe_goal: Callable[[], Goal] | None = None,
        estimates: Estimates | None = None,
    ) -> None:
        """`safe_goal` gives the goal with further limits, which gets a share of the children.

        When screening, `estimates` maps scores on the sample to estimates on all shops.
        """
        self._safe_goal = safe_goal
        self._estimates = estimates or list
        self._spaces = spaces
        self._population = population
        self._seed = seed
        self._starts = starts
        self._is_screening = estimates is not None
        self.archive = Archive(goal)
        self._generation = 0
        self._tried: dict[str, list[Evaluation]] = {space.rule.name: [] for space in spaces}
        self._surrogates: dict[tuple[Space, int], Surrogate] = {}

    def tell(self, generation: Sequence[Evaluation]) -> None:
        for evaluation in generation:
            self.archive.add(evaluation)
            self._tried[evaluation.rule].append(evaluation)
        self._generation += 1

    def ask(self) -> Iterator[Setting]:
        """Yields the next generation lazily, so one rule is evaluated while the next one breeds."""
        random = generator_for(self._seed, self._generation)
        size = allocation.generation_size(self._spaces, self._population, self.archive)
        spaces = [space for space in self._spaces if space.axes]
        proposed: set[str] = set()
        while spaces and not proposed:
            counts = allocation.allocate(size, spaces, self.archive)
            for space, count in counts.items():
                for aim, share in self._counts_by_aim(space, count).items():
                    surrogate = self._surrogate(space, aim)
                    with one_blas_thread():
                        children = self._children(surrogate, share, proposed, random)
                    proposed.update(child.spec for child in children)
                    yield from children
            spaces = [space for space in spaces if space not in counts]  # if none had a new child

    def safe_goal_of(self, space: Space) -> Goal | None:
        """Returns the safe goal, if some of this rule's children aim at it."""
        return self._safe_goal() if self._safe_goal and not has_few_genes(space) else None

    def _surrogate(self, space: Space, aim: int) -> Surrogate:
        if (space, aim) not in self._surrogates:
            goal = (aim == _SAFE_FRONT and self.safe_goal_of(space)) or self.archive.goal
            tried = self._tried[space.rule.name]
            objective = aim if aim >= 0 else None
            self._surrogates[space, aim] = Surrogate(space, goal, tried, self._estimates, objective)
        return self._surrogates[space, aim]

    def _counts_by_aim(self, space: Space, count: int) -> dict[int, int]:
        """Splits `count` among the safe front, single objectives and the whole front.

        With screening, a rule gets children for each objective in which it leads, since the
        extremes of the front become presets.
        """
        n_objectives = len(self.archive.goal.objectives)
        counts = {_SAFE_FRONT: int(_SAFE_SHARE * count) if self.safe_goal_of(space) else 0}
        has_a_front = self.archive.count(space.rule.name) >= allocation.minimum(space)
        if self._is_screening and has_a_front and n_objectives > 1:
            front = self.archive.front()
            each = round(_EXTREMES_SHARE * (count - counts[_SAFE_FRONT]) / n_objectives)
            for objective, leader in enumerate(score_table(front).argmin(axis=0)):
                if front[leader].rule == space.rule.name:
                    counts[objective] = min(each, count - sum(counts.values()))
        counts[_WHOLE_FRONT] = count - sum(counts.values())
        return {aim: share for aim, share in counts.items() if share}

    def _children(
        self, surrogate: Surrogate, count: int, proposed: set[str], random: np.random.Generator
    ) -> list[Setting]:
        """Returns the first `count` candidates that are new and that the rule allows."""
        children: dict[str, Setting] = {}
        for child in self._candidates(surrogate, count, random):
            if child.spec not in self.archive and child.spec not in proposed and child.is_allowed:
                children[child.spec] = child
            if len(children) == count:
                break
        return list(children.values())

    def _candidates(
        self, surrogate: Surrogate, count: int, random: np.random.Generator
    ) -> Iterator[Setting]:
        """Yields starting settings, then bred settings, and then random samples.

        Breeding begins once the surrogate has enough samples to learn from.
        """
        space = surrogate.space
        starts = [space.nearest(start) for start in self._starts if start.rule is space.rule]
        yield from starts

        per_gene = 1 if starts else _SAMPLES_PER_GENE
        samples_wanted = min(per_gene * len(space.axes) + len(starts), _MAX_SAMPLES)
        samples_tried = sum(evaluation.generation > 0 for evaluation in surrogate.tried)
        if samples_tried >= samples_wanted:
            for genes in breed(surrogate, count, random):
                yield space.setting(genes.tolist())

        yield from map(space.setting, sample(space, count, random, near=True).tolist())
        for _ in range(1 if space.is_a_box else _CONSTRAINED_FACTOR):
            yield from map(
                space.setting, sample(space, _FALLBACK_SAMPLES, random, near=False).tolist()
            )


def generator_for(seed: int | str, generation: int) -> np.random.Generator:
    return np.random.default_rng(Random(f"{seed}/{generation}").getrandbits(64))


def breed(surrogate: Surrogate, count: int, random: np.random.Generator) -> Iterator[Floats]:
    """Yields children's genes, the most promising first. `count` is about how many are needed."""
    genes, predict = surrogate.fit()
    # Predictions smooth out noise, so they generalise better than the observed scores.
    scores = predict(genes)
    front = moocore.filter_dominated(scores)
    first_child = len(genes)

    for _ in range(_ROUNDS):
        parents = select(genes, scores, _PARENTS if surrogate.objective is None else _PARENTS // 2)
        children = offspring(
            surrogate.space, parents, max(_BRED_PER_SIMULATED * count, 100), random
        )
        # Duplicates would be ranked by round-off, which differs between processors.
        _, first_rows = np.unique(np.vstack([genes, children]), axis=0, return_index=True)
        children = children[np.sort(first_rows[first_rows >= len(genes)]) - len(genes)]
        genes = np.vstack([genes, children])
        scores = np.vstack([scores, predict(children)])

    for turn, best in enumerate(by_hypervolume_improvement(scores[first_child:], front, random)):
        # The children are in random order, so taking the next one bypasses the surrogate.
        unranked = has_few_genes(surrogate.space) and random.random() < _UNRANKED_SHARE
        yield genes[first_child + (turn if unranked else best)]


def select(genes: Floats, scores: Floats, count: int) -> list[Individual]:
    """Selects parents as NSGA-II does: by non-dominated rank, and then by crowding distance."""
    # DEAP's sort is slow in Python, so it gets only the ranks that can be chosen.
    ranks = moocore.pareto_rank(scores)
    last_rank = np.sort(ranks)[min(count, len(ranks)) - 1]
    near = ranks <= last_rank
    pool = list(map(Individual, genes[near].tolist(), scores[near].tolist()))
    if last_rank > ranks.min():
        return tools.selNSGA2(pool, count, nd="log" if scores.shape[1] > 1 else "standard")
    tools.emo.assignCrowdingDist(pool)  # one rank needs no sort
    return sorted(pool, key=lambda member: member.fitness.crowding_dist, reverse=True)[:count]
