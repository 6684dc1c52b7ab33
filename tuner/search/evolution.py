"""The default search: NSGA-II's selection and differential evolution, on a surrogate."""

from collections.abc import Iterator, Sequence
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

_SAMPLES_PER_GENE = 2  # settings spread over a rule's ranges at first; 1 if it has good starts
_MOST_SAMPLES = 100
_ROUNDS = 2  # of breeding on the surrogate; more would only exploit its errors
_PARENTS = 32
_BRED_PER_SIMULATED = 12  # in each round
_UNSCREENED = 1 / 3  # with few genes; the surrogate can be sure of itself and miss a narrow valley
_FOR_THE_ENDS = 0.6  # of a leading rule's screenings
_LAST_RESORT = 200  # samples from the whole space, before it is taken to be used up
_IF_CONSTRAINED = 50  # times as many, as the rule may allow few of them


class SurrogateSearch:
    """NSGA-II's selection and differential evolution, on a surrogate of each rule's results.

    Each tunable rule breeds among its own settings, so that none is bred out by another.
    """

    def __init__(
        self,
        spaces: Sequence[Space],
        goal: Goal,
        population: int,
        seed: int,
        starts: Sequence[Setting],
        estimates: Estimates | None = None,
    ) -> None:
        """With `estimates`, it is told screenings, which that turns into better guesses."""
        self._spaces = spaces
        self._population = population
        self._seed = seed
        self._starts = starts
        self._is_screening = estimates is not None
        self.told = Archive(goal)
        self._number = 0  # of the next generation
        self._tried: dict[str, list[Evaluation]] = {space.rule.name: [] for space in spaces}
        self._surrogates = {
            (space, end): Surrogate(
                space, goal, self._tried[space.rule.name], estimates or list, end
            )
            for space in spaces
            for end in (None, *range(len(goal.objectives)))
        }

    def tell(self, generation: Sequence[Evaluation]) -> None:
        for evaluation in generation:
            self.told.add(evaluation)
            self._tried[evaluation.rule].append(evaluation)
        self._number += 1

    def ask(self) -> Iterator[Setting]:
        """Rule by rule, so that one's children are evaluated while the next one breeds."""
        random = generator_for(self._seed, self._number)
        size = allocation.generation_size(self._spaces, self._population, self.told)
        spaces = [space for space in self._spaces if space.axes]
        born: set[str] = set()
        while spaces and not born:
            counts = allocation.allocate(size, spaces, self.told)
            for space, count in counts.items():
                for end, share in self._aims(space, count).items():
                    with one_blas_thread():
                        children = self._children(self._surrogates[space, end], share, born, random)
                    born.update(child.spec for child in children)
                    yield from children
            spaces = [space for space in spaces if space not in counts]  # in case all were used up

    def _aims(self, space: Space, count: int) -> dict[int | None, int]:
        """How many children are bred for each objective alone, and under None for the front.

        What screening saves goes to the ends that the rule holds, as those become presets.
        """
        width = len(self.told.goal.objectives)
        has_a_front = self.told.count(space.rule.name) >= allocation.minimum(space)
        if not (self._is_screening and has_a_front and width > 1):
            return {None: count}
        front = self.told.front()
        leaders = score_table(front).argmin(axis=0)
        ends = [end for end in range(width) if front[leaders[end]].rule == space.rule.name]
        each = int(_FOR_THE_ENDS * count / width)
        aims: dict[int | None, int] = dict.fromkeys(ends if each else (), each)
        return aims | {None: count - sum(aims.values())}

    def _children(
        self, surrogate: Surrogate, count: int, born: set[str], random: np.random.Generator
    ) -> list[Setting]:
        """The first `count` of the rule's candidates that are new."""
        children: dict[str, Setting] = {}
        for child in self._candidates(surrogate, count, random):
            if child.spec not in self.told and child.spec not in born and child.is_allowed:
                children[child.spec] = child
            if len(children) == count:
                break
        return list(children.values())

    def _candidates(
        self, surrogate: Surrogate, count: int, random: np.random.Generator
    ) -> Iterator[Setting]:
        """In the order of preference: starts, bred settings, and samples.

        Breeding begins once the surrogate has enough samples to learn from.
        """
        space = surrogate.space
        starts = [space.nearest(start) for start in self._starts if start.rule is space.rule]
        yield from starts

        per_gene = 1 if starts else _SAMPLES_PER_GENE
        samples_wanted = min(per_gene * len(space.axes) + len(starts), _MOST_SAMPLES)
        samples_tried = sum(evaluation.generation > 0 for evaluation in surrogate.tried)
        if samples_tried >= samples_wanted:
            for genes in breed(surrogate, count, random):
                yield space.setting(genes.tolist())

        yield from map(space.setting, sample(space, count, random, near=True).tolist())
        for _ in range(1 if space.is_a_box else _IF_CONSTRAINED):
            yield from map(space.setting, sample(space, _LAST_RESORT, random, near=False).tolist())


def generator_for(seed: int | str, generation: int) -> np.random.Generator:
    return np.random.default_rng(Random(f"{seed}/{generation}").getrandbits(64))


def breed(surrogate: Surrogate, count: int, random: np.random.Generator) -> Iterator[Floats]:
    """The genes of children, the most promising first. About `count` of them will be wanted."""
    genes, predict = surrogate.fit()
    # A setting's neighbours tell better how it will do on other shops than its own luck does.
    scores = predict(genes)
    front = moocore.filter_dominated(scores)
    first_child = len(genes)

    for _ in range(_ROUNDS):
        parents = select(genes, scores, _PARENTS if surrogate.end is None else _PARENTS // 2)
        children = offspring(
            surrogate.space, parents, max(_BRED_PER_SIMULATED * count, 100), random
        )
        # Twins would be ranked by the round-off in their predictions, which processors differ in.
        _, firsts = np.unique(np.vstack([genes, children]), axis=0, return_index=True)
        children = children[np.sort(firsts[firsts >= len(genes)]) - len(genes)]
        genes = np.vstack([genes, children])
        scores = np.vstack([scores, predict(children)])

    for turn, best in enumerate(by_hypervolume_improvement(scores[first_child:], front, random)):
        # In their own order, the children are as the variation made them.
        unscreened = has_few_genes(surrogate.space) and random.random() < _UNSCREENED
        yield genes[first_child + (turn if unscreened else best)]


def select(genes: Floats, scores: Floats, count: int) -> list[Individual]:
    """NSGA-II's selection: the best by non-dominated rank, and then the least crowded."""
    # DEAP's sort is slow in Python, so it gets only the ranks that can be chosen.
    ranks = moocore.pareto_rank(scores)
    last_rank = np.sort(ranks)[min(count, len(ranks)) - 1]
    near = ranks <= last_rank
    pool = list(map(Individual, genes[near].tolist(), scores[near].tolist()))
    if last_rank > ranks.min():
        return tools.selNSGA2(pool, count, nd="log" if scores.shape[1] > 1 else "standard")
    tools.emo.assignCrowdingDist(pool)  # one rank needs no sort
    return sorted(pool, key=lambda member: member.fitness.crowding_dist, reverse=True)[:count]
