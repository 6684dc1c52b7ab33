"""Turns a formula for one job into a compiled pick from a whole queue."""

import functools
from collections import namedtuple
from math import inf
from types import FunctionType
from typing import Any

import numba

from rules.compiled import queue as q
from rules.compiled.internals import CompiledPick
from rules.compiled.jit import HELPER_OPTIONS, OPTIONS, compile_cached, inlined, with_globals
from rules.compiled.lanes import LANES, load, scratch, set_lanes, spread
from rules.compiled.logarithm import ln
from rules.compiled.pointers import leading_values
from rules.job import KEPT_LOGARITHMS, Formula, Job

# Each rule gets a copy of _pick with its own values for these.
_formula: Formula = min
_ARGUMENTS = 0
_IN_TICKS = False
QueuedJob = namedtuple("QueuedJob", [*Job._fields, *KEPT_LOGARITHMS])  # type: ignore[misc]
_queued_job: Any = QueuedJob


@inlined
def job_at(floats: q.Numbers, at: int, n: int, shop: q.Numbers, center: int, ticks: float) -> Any:
    t = shop[q.NOW]
    p = floats[at + q.DURATION]
    r = floats[at + q.WORK_LEFT]
    d = floats[at + q.DUE]
    next_center = int(floats[at + q.NEXT_CENTER])
    setup = floats[at + q.SETUP] if shop[q.MEAN_SETUP] > 0 else 0.0
    to_backlog = int(shop[q.TO_BACKLOG])
    ln_r = floats[at + q.LN_WORK_LEFT] if ticks == 1 else ln(r / ticks)
    return _queued_job(
        t=t / ticks,
        p=p / ticks,
        r=r / ticks,
        P=floats[at + q.WORK] / ticks,
        d=d / ticks,
        s=(d - t - r) / ticks,
        q=(t - floats[at + q.JOINED]) / ticks,
        l=shop[center] / n / ticks,
        W=max(shop[next_center] - p * (next_center == center), 0.0) / ticks,
        p_next=floats[at + q.NEXT_DURATION] / ticks,
        release=floats[at + q.RELEASE] / ticks,
        weight=floats[at + q.WEIGHT],
        setup=setup / ticks,
        n=floats[at + q.OPERATIONS_LEFT],
        backlog=shop[to_backlog + next_center] / ticks,
        backlog_after=shop[to_backlog + int(floats[at + q.CENTER_AFTER_NEXT])] / ticks,
        horizon=shop[q.HORIZON] / ticks,
        crowd=shop[q.CROWD],
        utilization=shop[q.UTILIZATION],
        queue_length=float(n),
        mean_setup=shop[q.MEAN_SETUP] / ticks,
        priced_work=floats[at + q.PRICED_WORK] / ticks,
        backlog_ahead=floats[at + q.BACKLOG_AHEAD] / ticks,
        feed=floats[at + q.FEED],
        ln_r=ln_r,
        ln_weight=floats[at + q.LN_WEIGHT],
    )


def _pick(
    floats: q.Numbers, queue: int, n: int, shop: q.Numbers, center: int, parameters: q.Numbers
) -> int:
    if n == 1:
        return 1
    arguments = leading_values(parameters, _ARGUMENTS)
    ticks = 1.0 if _IN_TICKS else shop[q.TICKS_PER_UNIT]
    weight = q.weight_to_win(floats, queue, n, parameters[_ARGUMENTS + q.WEIGHT_FIRST])
    results = scratch()
    best = (spread(inf), spread(inf))
    for block in range(q.blocks(n)):
        for lane in range(LANES):
            job = job_at(floats, queue + block * q.BLOCK + lane, n, shop, center, ticks)
            results[lane] = _formula(job, *arguments)
        values = load(results, 0)
        if set_lanes((values != values) & q.in_use(block, n)):
            return q.FAILED
        best = q.keep_better(best, values, floats, queue, block, n, weight)
    return q.winner(best) + 1


def formula_pick(formula: Formula, arguments: int, in_ticks: bool) -> q.Pick:
    """Returns an uncompiled pick function that takes the job with the formula's smallest value."""
    return with_globals(
        _pick, _formula=with_helpers(formula), _ARGUMENTS=arguments, _IN_TICKS=in_ticks
    )


def compile_pick(pick: Formula, cache_label: str | None) -> CompiledPick:
    compiler = functools.partial(numba.cfunc, q.PICK)
    if cache_label is None:
        return compiler(**OPTIONS)(pick)
    return compile_cached(compiler, pick, cache_label)


def with_helpers(function: Formula, callers: tuple[Formula, ...] = (), **options: bool) -> Any:
    """Compiles the function together with the plain functions of its package that it calls."""
    callers = (*callers, function)
    helpers = {
        name: with_helpers(helper, callers, **options)
        for name in function.__code__.co_names
        if isinstance(helper := function.__globals__.get(name), FunctionType)
        and _package(helper) == _package(function)
        and helper is not ln
        and helper not in callers
    }
    # `inlined` is not used, because a formula could not print under it.
    return numba.njit(forceinline=True, **HELPER_OPTIONS, **options)(
        with_globals(function, **helpers)
    )


def _package(function: Formula) -> str:
    return (function.__module__ or "").partition(".")[0]
