"""NSGA-II as Deb, Pratap, Agarwal and Meyarivan (2002) give it: a yardstick for other searches."""

from collections.abc import Iterator, Sequence
from random import Random

from deap import tools

from rules.setting import Setting
from tuner.tuning.archive import Archive, Evaluation
from tuner.tuning.space import Space
from tuner.tuning.variation import Individual, drawing_from, tournament_winners

_ETA, _CROSSOVER_CHANCE = 20.0, 0.9
_TRIES = 100  # for each child, until the rule is taken to have no new setting left


class Textbook:
    """Each tunable rule has a population of its own, and a child for each member."""

    def __init__(
        self, spaces: Sequence[Space], population: int, seed: int, starts: Sequence[Setting]
    ) -> None:
        self._spaces = [space for space in spaces if space.axes]
        self._population, self._seed, self._starts = population, seed, starts
        self._survivors: dict[tuple[str, int], list[Individual]] = {}

    def generation(self, number: int, archive: Archive) -> list[Setting]:
        random, found = Random(f"{self._seed}/{number}"), list[Setting]()
        for space in self._spaces:
            children: dict[str, Setting] = {}
            made = (
                self._first(space, random)
                if number == 1
                else self._bred(space, number, archive, random)
            )
            for _, child in zip(range(_TRIES * self._population), made, strict=False):
                if child.spec not in archive.by_spec:
                    children[child.spec] = child
                if len(children) == self._population:
                    break
            found += children.values()
        return found

    def _first(self, space: Space, random: Random) -> Iterator[Setting]:
        yield from (space.nearest(each) for each in self._starts if each.rule is space.rule)
        while True:
            yield space.setting(random.random() for _ in space.axes)

    def _bred(
        self, space: Space, number: int, archive: Archive, random: Random
    ) -> Iterator[Setting]:
        cross = drawing_from(random, tools.cxSimulatedBinaryBounded)
        mutate = drawing_from(random, tools.mutPolynomialBounded)
        winners = tournament_winners(self._parents(space, number, archive), random)
        for mother, father in zip(winners, winners, strict=True):
            pair = list(mother.genes), list(father.genes)
            if random.random() < _CROSSOVER_CHANCE:
                cross(*pair, _ETA, 0.0, 1.0)
            for genes in pair:
                yield space.setting(*mutate(genes, _ETA, 0.0, 1.0, 1 / len(genes)))

    def _parents(self, space: Space, number: int, archive: Archive) -> list[Individual]:
        """The best of parents and children, generation by generation, from the archive alone."""
        name, parents = space.rule.name, list[Individual]()
        for past in range(number):
            if (name, past) not in self._survivors:
                born = [
                    _individual(space, e) for e in archive.by_rule[name] if e.generation == past
                ]
                self._survivors[name, past] = tools.selNSGA2([*parents, *born], self._population)
            parents = self._survivors[name, past]
        return parents


def _individual(space: Space, evaluation: Evaluation) -> Individual:
    return Individual(space.genes_of(evaluation.spec), evaluation.scores)
