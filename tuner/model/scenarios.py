"""Variations of a shop: due dates by a factor, and times that turn out otherwise."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError, check_whole
from tuner.common.wording import option
from tuner.model.assemblies import earliest_starts, inherited
from tuner.model.recipes import LARGEST_FACTOR
from tuner.model.shop import NONE, Realisation, Shop, digest

# Streams of scenarios that share none: to tune a rule and score it, to choose a plan and score it.
TRAINING, HELD_OUT, CHOOSING, FRESH = range(4)


def _routes(shop: Shop) -> int:
    """Returns a hash of the routing, which seeds a shop's draws whatever its name or place."""
    return int(digest(shop.first_operation, shop.center), 16)


def with_due_factor(shop: Shop, factor: float | str | Sequence[float], seed: int) -> Shop:
    """Returns the shop with each job due at its release + factor x its total work.

    From a range, each job draws its own factor. An assembly's work includes that of its longest
    chain of parts, which get no due time.
    """
    parts = factor.split(":") if isinstance(factor, str) else np.ravel(factor).tolist()
    try:
        ends = [float(part) for part in parts]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not 0 < ends[0] <= ends[-1] <= LARGEST_FACTOR:
        raise InputError(
            f"{option('due_factor')} must be a number above 0, or LOW:HIGH, up to"
            f" {LARGEST_FACTOR:,}, not {factor!r}"
        )
    check_whole(option("due_seed"), seed, 0)
    factors = np.random.default_rng([_routes(shop), seed]).uniform(
        ends[0], ends[-1], len(shop.jobs)
    )
    lead = earliest_starts(shop.release, shop.work, shop.parent) - shop.release + shop.work
    counted = shop.parent == NONE
    due, weight = (
        inherited(values, shop.parent, counted)
        for values in (shop.release + factors * lead, shop.weight)
    )
    return replace(shop, due=due, weight=weight, counted=counted)


def scenarios(
    shop: Shop, noise: float, count: int | range, seed: int, stream: int, adherence: float = 1
) -> list[Shop]:
    """Returns copies of the shop in which each planned time has a log-normal factor.

    The factor has the mean 1 and the standard deviation `noise`. A range says which to draw.
    """
    sigma = math.sqrt(math.log1p(noise**2))
    operation = shop.operation_of
    routes = _routes(shop)

    def vary(index: int) -> Shop:
        random = np.random.default_rng([routes, index + 1, stream, seed])
        drawn = np.round(random.lognormal(-(sigma**2) / 2, sigma, (3, shop.operations)), 3)
        duration, setup, wait = drawn[:, operation]
        luck = int(random.integers(2**48))
        realisation = Realisation(duration, setup, wait, luck, shop.name, adherence)
        name = f"{shop.name}, {'held-out ' if stream == HELD_OUT else ''}scenario {index + 1}"
        return as_scenario(shop, name, realisation)

    return [vary(index) for index in (count if isinstance(count, range) else range(count))]


def at_adherence(shops: Sequence[Shop], adherence: float, seed: int) -> list[Shop]:
    """Returns the shops on a floor that follows the rule in this share of its picks."""
    if adherence == 1:
        return list(shops)
    found = []
    for shop in shops:
        scenario = shop if shop.realisation else scenarios(shop, 0, 1, seed, FRESH)[0]
        realisation = scenario.realisation and scenario.realisation._replace(adherence=adherence)
        found.append(as_scenario(shop, shop.name, realisation))
    return found


def as_scenario(shop: Shop, name: str, realisation: Realisation | None) -> Shop:
    """Returns a copy of the shop with this realisation, without checking the shop again."""
    scenario = copy.copy(shop)
    vars(scenario).update(name=name, realisation=realisation)
    return scenario
