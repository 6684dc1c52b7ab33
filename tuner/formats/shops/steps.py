"""The order that the labels in a step column give."""

import re

import numpy as np

from tuner.formats.cells.numbers import is_number, parse_number
from tuner.shop.model import Ints, natural_key


def step_ranks(names: list[str], mark: str) -> Ints:
    """Equal numbers, such as 10 and 010, share a rank."""
    if all(map(is_number, names)) and not _is_outline(names):
        return np.unique([_number(name, mark) for name in names], return_inverse=True)[1]
    return np.argsort(sorted(range(len(names)), key=lambda index: natural_key(names[index])))


def step_series(names: list[str]) -> Ints:
    """Op 10 and Op 20 are of one series, as are A and B. Saw and Drill 8mm give no order."""
    stems = (re.split(r"\d", name.casefold())[0].strip(" -_.#") for name in names)
    return np.unique([stem if len(stem) > 1 else "" for stem in stems], return_inverse=True)[1]


def _is_outline(names: list[str]) -> bool:
    """No list of decimals has both 1.9 and 1.10."""
    return all(
        any(re.fullmatch(pattern, name) for name in names)
        for pattern in (r"\d+\.[1-9]", r"\d+\.[1-9]0")
    )


def _number(name: str, mark: str) -> float:
    try:
        return parse_number(name, mark)
    except ValueError:
        return parse_number(name, "," if mark == "." else ".")
