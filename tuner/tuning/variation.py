"""New settings from good ones: DEAP's NSGA-II chooses parents, and their differences vary them."""

from collections.abc import Iterator, Sequence
from random import Random

import moocore
import numpy as np
from deap import base, tools

from rules.compiled.jit import Function, with_globals
from tuner.common.types import Floats

_STEP = (0.3, 0.9)  # the share of a difference between two parents that a child moves
_MIXED = 0.3  # of the children, those that take half of their genes from a second parent
_GENES_MUTATED, _MUTATION = 2, 0.1  # in a child on average, and by how much of their range


class _Fitness(base.Fitness):
    def __init__(self, values: Sequence[float]) -> None:
        self.weights = (-1.0,) * len(values)  # all objectives are minimised
        super().__init__(values)


class Individual:
    def __init__(self, genes: list[float], scores: Sequence[float]) -> None:
        self.genes = genes
        self.fitness = _Fitness(scores)


def drawing_from(random: Random, operator: Function) -> Function:
    """DEAP's operators draw from the global `random`, which any other thread may use too."""
    return with_globals(operator, random=random)


def latin_hypercube(count: int, genes: int, random: np.random.Generator) -> Floats:
    """Points spread evenly over each gene's range."""
    strata = random.permuted(np.tile(np.arange(count), (genes, 1)), axis=1).T
    return (strata + random.random(strata.shape)) / count


def survivors(genes: Floats, scores: Floats, population: int) -> list[Individual]:
    """The best by rank, and then by crowding."""
    # DEAP's sort is slow in Python, so it gets only the ranks that can be chosen.
    ranks = moocore.pareto_rank(scores)
    near = ranks <= np.sort(ranks)[min(population, len(ranks)) - 1]
    pool = list(map(Individual, genes[near].tolist(), scores[near].tolist()))
    if ranks[near].max() > ranks.min():
        return tools.selNSGA2(pool, population, nd="log" if scores.shape[1] > 1 else "standard")
    tools.emo.assignCrowdingDist(pool)
    return sorted(pool, key=lambda each: each.fitness.crowding_dist, reverse=True)[:population]


def tournament_winners(parents: list[Individual], random: Random) -> Iterator[Individual]:
    """Without end: of two parents each time, the one that dominates, or else is less crowded."""
    tournament = drawing_from(random, tools.selTournamentDCD)
    parents = parents * -(-8 // len(parents))  # it needs a few to draw from
    while True:
        yield from tournament(parents, len(parents) // 4 * 4)


def offspring(parents: list[Individual], count: int, random: np.random.Generator) -> Floats:
    """By differential evolution: good settings differ along the directions in which it is safe to
    move, however the parameters are correlated.
    """
    genes = np.array([each.genes for each in parents])
    mother, father, one, other = genes[random.integers(len(genes), size=(4, count))]
    mixed = (random.random((count, 1)) < _MIXED) & (random.random(mother.shape) < 0.5)
    children = np.where(mixed, father, mother) + random.uniform(*_STEP, (count, 1)) * (one - other)
    mutated = random.random(mother.shape) < min(_GENES_MUTATED / genes.shape[1], 0.5)
    return np.clip(children + mutated * random.normal(0, _MUTATION, mother.shape), 0, 1)
