"""The built-in families of random shops."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rules.errors import check_whole, choose
from tuner.model.plant import plant
from tuner.model.shop import Shop, numbered_shop


def _every_machine_once(random: Generator, jobs: int, machines: int, longest: int) -> Shop:
    routes = random.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    durations = random.integers(1, longest + 1, (jobs, machines))
    return numbered_shop("", machines, [machines] * jobs, routes, durations)


def twk(random: Generator, jobs: int = 200, machines: int = 20, longest: int = 50) -> Shop:
    """The shops of the paper's Table 6: due at 6 to 10 times the job's work."""
    shop = _every_machine_once(random, jobs, machines, longest)
    return replace(shop, due=np.rint(random.uniform(6, 10, jobs) * shop.work))


_DEMIRKOL = list(itertools.product((20, 30, 40, 50), (15, 20), (0.3, 0.6), (0.5, 2.5)))


def demirkol(random: Generator, index: int) -> Shop:
    """The published recipe of Demirkol, Mehta and Uzsoy (1998), not their original files."""
    jobs, machines, tardy_share, due_range = _DEMIRKOL[index % len(_DEMIRKOL)]
    shop = _every_machine_once(random, jobs, machines, 200)
    middle = (1 - tardy_share) * jobs * 100.5
    due = random.uniform(middle * (1 - due_range / 2), middle * (1 + due_range / 2), jobs)
    return replace(shop, due=np.rint(due) + 0.0)


def dynamic(random: Generator, jobs: int = 2000, load: float = 0.9) -> Shop:
    """Jobs that arrive as a Poisson stream and load ten machines to this share."""
    machines, mean_length, mean_duration = 10, 6, 50
    lengths = random.integers(2, machines + 1, jobs)
    tours = random.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    routes = tours[np.arange(machines) < lengths[:, None]]
    durations = random.integers(1, 2 * mean_duration, len(routes))
    mean_gap = mean_length * mean_duration / (machines * load)
    release = np.rint(np.cumsum(random.exponential(mean_gap, jobs)))
    weight = random.choice([1.0, 2.0, 4.0], jobs, p=[0.2, 0.6, 0.2])
    shop = numbered_shop("", machines, lengths, routes, durations, release=release, weight=weight)
    return replace(shop, due=release + 4 * shop.work)


class Family(NamedTuple):
    shops: int
    draw: Callable[[Generator, int], Shop]


FAMILIES = {
    "twk": Family(50, lambda random, _: twk(random)),
    "demirkol": Family(160, demirkol),
    "dynamic": Family(20, lambda random, _: dynamic(random)),
    "plant": Family(20, lambda random, _: plant(random)),
}


def names_a_family(source: str) -> bool:
    """A file or folder named plant goes before the family, which came later than the others."""
    name = source.lower()
    return name in FAMILIES and not (name == "plant" and Path(source).exists())


def generate(family: str, count: int | None = None, seed: int = 0) -> list[Shop]:
    """Draw random shops of a built-in family.

    Parameters
    ----------
    family
        "twk", "demirkol", "dynamic" or "plant".
    count, seed
        How many (default: all that the family has), and what fixes them.

    Returns
    -------
    list[Shop]
        Shops that `evolve` holds a fresh draw out for.
    """
    return draw(family, count, seed, held_out=False)


def draw(family: str, count: int | None, seed: int, *, held_out: bool) -> list[Shop]:
    """Held-out shops come from a stream of their own, so no seed gives them for training."""
    family = choose("family", family, FAMILIES)
    usual, draw_one = FAMILIES[family]
    count = usual if count is None else count
    check_whole("the count of shops", count, 1)
    check_whole("the seed", seed, 0)
    digits, label = max(3, len(str(count))), f"{family}-holdout" if held_out else family
    return [
        replace(
            draw_one(np.random.default_rng([index, held_out, seed]), index),
            name=f"{label}-{index + 1:0{digits}}",
            family=family,
        )
        for index in range(count)
    ]
