"""Makes new genes, by sampling a rule's ranges or by varying good parents."""

from collections.abc import Sequence

import numpy as np
from deap import base

from rules.policies import HOLDS
from tuner.common.types import Floats
from tuner.search.space import Space

_FEW_GENES = 3
_NEAR_WIDTH = 0.6  # of each range; with many genes, most settings are far worse than the defaults
_STEP = (0.3, 0.9)  # the share of a difference between two parents that a child moves
_CROSSOVER_CHANCE = 0.3  # the share of children that take half of their genes from a second parent
_GENES_MUTATED = 2  # per child, on average
_MUTATION_STD = 0.1
_CATEGORY_RESET_CHANCE = 0.15


class _Fitness(base.Fitness):
    def __init__(self, values: Sequence[float]) -> None:
        self.weights = (-1.0,) * len(values)  # all objectives are minimised
        super().__init__(values)


class Individual:
    def __init__(self, genes: list[float], scores: Sequence[float]) -> None:
        self.genes = genes
        self.fitness = _Fitness(scores)


def has_few_genes(space: Space) -> bool:
    return space.own_axes <= _FEW_GENES


def sample(space: Space, count: int, random: np.random.Generator, *, near: bool) -> Floats:
    """Returns genes spread over the ranges, or if `near`, where good settings are likely."""
    spread = latin_hypercube(count, len(space.axes), random)
    if not near:
        return spread
    is_hold = np.array([axis.name in HOLDS for axis in space.axes])
    defaults = space.genes_of(space.default.spec)
    centre = np.where(is_hold, 0.5, defaults)  # a long window at no price does harm
    width = np.where(is_hold | (not has_few_genes(space)), _NEAR_WIDTH, 1)
    width[space.choices] = 1
    return centre + (spread - centre) * width


def latin_hypercube(count: int, genes: int, random: np.random.Generator) -> Floats:
    """Returns `count` points that are spread evenly over each gene's range."""
    strata = random.permuted(np.tile(np.arange(count), (genes, 1)), axis=1).T
    return (strata + random.random(strata.shape)) / count


def offspring(
    space: Space, parents: list[Individual], count: int, random: np.random.Generator
) -> Floats:
    """Returns children by differential evolution, without those that the rule forbids.

    Differences between good parents point in safe directions, even if parameters are correlated.
    """
    genes = np.array([parent.genes for parent in parents])
    mother, father, one, other = genes[random.integers(len(genes), size=(4, count))]
    crossed = (random.random((count, 1)) < _CROSSOVER_CHANCE) & (random.random(mother.shape) < 0.5)
    step = random.uniform(*_STEP, (count, 1))
    children = np.where(crossed, father, mother) + step * (one - other)
    mutated = random.random(mother.shape) < min(_GENES_MUTATED / genes.shape[1], 0.5)
    mutation = np.where(mutated, random.normal(0, _MUTATION_STD, mother.shape), 0)
    children = np.clip(children + mutation, 0, 1)
    if space.choices.any():  # categories have no order, so they are inherited or redrawn
        categories = np.where(
            random.random(mother.shape) < _CATEGORY_RESET_CHANCE,
            random.random(mother.shape),
            np.where(crossed, father, mother),
        )
        children = np.where(space.choices, categories, children)
    return space.allowed(children)
