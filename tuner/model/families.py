"""The built-in families of random shops."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from rules.errors import InputError, check_whole
from tuner.common.wording import counted
from tuner.model.origin import Origin
from tuner.model.plant import plant
from tuner.model.recipes import Amount, Recipe, parse_recipe, with_number
from tuner.model.shop import MAX_OPERATIONS, Shop, numbered_shop

_MOST_IN_ALL = 100_000_000  # operations, which take some 2 GB
_MOST_SHOPS = 100_000
_LONGEST_PLANT_ORDER = 20  # operations, in place of that recipe's machines


def _every_machine_once(random: Generator, jobs: int, machines: int, longest: int) -> Shop:
    routes = random.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    durations = random.integers(1, longest + 1, (jobs, machines))
    return numbered_shop("", machines, [machines] * jobs, routes, durations)


def twk(
    random: Generator, _: int, jobs: int, machines: int, longest: int, due: tuple[float, float]
) -> Shop:
    """Returns a shop of the paper's Table 6."""
    shop = _every_machine_once(random, jobs, machines, longest)
    return replace(shop, due=np.rint(random.uniform(*due, jobs) * shop.work))


def demirkol(random: Generator, index: int, longest: int, **levels: tuple[Any, ...]) -> Shop:
    """Returns a shop by the recipe of Demirkol, Mehta and Uzsoy (1998), not one of their files."""
    cells = list(itertools.product(*levels.values()))
    jobs, machines, tardy_share, due_range = cells[index % len(cells)]
    shop = _every_machine_once(random, jobs, machines, longest)
    middle = (1 - tardy_share) * jobs * ((longest + 1) / 2)
    ends = middle * (1 - due_range / 2), middle * (1 + due_range / 2)
    return replace(shop, due=np.rint(random.uniform(min(ends), max(ends), jobs)) + 0.0)


def dynamic(
    random: Generator,
    _: int,
    jobs: int,
    machines: int,
    longest: int,
    load: float,
    due: tuple[float, float],
) -> Shop:
    """Returns a shop whose jobs arrive as a Poisson stream."""
    fewest = min(2, machines)
    lengths = random.integers(fewest, machines + 1, jobs)
    tours = random.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    routes = tours[np.arange(machines) < lengths[:, None]]
    durations = random.integers(1, longest + 1, len(routes))
    mean_gap = (fewest + machines) / 2 * (longest + 1) / 2 / (machines * load)
    release = np.rint(np.cumsum(random.exponential(mean_gap, jobs)))
    weight = random.choice([1.0, 2.0, 4.0], jobs, p=[0.2, 0.6, 0.2])
    shop = numbered_shop("", machines, lengths, routes, durations, release=release, weight=weight)
    return replace(shop, due=release + random.uniform(*due, jobs) * shop.work)


# Each takes its random numbers, the shop's place in the family, and the numbers of its recipe.
FAMILIES: dict[str, Callable[..., Shop]] = {
    "twk": twk,
    "demirkol": demirkol,
    "dynamic": dynamic,
    "plant": plant,
}


def generate(family: str, count: int | None = None, seed: int = 0, **recipe: Amount) -> list[Shop]:
    return draw(parse_recipe(family, recipe), count, seed, held_out=False)


def at_load(shop: Shop, load: Sequence[float] | None) -> Shop:
    """Returns a family's shop as its recipe draws it at this load. Others stay as they are."""
    origin = shop.origin
    if not (origin.draw and load and any(load)):  # a load of 0 only says that no orders come
        return shop
    family, index, seed, held_out = origin.draw
    recipe = with_number(origin.family or family, "load", list(dict.fromkeys(load)), "load")
    if not origin.family:
        raise InputError(f"with these options, give the load in the recipe, as in {recipe.text}")
    drawn = _draw_one(recipe, index, seed, held_out, shop.name)
    remarks = drawn.origin.remarks
    origin = replace(origin, family=recipe.text, remarks=remarks)
    return replace(drawn, breakdowns=shop.breakdowns, origin=origin)


def draw(recipe: Recipe | str, count: int | None, seed: int, *, held_out: bool) -> list[Shop]:
    """Draws a recipe's shops. Held-out ones have a stream that no seed trains on."""
    if isinstance(recipe, str):
        recipe = parse_recipe(recipe, {})
    family = recipe.family
    numbers = recipe.numbers
    count = numbers["count"] if count is None else count
    check_whole("the count of shops", count, 1)
    check_whole("the seed", seed, 0)
    size = int(np.max(numbers["jobs"])) * int(np.max(numbers.get("machines", _LONGEST_PLANT_ORDER)))
    if size > MAX_OPERATIONS or count * size > _MOST_IN_ALL or count > _MOST_SHOPS:
        raise InputError(
            f"{counted(count, 'shop')} of {recipe.text} would be too large. The limits are"
            f" {_MOST_SHOPS:,} shops, and for jobs x machines {MAX_OPERATIONS:,} in each and"
            f" {_MOST_IN_ALL:,} in all."
        )
    digits = max(3, len(str(count)))
    label = f"{family}-holdout" if held_out else family
    return [
        _draw_one(recipe, index, seed, held_out, f"{label}-{index + 1:0{digits}}")
        for index in range(count)
    ]


def _draw_one(recipe: Recipe, index: int, seed: int, held_out: bool, name: str) -> Shop:
    family = recipe.family
    numbers = {key: value for key, value in recipe.numbers.items() if key != "count"}
    shop = FAMILIES[family](np.random.default_rng([index, held_out, seed]), index, **numbers)
    origin = Origin(
        is_benchmark=True,
        family=recipe.text,
        remarks=(f"Drawn by the recipe {recipe.text}.",) if recipe.text != family else (),
        draw=(family, index, seed, held_out),
    )
    return replace(shop, name=name, origin=origin)
