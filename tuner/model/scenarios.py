"""Variations of a shop: due dates by a factor, and times that turn out otherwise."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError, check_whole
from tuner.common.wording import first_few, listed, option
from tuner.model.assemblies import earliest_starts, inherited
from tuner.model.shop import NONE, DrawnFrom, Realisation, Shop, digest

# Streams of scenarios, which have none in common: to tune a rule and to score it, then to choose
# a plan and to score that, to try a tuned setting against a shipped one, and to say what to expect.
TRAINING, HELD_OUT, CHOOSING, FRESH, VALIDATION, ALL_ORDERS = range(6)


def _routes(shop: Shop) -> int:
    """Seeds what is drawn for a shop, so that neither its name nor its neighbours matter."""
    return int(digest(shop.first_operation, shop.center), 16)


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
        raise InputError(
            f"{option('due_factor')} must be a number above 0, or LOW:HIGH, not {factor!r}"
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
    shop: Shop, noise: float, count: int, seed: int, stream: int, adherence: float = 1
) -> list[Shop]:
    """Copies with a log-normal multiple of each planned time, and a seed for what else varies.

    That factor has the mean 1 and the standard deviation `noise`.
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

    return [vary(index) for index in range(count)]


def at_adherence(shops: Sequence[Shop], adherence: float, seed: int) -> list[Shop]:
    """The same shops and scenarios, on a floor that follows the rule in this share of its picks."""
    if adherence == 1:
        return list(shops)
    found = []
    sources: dict[int, DrawnFrom] = {}  # books of one export share theirs
    for shop in shops:
        if source := shop.drawn_from:
            if id(source) not in sources:
                more = at_adherence(source.all_order_books, adherence, seed)
                sources[id(source)] = source._replace(all_order_books=more)
            shop = replace(shop, drawn_from=sources[id(source)])
        scenario = shop if shop.realisation else scenarios(shop, 0, 1, seed, FRESH)[0]
        realisation = scenario.realisation and scenario.realisation._replace(adherence=adherence)
        found.append(as_scenario(shop, shop.name, realisation))
    return found


def calibrated(shops: Sequence[Shop], key: str, given: Any) -> Any:
    """A keyword's value, or else that in the config file that the first shop was read with."""
    if given is not None or not shops or shops[0].realisation:  # a scenario has its own
        return given
    return shops[0].origin.calibration.get(key)


def parse_adherence(given: float | str | None) -> float:
    """80%, 80 and 0.8 are the same."""
    share = 1.0 if given is None else parse_share(given)
    if not 0 <= share <= 1:
        raise InputError(
            f"{option('adherence')} must be from 0 to 100 % of the picks, as in 80% or 0.8, not"
            f" {given!r}"
        )
    return share


def parse_share(given: float | str) -> float:
    """A plain number above 5 is a percentage. NaN for what is no number."""
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        return math.nan
    return number / 100 if "%" in text or number > 5 else number


def as_scenario(shop: Shop, name: str, realisation: Realisation | None) -> Shop:
    """As `replace` would give it, but without checking the same shop hundreds of times."""
    scenario = copy.copy(shop)
    vars(scenario).update(name=name, realisation=realisation, family=None)
    return scenario


def check_scenarios(noise: float | None, count: int | None) -> None:
    if noise is not None and not (isinstance(noise, int | float) and 0 <= noise <= 1):
        raise InputError(
            f"{option('noise')} must be from 0 to 1, such as 0.1 for 10 %, not {noise!r}"
        )
    if count is not None:
        check_whole(option("scenarios"), count, 1)


def describe_scenarios(shops: Sequence[Shop], noise: float, adherence: float = 1) -> str:
    failing = dict.fromkeys(
        shop.centers[breakdown.center] for shop in shops for breakdown in shop.breakdowns
    )
    parts = {
        f"durations varied by {100 * noise:g} %": noise,
        f"breakdowns at {first_few(list(failing))}": failing,
        f"the rule followed in {100 * adherence:g} % of the picks": adherence < 1,
    }
    return listed(part for part, applies in parts.items() if applies)
