"""Numba's options and disk cache, set up once for the rules and the simulator."""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

# Dividing by zero gives inf or NaN, as in numpy: a check would keep formulas from vectorising.
OPTIONS = {"error_model": "numpy"}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper into each of its callers."""
    return numba.njit(forceinline=True, **_NO_WRAPPERS, **OPTIONS)(function)


def called(function: Callable[..., Any]) -> Any:
    """Compile a helper that is seldom needed once, and not into each of its callers."""
    return numba.njit(**_NO_WRAPPERS, **OPTIONS)(function)


def with_globals(function: Any, **names: Any) -> Any:
    """A copy of the function in which these global names have other values."""
    namespace = function.__globals__ | names
    copy = FunctionType(
        function.__code__, namespace, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__
    return copy


def compile_cached(compiler: Callable[..., Any], function: Any, label: str) -> Any:
    """Compile through the disk cache, or without it where it cannot be used.

    Numba notices edits to the function's own file only. It names cache files after the function,
    so a fingerprint in the name makes it notice the rest: all of `rules`, and of its own package.
    """
    copy = with_globals(function)
    package = sys.modules[function.__module__.partition(".")[0]]
    copy.__qualname__ = f"{label}_{_fingerprint(Path(package.__path__[0]))}"
    try:
        return compiler(cache=True, **OPTIONS)(copy)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        return compiler(cache=False, **OPTIONS)(copy)


@functools.cache
def _fingerprint(package: Path) -> str:
    folders = {Path(__file__).parent.parent, package}
    sources = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
