"""One rule's next candidates, by NSGA-II's selection, crossover and mutation from DEAP."""

from collections.abc import Sequence
from random import Random

import moocore
import numpy as np
from deap import base, tools

from rules.compiled.jit import Function, with_globals
from tuner.common.types import Floats

_CROSSOVER_ETA, _MUTATION_ETA = 5.0, 25.0
_GENES_MUTATED = 3  # in a child, on average


class _Fitness(base.Fitness):
    def __init__(self, values: Sequence[float]) -> None:
        self.weights = (-1.0,) * len(values)  # all objectives are minimised
        super().__init__(values)


class _Individual:
    def __init__(self, genes: list[float], scores: Sequence[float]) -> None:
        self.genes = genes
        self.fitness = _Fitness(scores)


def _drawing_from(random: Random, operator: Function) -> Function:
    """DEAP's operators draw from the global `random`, which any other thread may use too."""
    return with_globals(operator, random=random)


def latin_hypercube(count: int, genes: int, random: Random) -> Floats:
    """Points spread evenly over each gene's range."""
    strata = [random.sample(range(count), count) for _ in range(genes)]
    return np.array([[(step + random.random()) / count for step in row] for row in strata]).T


def offspring(genes: Floats, scores: Floats, population: int, count: int, random: Random) -> Floats:
    """`count` children of the best `population` of these settings."""
    tournament, cross, mutate = (
        _drawing_from(random, operator)
        for operator in (
            tools.selTournamentDCD,
            tools.cxSimulatedBinaryBounded,
            tools.mutPolynomialBounded,
        )
    )
    parents = _select(genes, scores, population)
    parents *= -(-8 // len(parents))  # the tournament needs a few to draw from
    children: list[list[float]] = []
    while len(children) < count:
        winners = tournament(parents, len(parents) // 4 * 4)
        for mother, father in zip(winners[::2], winners[1::2], strict=True):
            for child in cross(list(mother.genes), list(father.genes), _CROSSOVER_ETA, 0.0, 1.0):
                rate = min(_GENES_MUTATED / len(child), 1)
                children += mutate(child, _MUTATION_ETA, 0.0, 1.0, rate)
    return np.array(children[:count])


def _select(genes: Floats, scores: Floats, population: int) -> list[_Individual]:
    # DEAP's sort is slow in Python, so it gets only the ranks that can be chosen.
    ranks = moocore.pareto_rank(scores)
    last_rank = np.sort(ranks)[min(population, len(ranks)) - 1]
    pool = [
        _Individual(*row)
        for row in zip(
            genes[ranks <= last_rank].tolist(), scores[ranks <= last_rank].tolist(), strict=True
        )
    ]
    if last_rank > ranks.min():
        return tools.selNSGA2(pool, population, nd="log")
    tools.emo.assignCrowdingDist(pool)
    return sorted(pool, key=lambda each: each.fitness.crowding_dist, reverse=True)[:population]
