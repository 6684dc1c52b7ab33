"""The numbers in each built-in family's recipe, and their text, as in dynamic:load=0.85."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from rules.errors import InputError, choose
from tuner.common.wording import option

Amount: TypeAlias = float | str | Sequence[float]
LARGEST_FACTOR = 1_000_000  # also the limit of each number in a recipe
_SMALLEST = 0.001


class RecipeNumber(NamedTuple):
    default: tuple[float, ...]  # one value, a range's two ends, or levels that shops take in turn
    about: str
    whole: bool = False
    is_range: bool = False  # LOW:HIGH is allowed, from which each job draws
    zero_allowed: bool = False

    def text(self, values: Sequence[float]) -> str:
        parts = dict.fromkeys(repr(float(value)).removesuffix(".0") for value in values)
        return (":" if self.is_range else ", ").join(parts)


def _whole(about: str, *default: int) -> RecipeNumber:
    return RecipeNumber(default, about, whole=True)


def _due(low: float, high: float) -> RecipeNumber:
    about = "a job is due so many times its work after its release; or LOW:HIGH"
    return RecipeNumber((low, high), about, is_range=True)


_COUNT, _JOBS, _LONGEST = "shops", "jobs in each", "the longest operation"
RECIPES = {
    "twk": {
        "count": _whole(_COUNT, 50),
        "jobs": _whole(_JOBS, 200),
        "machines": _whole("each job visits all", 20),
        "longest": _whole(_LONGEST, 50),
        "due": _due(6, 10),
    },
    "demirkol": {
        "count": _whole(_COUNT, 160),
        "jobs": _whole(_JOBS, 20, 30, 40, 50),
        "machines": _whole("each job visits all", 15, 20),
        "longest": _whole(_LONGEST, 200),
        "tardy": RecipeNumber(
            (0.3, 0.6), "T, the share of jobs expected to be late", zero_allowed=True
        ),
        "range": RecipeNumber((0.5, 2.5), "R, how far due times spread", zero_allowed=True),
    },
    "dynamic": {
        "count": _whole(_COUNT, 20),
        "jobs": _whole(_JOBS, 2000),
        "machines": _whole("a job visits from two to all", 10),
        "longest": _whole(_LONGEST, 99),
        "load": RecipeNumber((0.9,), "the machines' utilisation"),
        "due": _due(4, 4),
    },
    "plant": {
        "count": _whole(_COUNT, 20),
        "jobs": _whole("orders in each", 300),
        "gap": RecipeNumber((1.2,), "the mean of the working hours between two orders"),
        "due": _due(1.5, 4),
    },
}


class Recipe(NamedTuple):
    family: str
    changed: Mapping[str, tuple[float, ...]]

    @property
    def numbers(self) -> dict[str, Any]:
        """The recipe's numbers by name, each a plain one or a tuple for a range or levels."""
        found = {}
        for key, number in RECIPES[self.family].items():
            values = self.changed.get(key, number.default)
            values = tuple(map(int if number.whole else float, values))
            found[key] = values if len(number.default) > 1 else values[0]
        return found

    @property
    def shown(self) -> dict[str, float | str]:
        """The recipe's numbers but the count, for a table. A range or levels are text."""
        found: dict[str, float | str] = {}
        for key, number in RECIPES[self.family].items():
            values = self.changed.get(key, number.default)
            one = int(values[0]) if number.whole else float(values[0])
            found[key] = one if len(set(values)) == 1 else number.text(values)
        del found["count"]
        return found

    @property
    def text(self) -> str:
        """The SHOP that draws more shops of this kind, whatever their count."""
        parts = [
            f"{key}={number.text(self.changed[key])}"
            for key, number in RECIPES[self.family].items()
            if key != "count" and self.changed.get(key, number.default) != number.default
        ]
        if parts:
            return f"{self.family}:{','.join(parts)}"
        return self.family


def family_of(source: str) -> str | None:
    """Returns the family that `source` names, unless a file or a folder of shops has that name."""
    family = source.partition(":")[0].lower()
    is_run = os.path.exists(os.path.join(source, "checkpoint.json"))  # noqa: PTH118
    return family if family in RECIPES and (is_run or not os.path.exists(source)) else None


def parse_recipe(text: str, keywords: Mapping[str, Amount]) -> Recipe:
    name, _, assignments = text.partition(":")
    family = choose("family", name, RECIPES)
    given = [
        assignment.partition("=")[::2]
        for assignment in assignments.split(",")
        if assignment.strip()
    ]
    changed: dict[str, tuple[float, ...]] = {}
    for typed, amount in [*given, *keywords.items()]:
        key = choose(f"number of the {family} recipe", typed, RECIPES[family])
        if key in changed:
            raise InputError(f"the {family} recipe is given {key} twice. Keep one value.")
        changed[key] = _checked(f"{key} of {family}", RECIPES[family][key], amount)
    if changed.get("load", [0])[0] >= 10:
        raise InputError("load is a share of the machines' time, as in load=0.85")
    return Recipe(family, changed)


def with_number(text: str, key: str, amount: Amount, flag: str) -> Recipe:
    """Returns the recipe with one number set by an option, which the text must not contradict."""
    recipe = parse_recipe(text, {})
    family = recipe.family
    if key not in RECIPES[family]:
        raise InputError(
            f"{option(flag)} does not apply to {family}, whose recipe has no {key}. Its numbers are"
            f" {', '.join(RECIPES[family])}."
        )
    value = parse_recipe(family, {key: amount}).changed[key]
    if recipe.changed.get(key, value) != value:
        raise InputError(f"{text} and {option(flag)} give different values. Keep one.")
    return Recipe(family, {**recipe.changed, key: value})


def _checked(label: str, number: RecipeNumber, amount: Amount) -> tuple[float, ...]:
    parts = amount.split(":") if isinstance(amount, str) else amount
    try:
        values = tuple(map(float, parts if isinstance(parts, Sequence) else [parts]))
    except (TypeError, ValueError):
        values = (math.nan,)
    fitting = all(
        (0 < value < math.inf or (value == 0 and number.zero_allowed))
        and (value.is_integer() or not number.whole)
        for value in values
    )
    if not (fitting and 1 <= len(values) <= 1 + number.is_range and values[0] <= values[-1]):
        kind = "a whole number" if number.whole else "a number"
        size = "of 0 or more" if number.zero_allowed else "above 0"
        ends = ", or LOW:HIGH" if number.is_range else ""
        raise InputError(f"{label} must be {kind} {size}{ends}, not {amount!r}")
    if not all(_SMALLEST <= value <= LARGEST_FACTOR for value in values if value):
        raise InputError(
            f"{label} is past the limits of {_SMALLEST} and {LARGEST_FACTOR:,}: {amount}"
        )
    if number.is_range:
        return (values[0], values[-1])
    return values
