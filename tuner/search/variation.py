"""New genes: spread over a rule's ranges, or made from those of good parents."""

from collections.abc import Sequence

import numpy as np
from deap import base

from rules.policies import HOLDS
from tuner.common.types import Floats
from tuner.search.space import Space

_FEW_GENES = 3
_NEAR = 0.6  # with many genes, nearly all of the space is far worse than the defaults
_STEP = (0.3, 0.9)  # the share of a difference between two parents that a child moves
_MIXED = 0.3  # of the children, those that take half of their genes from a second parent
_GENES_MUTATED, _MUTATION = 2, 0.1  # in a child on average, and by how much of their range
_NEW_WORD = 0.15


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
    """Genes spread over the ranges; if `near`, over the part where good settings are likely."""
    spread = latin_hypercube(count, len(space.axes), random)
    if not near:
        return spread
    of_the_hold = np.array([axis.name in HOLDS for axis in space.axes])
    defaults = space.genes_of(space.default.spec)
    middle = np.where(of_the_hold, 0.5, defaults)  # a long window at no price does harm
    width = np.where(of_the_hold | (not has_few_genes(space)), _NEAR, 1)
    width[space.choices] = 1
    return middle + (spread - middle) * width


def latin_hypercube(count: int, genes: int, random: np.random.Generator) -> Floats:
    """Points spread evenly over each gene's range."""
    strata = random.permuted(np.tile(np.arange(count), (genes, 1)), axis=1).T
    return (strata + random.random(strata.shape)) / count


def offspring(
    space: Space, parents: list[Individual], count: int, random: np.random.Generator
) -> Floats:
    """By differential evolution: good settings differ along the directions in which it is safe to
    move, however the parameters are correlated. Children that the rule forbids are left out.
    """
    genes = np.array([parent.genes for parent in parents])
    mother, father, one, other = genes[random.integers(len(genes), size=(4, count))]
    mixed = (random.random((count, 1)) < _MIXED) & (random.random(mother.shape) < 0.5)
    step = random.uniform(*_STEP, (count, 1))
    children = np.where(mixed, father, mother) + step * (one - other)
    mutated = random.random(mother.shape) < min(_GENES_MUTATED / genes.shape[1], 0.5)
    mutation = np.where(mutated, random.normal(0, _MUTATION, mother.shape), 0)
    children = np.clip(children + mutation, 0, 1)
    if space.choices.any():  # a word is inherited or drawn anew, as no other is nearer to it
        words = np.where(
            random.random(mother.shape) < _NEW_WORD,
            random.random(mother.shape),
            np.where(mixed, father, mother),
        )
        children = np.where(space.choices, words, children)
    return space.allowed(children)
