"""The one error that bad input raises, and the wording that its messages share."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """Something given to the program cannot be used. The message names the cause and the cure."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Returns the error for a name that is not among `known`, which suggests the nearest one."""
    return InputError(f"unknown {kind} {name!r}. {suggestion(name, known)}")


def suggestion(name: str, known: Iterable[str]) -> str:
    options = list(known)
    closest = nearest(name, options)
    hint = f"Did you mean {closest}? " if closest else ""
    listed = ", ".join(options[:40]) + (", ..." if len(options) > 40 else "")
    return f"{hint}Known: {listed or 'none'}."


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Returns the known name that is most like `name`, or None if none is close."""
    best = max(known, key=lambda option: _similarity(name, option), default="")
    return best if _similarity(name, best) >= 0.55 else None


def _similarity(typed: str, option: str) -> float:
    """Scores similarity, with a bonus for a shared prefix: ECR2 is nearer to ECR-II than CR."""
    typed = typed.casefold()
    option = option.casefold()
    bonus = 0.15 if typed[:3] == option[:3] else 0
    return difflib.SequenceMatcher(None, typed, option).ratio() + bonus


def choose(kind: str, name: str, known: Iterable[str]) -> str:
    """Returns the entry of `known` that matches `name`, ignoring letter case."""
    options = list(known)
    if name in options:
        return name
    for option in options:
        if option.casefold() == name.strip().casefold():
            return option
    raise unknown(kind, name, options)


def check_whole(what: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
