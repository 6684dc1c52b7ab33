"""The floor's conditions: how it departs from the plan, and how fast new orders come."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rules.errors import InputError, check_whole, choose
from tuner.common.defaults import BOOK, FUTURE, NOISE
from tuner.common.limits import check_count
from tuner.common.shares import parse_share
from tuner.common.wording import first_few, listed, option
from tuner.model.shop import Shop

Load: TypeAlias = float | str | Sequence[float | str]
LOWEST_LOAD, HIGHEST_LOAD = 0.01, 2.0


class LoadRange(NamedTuple):
    """The least and the most of the bottleneck's capacity that new orders take."""

    low: float
    high: float

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{100 * end:.0f}" for end in self)) + " %"


CLOSED_BOOK = LoadRange(0, 0)


@dataclass(frozen=True)
class Conditions:
    """What a config file or the keywords say of the floor. None leaves a value to its default."""

    noise: float | None = None
    adherence: float = 1
    breakdown: Any = None  # a keyword's; each shop carries those of its own centres
    load: LoadRange | None = None
    scenarios: int | None = None
    seed: int = 0
    tune_for: str | None = None
    baseline: str | None = None  # the SPEC of today's rule

    @classmethod
    def of(cls, shops: Sequence[Shop] = (), seed: int = 0, **keywords: Any) -> "Conditions":
        """Returns the conditions in the first shop's config, with the keywords on top."""
        config: Mapping[str, Any] = shops[0].origin.config if shops else {}
        given: dict[str, Any] = {**config, "breakdown": None}
        given |= {key: value for key, value in keywords.items() if value is not None}
        noise, scenarios, tune_for = map(given.get, ("noise", "scenarios", "tune_for"))
        check_whole(option("seed"), seed, 0)
        check_count("scenarios", scenarios)
        if noise is not None and not (isinstance(noise, int | float) and 0 <= noise <= 1):
            raise InputError(
                f"{option('noise')} must be from 0 to 1, such as 0.1 for 10 %, not {noise!r}"
            )
        return cls(
            noise,
            _parse_adherence(given.get("adherence", 1)),
            given["breakdown"],
            _parse_load(given["load"]) if "load" in given else None,
            scenarios,
            int(seed),
            tune_for and choose(option("tune_for"), tune_for, (FUTURE, BOOK)),
            given.get("baseline"),
        )

    @property
    def noise_or_default(self) -> float:
        return NOISE if self.noise is None else self.noise

    def describe(self, shops: Sequence[Shop]) -> str:
        """Returns what varies in these shops' scenarios, in words. It is empty if nothing does."""
        failing = dict.fromkeys(
            shop.centers[breakdown.center] for shop in shops for breakdown in shop.breakdowns
        )
        parts = {
            f"durations varied by {100 * self.noise_or_default:g} %": self.noise_or_default,
            f"breakdowns at {first_few(list(failing))}": failing,
            f"the rule followed in {100 * self.adherence:g} % of the picks": self.adherence < 1,
        }
        return listed(part for part, applies in parts.items() if applies)


def _parse_adherence(given: float | str) -> float:
    if not 0 <= (share := parse_share(given)) <= 1:
        raise InputError(
            f"{option('adherence')} must be from 0 to 100 % of the picks, as in 80% or 0.8, not"
            f" {given!r}"
        )
    return share


def _parse_load(given: Load) -> LoadRange:
    parts = given.split(":") if isinstance(given, str) else np.ravel(given).tolist()
    ends = list(map(parse_share, parts))
    if ends in ([0], [0, 0]):
        return CLOSED_BOOK
    if len(ends) not in (1, 2) or not LOWEST_LOAD <= ends[0] <= ends[-1] <= HIGHEST_LOAD:
        raise InputError(
            f"{option('load')} must be from 1 to {100 * HIGHEST_LOAD:.0f} % of the bottleneck's"
            f" capacity, as in 90% or 0.9, or a range such as 0.8:0.95, not {given!r}"
        )
    return LoadRange(ends[0], ends[-1])
