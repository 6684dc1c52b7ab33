"""One rule's next candidates: bred by NSGA-II from DEAP, and screened by a surrogate."""

import functools
from collections.abc import Callable, Iterator, Sequence
from random import Random

import moocore
import numpy as np
from deap import base, tools

from rules.compiled.jit import Function, with_globals
from tuner.common.types import Floats

_CROSSOVER_ETA, _MUTATION_ETA = 5.0, 25.0
_GENES_MUTATED = 3  # in a child, on average
_SMOOTHING = 1e-3  # results jump a little between neighbouring settings
_REFERENCE, _RAYS = 1.2, 300
_KNEE = 0.3  # the larger, the sooner bad results are compressed
_SHARPNESS = 16.0  # the larger, the less far a result says anything about its neighbours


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


def latin_hypercube(count: int, genes: int, random: Random) -> Floats:
    """Points spread evenly over each gene's range."""
    strata = [random.sample(range(count), count) for _ in range(genes)]
    return np.array([[(step + random.random()) / count for step in row] for row in strata]).T


def tournament_winners(parents: list[Individual], random: Random) -> Iterator[Individual]:
    """Without end: of two parents each time, the one that dominates, or else is less crowded."""
    tournament = drawing_from(random, tools.selTournamentDCD)
    parents = parents * -(-8 // len(parents))  # it needs a few to draw from
    while True:
        yield from tournament(parents, len(parents) // 4 * 4)


def offspring(genes: Floats, scores: Floats, population: int, count: int, random: Random) -> Floats:
    """`count` children of the best `population` of these settings."""
    tournament, cross, mutate = (
        drawing_from(random, operator)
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


def _select(genes: Floats, scores: Floats, population: int) -> list[Individual]:
    # DEAP's sort is slow in Python, so it gets only the ranks that can be chosen.
    ranks = moocore.pareto_rank(scores)
    last_rank = np.sort(ranks)[min(population, len(ranks)) - 1]
    pool = [
        Individual(*row)
        for row in zip(
            genes[ranks <= last_rank].tolist(), scores[ranks <= last_rank].tolist(), strict=True
        )
    ]
    if last_rank > ranks.min():
        return tools.selNSGA2(pool, population, nd="log" if scores.shape[1] > 1 else "standard")
    tools.emo.assignCrowdingDist(pool)
    return sorted(pool, key=lambda each: each.fitness.crowding_dist, reverse=True)[:population]


def most_promising(
    children: Floats, genes: Floats, scores: Floats, front: Floats, random: Random
) -> Iterator[int]:
    """The children's indices, each time the one predicted to add most hypervolume to the front."""
    scaled = _scaling(front, scores)
    # Other rays each time, or the front would gather on them.
    rays = np.abs(
        np.random.default_rng(random.getrandbits(32)).normal(size=(front.shape[1], _RAYS))
    )
    rays /= np.linalg.norm(rays, axis=0)
    volumes = _volumes(_predict(children, genes, scaled(scores)), rays)
    covered = _volumes(scaled(front), rays).max(axis=0)
    for _ in children:
        ahead = volumes - covered
        gain = np.maximum(ahead, 0).sum(axis=1)
        # Once no child adds anything, the nearest to the front goes first.
        chosen = int((gain if gain.any() else ahead.max(axis=1)).argmax())
        yield chosen
        covered = np.maximum(covered, volumes[chosen])  # so that the next choice lies elsewhere
        volumes[chosen] = -np.inf


def _scaling(front: Floats, scores: Floats) -> Callable[[Floats], Floats]:
    """Puts the front within 0 to 1, and compresses results so bad that their detail is no help."""
    best = front.min(axis=0)
    unit = np.maximum(np.median(front, axis=0) - best, (np.median(scores, axis=0) - best) / 4)
    unit = np.where(unit > 0, unit, np.maximum(np.ptp(scores, axis=0), 1e-12)) / _KNEE
    span = np.maximum(np.log1p((front.max(axis=0) - best) / unit), _KNEE / 2)
    return lambda values: np.log1p((values - best) / unit) / span


def _volumes(points: Floats, rays: Floats) -> Floats:
    """For each point and each of many rays from the reference point, the volume that it dominates.

    The mean over the rays of the largest volume on each is a set's hypervolume, but for a factor.
    """
    room = np.maximum(_REFERENCE - points, 0).astype(np.float32)  # precise enough, and faster
    length = functools.reduce(np.minimum, map(np.outer, room.T, 1 / rays.astype(np.float32)))
    return functools.reduce(np.multiply, [length] * len(rays))


def _predict(at: Floats, genes: Floats, values: Floats) -> Floats:
    """Gaussian process regression with a Matern kernel."""
    mean = values.mean(axis=0)
    kernel = _kernel(genes, genes) + _SMOOTHING * np.eye(len(genes))
    return mean + _kernel(at, genes) @ np.linalg.solve(kernel, values - mean)


def _kernel(left: Floats, right: Floats) -> Floats:
    squares = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * left @ right.T
    distance = np.sqrt(np.maximum(squares, 0) * (_SHARPNESS / left.shape[1]))
    return (1 + distance) * np.exp(-distance)
