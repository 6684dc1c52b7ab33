"""NSGA-II as Deb, Pratap, Agarwal and Meyarivan (2002) give it: a yardstick for other searches."""

import itertools
import math
from collections.abc import Iterator, Sequence
from random import Random

from deap import tools

from rules.compiled.jit import Function, with_globals
from rules.setting import Setting
from tuner.search.archive import Evaluation
from tuner.search.goal import Goal, without_round_off
from tuner.search.space import Space
from tuner.search.variation import Individual

_ETA = 20.0  # how near children stay to their parents
_CROSSOVER_CHANCE = 0.9
_TRIES = 100  # for each child, until the rule is taken to have no new setting left
_BEYOND = 1e200  # worse than any score
_FAILED = 1e300


class TextbookSearch:
    """Each tunable rule has a population of its own, and a child for each member."""

    def __init__(
        self,
        spaces: Sequence[Space],
        goal: Goal,
        population: int,
        seed: int,
        starts: Sequence[Setting],
    ) -> None:
        self._parents: dict[Space, list[Individual]] = {space: [] for space in spaces if space.axes}
        self._goal = goal
        self._population = population
        self._seed = seed
        self._starts = starts
        self._told: set[str] = set()
        self._number = 0  # of the next generation

    def tell(self, generation: Sequence[Evaluation]) -> None:
        """The best of parents and children are the next parents."""
        for space, parents in self._parents.items():
            children = [
                Individual(space.genes_of(evaluation.spec), self._fitness(evaluation))
                for evaluation in generation
                if evaluation.rule == space.rule.name
            ]
            self._parents[space] = tools.selNSGA2([*parents, *children], self._population)
        self._told.update(evaluation.spec for evaluation in generation)
        self._number += 1

    def ask(self) -> list[Setting]:
        random = Random(f"{self._seed}/{self._number}")
        by_rule = [self._children(space, random) for space in self._parents]
        # The rules take turns, as the budget may end within the generation.
        return [child for turn in itertools.zip_longest(*by_rule) for child in turn if child]

    def _fitness(self, evaluation: Evaluation) -> Sequence[float]:
        """Deb's constrained domination: any setting within the limits beats any beyond them."""
        if evaluation.cause:
            return [_FAILED] * len(self._goal.objectives)
        if violation := self._goal.violation(evaluation.figures):
            return [_BEYOND * (1 + math.log1p(violation))] * len(self._goal.objectives)
        return without_round_off(evaluation.scores)

    def _children(self, space: Space, random: Random) -> list[Setting]:
        make = self._drawn if self._number == 1 else self._bred
        children: dict[str, Setting] = {}
        for child in itertools.islice(make(space, random), _TRIES * self._population):
            if child.spec not in self._told and child.is_allowed:
                children[child.spec] = child
            if len(children) == self._population:
                break
        return list(children.values())

    def _drawn(self, space: Space, random: Random) -> Iterator[Setting]:
        yield from (space.nearest(start) for start in self._starts if start.rule is space.rule)
        while True:
            yield space.setting(random.random() for _ in space.axes)

    def _bred(self, space: Space, random: Random) -> Iterator[Setting]:
        cross = _drawing_from(random, tools.cxSimulatedBinaryBounded)
        mutate = _drawing_from(random, tools.mutPolynomialBounded)
        winners = _tournament_winners(self._parents[space], random)
        for mother, father in zip(winners, winners, strict=True):
            pair = list(mother.genes), list(father.genes)
            if random.random() < _CROSSOVER_CHANCE:
                cross(*pair, _ETA, 0.0, 1.0)
            for genes in pair:
                mutate(genes, _ETA, 0.0, 1.0, 1 / len(genes))
                for place in space.choices.nonzero()[0]:  # uniform crossover, and random resetting
                    word = random.choice([mother, father]).genes[place]
                    genes[place] = random.random() if random.random() < 1 / len(genes) else word
                yield space.setting(genes)


def _tournament_winners(parents: list[Individual], random: Random) -> Iterator[Individual]:
    """Without end: of two parents each time, the one that dominates, or else is less crowded."""
    tournament = _drawing_from(random, tools.selTournamentDCD)
    parents = parents * -(-8 // len(parents))  # it needs a few to draw from
    while True:
        yield from tournament(parents, len(parents) // 4 * 4)


def _drawing_from(random: Random, operator: Function) -> Function:
    """DEAP's operators draw from the global `random`, which any other thread may use too."""
    return with_globals(operator, random=random)
