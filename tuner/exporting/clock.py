"""Refuses to export a rule whose pick depends on when the clock began.

A plan counts time from its start, and an export from now. No reading of the formula settles it, as
d / r - t / r shows, so the two are tried on many queues.
"""

from collections.abc import Callable

import numpy as np

from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.job import SYMBOLS
from rules.setting import Setting
from tuner.common.types import Flags, Floats
from tuner.exporting.expression import Call, Expression, Name, Number
from tuner.exporting.symbols import symbolic_steps

_QUEUES, _JOBS = 5000, 4
_ARRAY_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "pow": np.power, "ln": np.log,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal,
    "!=": np.not_equal, "and": np.logical_and, "or": np.logical_or, "not": np.logical_not,
    "neg": np.negative, "min": np.minimum, "max": np.maximum, "if": np.where, "atan": np.arctan,
    "nonzero": np.positive,
}  # fmt: skip


def refuse_a_clock(setting: Setting) -> None:
    if setting.rule is ecr_ii:
        return
    steps = symbolic_steps(setting, Number)
    from_now, now = _random_queues()
    from_start = from_now | {key: from_now[key] + now for key in ("t", "d", "release")}
    with np.errstate(all="ignore"):
        in_plan, exported = (_priorities(steps, jobs) for jobs in (from_start, from_now))
        agree = _is_best(in_plan, exported) & _is_best(exported, in_plan)
    if not agree[~np.isnan(in_plan).any(axis=1)].all():
        raise InputError(
            f"cannot export {setting.rule.name}: its pick hangs on the time since the plan's start,"
            " and an export counts time from now. Write job.d - job.t for job.d, and"
            " job.t - job.release for a job's age."
        )


def _random_queues() -> tuple[dict[str, Floats], Floats]:
    """Returns random symbols by queue and job, counted from now, and each queue's time."""
    random = np.random.default_rng(0)
    shape = (_QUEUES, _JOBS)
    unit = 2.0 ** random.integers(-3, 14, (_QUEUES, 1))  # so that adding the time is exact

    def draw(key: str) -> Floats:
        symbol = SYMBOLS[key]
        least = {"any": -200, "not negative": 0, "positive": 1}[symbol.sign]
        values = random.integers(least, 200, shape) / 16
        values *= np.where(random.random((_QUEUES, 1)) < 0.7, unit, 1)  # not all are times
        is_shared = random.random((_QUEUES, 1)) < (1 if symbol.of_the_queue else 0.5)
        return np.where(is_shared, values[:, :1], values)

    jobs = {key: draw(key) for key in SYMBOLS}
    jobs |= {"t": np.zeros(shape), "s": jobs["d"] - jobs["r"], "release": -abs(jobs["release"])}
    return jobs, unit * random.integers(1, 1600, unit.shape) / 16


def _priorities(steps: dict[str, Expression], jobs: dict[str, Floats]) -> Floats:
    known = dict(jobs)

    def value(expression: Expression) -> Floats:
        match expression:
            case Name(name):
                return known[name]
            case Call(op, args):
                return 1.0 * (_ARRAY_FUNCTIONS.get(op) or getattr(np, op))(*map(value, args))
        assert isinstance(expression, Number)
        return np.full((_QUEUES, _JOBS), expression.value)

    for name, expression in steps.items():
        known[name] = value(expression)
    return known["value"]


def _is_best(values: Floats, picked_by: Floats) -> Flags:
    """Returns by queue whether the best job by `picked_by` is also best by `values`."""
    pick = values[np.arange(_QUEUES), picked_by.argmin(axis=1)]
    return np.isclose(pick, values.min(axis=1), rtol=1e-9, atol=1e-6)
