"""What a formula takes from outside itself: symbols, helpers, globals and random numbers."""

import dis
import functools
import inspect
import random
from collections.abc import Iterator
from types import CodeType
from typing import Any

import numpy as np

from rules.job import Formula

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)


def is_built_in(function: Formula) -> bool:
    return (function.__module__ or "").startswith("rules.")


def codes_of(code: CodeType) -> list[CodeType]:
    """The code, and that of the functions within it."""
    codes = [code]
    for each in codes:
        codes += filter(inspect.iscode, each.co_consts)
    return codes


def names_in(function: object, seen: set[Formula]) -> set[str]:
    """Every global and attribute that the function or its helpers name."""
    function = getattr(function, "py_func", function)  # one that numba has compiled already
    if not inspect.isfunction(function) or function in seen:
        return set()
    seen.add(function)
    names = {name for code in codes_of(function.__code__) for name in code.co_names}
    known = [function.__globals__.get(name) for name in names]
    known += [cell.cell_contents for cell in function.__closure__ or ()]
    known += [vars(value).get(name) for value in known if inspect.ismodule(value) for name in names]
    return names.union(*(names_in(value, seen) for value in known))


def outside_values(function: object, seen: set[Formula]) -> Iterator[tuple[str, object]]:
    """The name and the value of each global and enclosing variable that it or its helpers read."""
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function) or function in seen or is_built_in(function):
        return
    seen.add(function)
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    enclosed = {name: cell.cell_contents for name, cell in cells}
    for is_global, name, *attributes in _loads(function.__code__):
        value = (function.__globals__ if is_global else enclosed).get(name)
        while attributes and inspect.ismodule(value):
            name += f".{attributes[0]}"
            value = getattr(value, attributes.pop(0), None)
        yield name, value
        yield from outside_values(value, seen)


@functools.cache
def _loads(code: CodeType) -> list[list[Any]]:
    """For each variable that is not local: whether it is global, its name, and its attributes."""
    loads: list[list[Any]] = []
    for each in codes_of(code):
        latest: list[Any] = []
        for instruction in dis.get_instructions(each):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
                loads.append(latest := [instruction.opname == "LOAD_GLOBAL", instruction.argval])
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                latest.append(instruction.argval)
            elif instruction.opname != "EXTENDED_ARG":
                latest = []
    return loads


def is_random(value: object) -> bool:
    owner = getattr(value, "__self__", value)
    module = getattr(value, "__module__", None) or ""
    return isinstance(owner, _GENERATORS) or module.startswith("numpy.random")


def as_compared(value: object) -> object:
    """A copy that is equal for as long as the value stays the same."""
    value = getattr(value, "py_func", value)
    if inspect.isfunction(value):
        return value.__code__.co_code, value.__code__.co_consts, repr(value.__defaults__)
    if isinstance(value, tuple):
        return list(map(as_compared, value))
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)
