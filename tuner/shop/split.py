"""Which shops a front is chosen on, and which are held out to score it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rules.errors import InputError, check_whole
from tuner.defaults import NOISE
from tuner.shop.families import draw
from tuner.shop.model import Shop
from tuner.shop.scenarios import scenarios as vary

_FEWEST_TO_SPLIT = 5
_HELD_OUT_SHARE = 0.3
_OPERATIONS_IN_SCENARIOS = 150_000  # a large book gets fewer scenarios by default


@dataclass(frozen=True)
class Split:
    training: list[Shop]
    holdout: list[Shop]
    about: str  # what was held out, in a sentence


def split_shops(
    shops: Sequence[Shop],
    holdout: Sequence[Shop],
    seed: int,
    noise: float | None = None,
    scenarios: int | None = None,
) -> Split:
    if not shops:
        raise InputError("there is no shop to tune on")
    if noise is not None and not (isinstance(noise, int | float) and 0 <= noise <= 1):
        raise InputError(f"--noise must be from 0 to 1, such as 0.1 for 10 %, not {noise!r}")
    if scenarios is not None:
        check_whole("--scenarios", scenarios, 1)
    split = _whole_shops(list(shops), list(holdout), seed)
    asked = noise is not None or scenarios is not None
    if noise == 0 or (split.holdout and not asked):
        return split

    noise = NOISE if noise is None else noise
    operations = sum(len(shop.duration) + 1 for shop in split.training)
    count = scenarios or int(np.clip(_OPERATIONS_IN_SCENARIOS // operations, 3, 40))

    def varied(held_out: bool) -> list[Shop]:
        drawn = (vary(shop, noise, count, seed, held_out=held_out) for shop in split.training)
        return [scenario for of_one_shop in drawn for scenario in of_one_shop]

    how = f"durations varied by {100 * noise:g} %"
    if split.holdout:
        about = f"{split.about} Each training shop is run in {count} scenarios, {how}."
        return Split(varied(False), split.holdout, about)
    fresh = varied(True)
    about = (
        f"Held out: {len(fresh)} fresh scenarios of the same orders, {how}. They test the rule"
        " against other durations, not against other orders."
    )
    return Split(varied(False), fresh, about)


def _whole_shops(shops: list[Shop], holdout: list[Shop], seed: int) -> Split:
    prints = [shop.fingerprint for shop in shops]
    if holdout:
        for shop in holdout:
            if shop.fingerprint in prints:
                raise InputError(
                    f"{shop.name} is both trained on and held out. Leave it out of one."
                )
        return Split(shops, holdout, f"Held out: the {len(holdout)} shop(s) given as --holdout.")
    families = [shop.family for shop in shops if shop.family]
    if len(families) == len(shops):
        names = list(dict.fromkeys(families))
        fresh = [s for name in names for s in draw(name, families.count(name), seed, held_out=True)]
        about = f"Held out: a fresh draw of {len(fresh)} {' and '.join(names)} shops."
        return Split(shops, fresh, about)
    distinct = sorted(set(prints))  # copies of one shop stay on one side
    if len(distinct) < _FEWEST_TO_SPLIT:
        about = "Nothing was held out: all figures are for the very shops that were tuned on."
        return Split(shops, [], about)
    drawn = np.random.default_rng(seed).permutation(distinct)
    held = set(drawn[: round(_HELD_OUT_SHARE * len(distinct))].tolist())
    training = [shop for shop, mark in zip(shops, prints, strict=True) if mark not in held]
    holdout = [shop for shop, mark in zip(shops, prints, strict=True) if mark in held]
    about = f"Held out: {len(holdout)} of the {len(shops)} shops, drawn by the seed."
    return Split(training, holdout, about)
