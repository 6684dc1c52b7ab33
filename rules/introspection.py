"""Finds what a formula uses from outside itself: symbols, helpers, globals and random numbers."""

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
    """Returns the code object and those of all functions nested in it."""
    codes = [code]
    for each in codes:
        codes += filter(inspect.iscode, each.co_consts)
    return codes


def names_in(function: object, seen: set[Formula]) -> set[str]:
    """Returns every global and attribute name that the function or its helpers use."""
    function = getattr(function, "py_func", function)  # unwraps a function that numba has compiled
    if not inspect.isfunction(function) or function in seen:
        return set()
    seen.add(function)
    names = {name for code in codes_of(function.__code__) for name in code.co_names}
    known = [function.__globals__.get(name) for name in names]
    known += [cell.cell_contents for cell in function.__closure__ or ()]
    known += [vars(value).get(name) for value in known if inspect.ismodule(value) for name in names]
    return names.union(*(names_in(value, seen) for value in known))


def outside_values(function: object, seen: set[Formula]) -> Iterator[tuple[str, object]]:
    """Yields the name and value of each non-local variable that a function or its helpers read."""
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function) or function in seen or is_built_in(function):
        return
    seen.add(function)
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    enclosed = {name: cell.cell_contents for name, cell in cells}
    for is_global, name, *attributes in _nonlocal_reads(function.__code__):
        value = (function.__globals__ if is_global else enclosed).get(name)
        while attributes and inspect.ismodule(value):
            name += f".{attributes[0]}"
            value = getattr(value, attributes.pop(0), None)
        yield name, value
        yield from outside_values(value, seen)


@functools.cache
def _nonlocal_reads(code: CodeType) -> list[list[Any]]:
    """Returns [is_global, name, *attributes] for each read of a non-local variable."""
    reads: list[list[Any]] = []
    for each in codes_of(code):
        latest: list[Any] = []
        for instruction in dis.get_instructions(each):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
                reads.append(latest := [instruction.opname == "LOAD_GLOBAL", instruction.argval])
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
                latest.append(instruction.argval)
            elif instruction.opname != "EXTENDED_ARG":
                latest = []
    return reads


def is_random(value: object) -> bool:
    owner = getattr(value, "__self__", value)
    module = getattr(value, "__module__", None) or ""
    return isinstance(owner, _GENERATORS) or module.startswith("numpy.random")


def snapshot(value: object) -> object:
    """Returns a copy that compares equal for as long as the value stays the same."""
    value = getattr(value, "py_func", value)
    if inspect.isfunction(value):
        return value.__code__.co_code, value.__code__.co_consts, repr(value.__defaults__)
    if isinstance(value, tuple):
        return list(map(snapshot, value))
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)
