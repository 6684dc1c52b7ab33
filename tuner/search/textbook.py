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

_ETA = 20.0  # the distribution index: the larger, the nearer children stay to their parents
_CROSSOVER_CHANCE = 0.9
_TRIES = 100  # per child, before the rule counts as having no new setting left
_INFEASIBLE = 1e200  # worse than any score
_FAILED = 1e300


class TextbookSearch:
    """Keeps a population for each tunable rule, and breeds one child per member."""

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
        self._tried: set[str] = set()
        self._generation = 0

    def tell(self, generation: Sequence[Evaluation]) -> None:
        """Selects the next parents from the current parents and their children."""
        for space, parents in self._parents.items():
            children = [
                Individual(space.genes_of(evaluation.spec), self._fitness(evaluation))
                for evaluation in generation
                if evaluation.rule == space.rule.name
            ]
            self._parents[space] = tools.selNSGA2([*parents, *children], self._population)
        self._tried.update(evaluation.spec for evaluation in generation)
        self._generation += 1

    def ask(self) -> list[Setting]:
        random = Random(f"{self._seed}/{self._generation}")
        by_rule = [self._children(space, random) for space in self._parents]
        # The rules take turns, as the budget may end within the generation.
        return [child for turn in itertools.zip_longest(*by_rule) for child in turn if child]

    def _fitness(self, evaluation: Evaluation) -> Sequence[float]:
        """Returns scores under which a feasible setting beats any infeasible one (Deb's rule)."""
        if evaluation.cause:
            return [_FAILED] * len(self._goal.objectives)
        if violation := self._goal.violation(evaluation.figures):
            return [_INFEASIBLE * (1 + math.log1p(violation))] * len(self._goal.objectives)
        return without_round_off(evaluation.scores)

    def _children(self, space: Space, random: Random) -> list[Setting]:
        make = self._initial if self._generation == 1 else self._bred
        children: dict[str, Setting] = {}
        for child in itertools.islice(make(space, random), _TRIES * self._population):
            if child.spec not in self._tried and child.is_allowed:
                children[child.spec] = child
            if len(children) == self._population:
                break
        return list(children.values())

    def _initial(self, space: Space, random: Random) -> Iterator[Setting]:
        yield from (space.nearest(start) for start in self._starts if start.rule is space.rule)
        while True:
            yield space.setting(random.random() for _ in space.axes)

    def _bred(self, space: Space, random: Random) -> Iterator[Setting]:
        cross = _with_random(random, tools.cxSimulatedBinaryBounded)
        mutate = _with_random(random, tools.mutPolynomialBounded)
        winners = _tournament_winners(self._parents[space], random)
        for mother, father in zip(winners, winners, strict=True):
            pair = list(mother.genes), list(father.genes)
            if random.random() < _CROSSOVER_CHANCE:
                cross(*pair, _ETA, 0.0, 1.0)
            for genes in pair:
                mutate(genes, _ETA, 0.0, 1.0, 1 / len(genes))
                for index in space.choices.nonzero()[0]:  # uniform crossover, and random resetting
                    word = random.choice([mother, father]).genes[index]
                    genes[index] = random.random() if random.random() < 1 / len(genes) else word
                yield space.setting(genes)


def _tournament_winners(parents: list[Individual], random: Random) -> Iterator[Individual]:
    """Yields winners of binary tournaments for ever, by dominance and then crowding distance."""
    tournament = _with_random(random, tools.selTournamentDCD)
    parents = parents * -(-8 // len(parents))  # it needs a few to draw from
    while True:
        yield from tournament(parents, len(parents) // 4 * 4)


def _with_random(random: Random, operator: Function) -> Function:
    """Returns a DEAP operator that draws from `random`, since threads share the global one."""
    return with_globals(operator, random=random)
