"""Explains in one sentence why a formula cannot be compiled."""

import builtins
import inspect
import math
import re

from rules.job import Formula, Job

# The functions of the math module that numba supports.
MATH = (
    "acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "ceil", "copysign", "cos", "cosh",
    "degrees", "erf", "erfc", "exp", "expm1", "fabs", "floor", "frexp", "gamma", "gcd", "hypot",
    "isfinite", "isinf", "isnan", "ldexp", "lgamma", "log", "log10", "log1p", "log2", "pow",
    "radians", "sin", "sinh", "sqrt", "tan", "tanh", "trunc",
)  # fmt: skip


def explain(name: str, formula: Formula, error: Exception, of_a_queue: bool) -> str:
    """Returns a short message with the cause and the line of a numba error."""
    code = formula.__code__
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    cause = next(
        (line for line in text.splitlines() if line.strip() and not line.startswith("Failed in")),
        type(error).__name__,
    )
    if of_a_queue and "unify return" in cause:
        cause = "it must return the same kind of array in every case"
    elif not of_a_queue and re.search("setitem|unify return|Cannot cast", cause):
        cause = "it must return one number in every case"
    if lacking := _uncompilable_math(formula):
        cause = f"numba does not have {', '.join(lacking)}"
    elif "No implementation" in cause and (
        called := re.search(
            r"No implementation of function Function\(<built-in function (\w+)", text
        )
    ):
        cause = f"numba does not have {called[1]} with these arguments"
    cause = re.sub(r" of type QueuedJob\(.*", f" of the job, which has {_job_fields()}", cause)
    cause = re.sub(
        r" of type Queue\(.*", f" of the queue, which has {_job_fields()}, memory", cause
    )
    allowed = (
        "A queue rule may use the queue's fields, loops, and the part of numpy that numba compiles."
        if of_a_queue
        else "A formula may use numbers, the job's fields, if, min, max, abs, functions of its own"
        f" file, and of the math module: {', '.join(MATH)}."
    )
    file_name = re.escape(re.split(r"[\\/]", code.co_filename)[-1])
    found = re.search(rf'{file_name}", line (\d+)', text)
    line = found[1] if found else code.co_firstlineno
    return (
        f"{code.co_filename}, line {line}: rule {name} cannot be compiled:"
        f" {cause.strip().rstrip('.:')}. {allowed}"
    )


def _uncompilable_math(function: Formula, seen: tuple[Formula, ...] = ()) -> list[str]:
    """Returns the `math` functions that the function or its helpers use and numba lacks."""
    found = []
    scope = function.__globals__
    for name in function.__code__.co_names:
        value = scope.get(name, getattr(math, name, None) if not hasattr(builtins, name) else None)
        if getattr(value, "__module__", "") == "math" and value.__name__ not in MATH:  # type: ignore[union-attr]
            found.append(f"math.{value.__name__}")  # type: ignore[union-attr]
        elif inspect.isfunction(value) and value.__globals__ is scope and value not in seen:
            found += _uncompilable_math(value, (*seen, function))
    return found


def _job_fields() -> str:
    return ", ".join(Job._fields)
