"""Variations of a shop: due dates by a factor, and durations that turn out otherwise."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.shop.assemblies import earliest_starts, inherited
from tuner.shop.model import NONE, Shop, digest


def _random_for(shop: Shop, *keys: int) -> np.random.Generator:
    """Seeded by the shop's routes, so that neither its name nor its neighbours matter."""
    return np.random.default_rng([int(digest(shop.first_operation, shop.center), 16), *keys])


def with_due_factor(shop: Shop, factor: float | str | Sequence[float], seed: int) -> Shop:
    """Due at release + factor x total work. From a range, each job draws a factor of its own.

    An assembly's work includes that of its longest chain of parts, which get no due time.
    """
    parts = factor.split(":") if isinstance(factor, str) else np.ravel(factor).tolist()
    try:
        ends = [float(part) for part in parts]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not 0 < ends[0] <= ends[-1] < math.inf:
        raise InputError(f"--due-factor must be a number above 0, or LOW:HIGH, not {factor!r}")
    factors = _random_for(shop, seed).uniform(ends[0], ends[-1], len(shop.jobs))
    lead = earliest_starts(shop.release, shop.work, shop.parent) - shop.release + shop.work
    counted = shop.parent == NONE
    due, weight = (
        inherited(values, shop.parent, counted)
        for values in (shop.release + factors * lead, shop.weight)
    )
    return replace(shop, due=due, weight=weight, counted=counted)


def scenarios(shop: Shop, noise: float, count: int, seed: int, *, held_out: bool) -> list[Shop]:
    """Copies in which each duration is multiplied by a log-normal factor of mean 1.

    `noise` is the factor's standard deviation.
    """
    sigma = math.sqrt(math.log1p(noise**2))
    label = "held-out scenario" if held_out else "scenario"

    def vary(index: int) -> Shop:
        random = _random_for(shop, index + 1, held_out, seed)
        factors = np.round(random.lognormal(-(sigma**2) / 2, sigma, len(shop.duration)), 3)
        name = f"{shop.name}, {label} {index + 1}"
        return replace(shop, name=name, duration=shop.duration * factors, family=None)

    return [vary(index) for index in range(count)]
