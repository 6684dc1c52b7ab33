"""Numba's options and disk cache, set up once for the rules and the simulator."""

import functools
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba

from rules.compiled.internals import HelperCompiler
from rules.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
# Dividing by zero gives inf or NaN, as in numpy: a check would keep formulas from vectorising.
OPTIONS = {"error_model": "numpy"}
HELPER_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the simulator is vector code that runs only compiled."
            " Unset it. To step through a formula, call its rule in Python, as in"
            " my_rule(rules.Job(t=0, p=2, ...), c=1)."
        )


def inlined(function: Function) -> Function:
    """Compiles a helper into each of its callers."""
    return numba.njit(forceinline=True, pipeline_class=HelperCompiler, **HELPER_OPTIONS)(function)


def called(function: Function) -> Function:
    """Compiles a seldom-used helper once, instead of into each of its callers."""
    return numba.njit(**HELPER_OPTIONS)(function)


def with_globals(function: Function, **names: Any) -> Function:
    """Returns a copy of the function in which these global names have other values."""
    namespace = function.__globals__ | names
    copy: Any = FunctionType(
        function.__code__, namespace, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__
    return copy


def compile_cached(
    compiler: Callable[..., Any], function: Function, label: str, *folders: Path
) -> Any:
    """Compiles through the disk cache, or without it where it cannot be used.

    Numba notices edits to the function's own file only. It names cache files after the function,
    so a fingerprint in the name makes it notice the rest: all of `rules`, and of `folders`.
    """
    require_compiler()
    copy = with_globals(function)
    copy.__qualname__ = f"{label}_{fingerprint(*folders)}"
    try:
        return compiler(cache=True, **OPTIONS)(copy)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        return compiler(cache=False, **OPTIONS)(copy)


@functools.cache
def fingerprint(*folders: Path) -> str:
    """Returns a hash of the sources in `rules` and these folders, ignoring line endings."""
    sources = (sorted(folder.rglob("*.py")) for folder in (Path(__file__).parent.parent, *folders))
    text = b"".join(path.read_bytes() for paths in sources for path in paths)
    return hashlib.sha256(text.replace(b"\r", b"")).hexdigest()[:12]
