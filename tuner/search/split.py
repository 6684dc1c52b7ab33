"""Which shops a front is chosen on, and which are held out to score it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.errors import InputError
from tuner.defaults import NOISE
from tuner.shop.families import draw
from tuner.shop.model import Shop
from tuner.shop.overlap import content_mark, shares_trained_on
from tuner.shop.scenarios import HELD_OUT, TRAINING, check_scenarios, describe_scenarios
from tuner.shop.scenarios import scenarios as vary
from tuner.wording import first_few

_FEWEST_TO_SPLIT = 5
_HELD_OUT_SHARE = 0.3
_OPERATIONS_IN_SCENARIOS = 150_000  # a large book gets fewer scenarios by default
_BY_CHANCE = 0.02  # a share of orders in common that is not worth a word


@dataclass(frozen=True)
class Split:
    training: list[Shop]
    holdout: list[Shop]
    about: str  # what was held out, in a sentence or two
    books: int = 0  # held-out order books; `holdout` has as many scenarios of each, or just these


def split_shops(
    shops: Sequence[Shop],
    holdout: Sequence[Shop],
    seed: int,
    noise: float | None = None,
    scenarios: int | None = None,
) -> Split:
    if not shops:
        raise InputError("there is no shop to tune on")
    check_scenarios(noise, scenarios)
    split = _whole_shops(list(shops), list(holdout), seed)
    split = replace(split, books=len(split.holdout))
    failing = any(shop.breakdowns for shop in shops)
    asked = noise is not None or scenarios is not None
    if not failing and (noise == 0 or (split.holdout and not asked)):
        return split

    noise = noise if noise is not None else NOISE * (not split.holdout or scenarios is not None)
    operations = sum(shop.operations + 1 for shop in split.training)
    count = scenarios or int(np.clip(_OPERATIONS_IN_SCENARIOS // operations, 3, 40))

    def varied(whole: list[Shop], stream: int) -> list[Shop]:
        return [each for shop in whole for each in vary(shop, noise, count, seed, stream)]

    training, how = varied(split.training, TRAINING), describe_scenarios(shops, noise)
    if not split.holdout:
        fresh = varied(split.training, HELD_OUT)
        about = (
            f"Held out: {len(fresh)} fresh scenarios of the same orders, {how}. They test the rule"
            " against other durations, not against other orders."
        )
        return Split(training, fresh, about)
    each = "shop" if failing else "training shop"
    about = f"{split.about} Each {each} is run in {count} scenarios, {how}."
    held = varied(split.holdout, HELD_OUT) if failing else split.holdout
    return Split(training, held, about, split.books)


def _whole_shops(shops: list[Shop], holdout: list[Shop], seed: int) -> Split:
    families = [shop.family for shop in shops if shop.family]
    if not holdout and len(families) == len(shops):
        return _with_a_fresh_draw(shops, families, seed)
    marks = [content_mark(shop) for shop in shops]
    if holdout:
        for shop in (shop for shop in holdout if content_mark(shop) in marks):
            twin = shops[marks.index(content_mark(shop))].name
            raise InputError(
                f"{shop.name} is both trained on and held out: it has the very orders of {twin}."
                " Leave it out of one."
            )
        about = f"Held out: the {len(holdout)} shop(s) given as --holdout."
        return Split(shops, holdout, about + _overlap(shops, holdout))
    # Copies of one shop stay on one side.
    by_print = sorted(zip((shop.fingerprint for shop in shops), marks, strict=True))
    distinct = list(dict.fromkeys(mark for _, mark in by_print))
    if len(distinct) < _FEWEST_TO_SPLIT:
        about = "Nothing was held out: all figures are for the very shops that were tuned on."
        return Split(shops, [], about)
    drawn = np.random.default_rng(seed).permutation(distinct)
    held = set(drawn[: round(_HELD_OUT_SHARE * len(distinct))].tolist())
    training = [shop for shop, mark in zip(shops, marks, strict=True) if mark not in held]
    holdout = [shop for shop, mark in zip(shops, marks, strict=True) if mark in held]
    about = f"Held out: {len(holdout)} of the {len(shops)} shops, drawn by the seed."
    return Split(training, holdout, about + _overlap(training, holdout))


def _with_a_fresh_draw(shops: list[Shop], families: list[str], seed: int) -> Split:
    failing = {shop.family: shop.breakdowns for shop in shops}
    fresh = [
        replace(shop, breakdowns=failing[name])
        for name in dict.fromkeys(families)
        for shop in draw(name, families.count(name), seed, held_out=True)
    ]
    names = " and ".join(dict.fromkeys(families))
    return Split(shops, fresh, f"Held out: a fresh draw of {len(fresh)} {names} shops.")


def _overlap(training: list[Shop], holdout: list[Shop]) -> str:
    shares = zip(shares_trained_on(training, holdout), (shop.name for shop in holdout), strict=True)
    named = [
        f"{100 * share:.0f} % of the orders of {name}"
        for share, name in sorted(shares, reverse=True)
        if share > _BY_CHANCE
    ]
    return bool(named) * (
        f" Warning: {first_few(named, 5)} were trained on, so the held-out figures may flatter the"
        " tuned rules. A book from a later month is a fairer test."
    )
