"""Turns a queue rule, which gives a value for each waiting job at once, into a compiled pick."""

from collections import namedtuple
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from rules.compiled import queue as q
from rules.compiled.formula import QueuedJob, job_at, with_helpers
from rules.compiled.internals import Builder, Context, Intrinsic, Signature, Typing, Values
from rules.compiled.jit import inlined, with_globals
from rules.compiled.logarithm import ln
from rules.compiled.pointers import leading_values
from rules.errors import InputError
from rules.job import SYMBOLS, Formula

_NAMES: tuple[str, ...] = QueuedJob._fields
_FIELDS = len(_NAMES)
_SHARED = [name in SYMBOLS and SYMBOLS[name].of_the_queue for name in _NAMES]
Queue = namedtuple("Queue", [*_NAMES, "memory"])  # type: ignore[misc]
_QUEUE = types.NamedTuple(
    [
        *(types.float64 if shared else types.float64[::1] for shared in _SHARED),
        types.float64[:, ::1],
    ],
    Queue,
)
# Each rule gets a copy of _pick with its own values for these.
_function: Any = min
_ARGUMENTS = 0


# A formula's `abs` and `ln` take arrays too.
overload(abs)(lambda x: (lambda x: np.abs(x)) if isinstance(x, types.Array) else None)
overload(ln)(lambda x: (lambda x: np.log(x)) if isinstance(x, types.Array) else None)


@intrinsic
def _as_queue(typing: Typing, table: types.Type, memory: types.Type) -> Intrinsic:
    """Returns a `Queue` of the table's rows, with one number for a row that all jobs share."""

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> Any:
        fields = [
            context.compile_internal(
                builder,
                (lambda rows, row: rows[row, 0]) if shared else (lambda rows, row: rows[row]),
                _QUEUE[row](table, types.intp),
                [values[0], context.get_constant(types.intp, row)],
            )
            for row, shared in enumerate(_SHARED)
        ]
        context.nrt.incref(builder, memory, values[1])
        return context.make_tuple(builder, _QUEUE, [*fields, values[1]])

    return _QUEUE(table, memory), emit


def _pick(
    floats: q.Numbers, queue: int, n: int, shop: q.Numbers, center: int, parameters: q.Numbers
) -> int:
    table = np.empty((_FIELDS, n))
    memory = np.empty((n, q.MEMORY))
    for slot in range(n):
        table[0, slot] = floats[queue + q.at(slot) + q.TICKET]
    slots = np.argsort(table[0])  # in the order of joining
    for place in range(n):
        at = queue + q.at(slots[place])
        job = job_at(floats, at, n, shop, center, shop[q.TICKS_PER_UNIT])
        for field in range(_FIELDS):
            table[field, place] = job[field]
        for cell in range(q.MEMORY):
            memory[place, cell] = floats[_memory_of(floats, at, shop) + cell]
    values = _function(_as_queue(table, memory), *leading_values(parameters, _ARGUMENTS))
    if len(values) != n:
        shop[q.WRONG_LENGTH] = 1
        return q.FAILED
    weight = q.weight_to_win(floats, queue, n, parameters[_ARGUMENTS + q.WEIGHT_FIRST])
    best = -1
    for place in range(n):
        at = queue + q.at(slots[place])
        if values[place] != values[place]:
            return q.FAILED
        if floats[at + q.WEIGHT] >= weight and (best < 0 or values[place] < values[best]):
            best = place
        for cell in range(0 if shop[q.LOOKED_AT] else q.MEMORY):  # a second look is forgotten
            floats[_memory_of(floats, at, shop) + cell] = memory[place, cell]
    return slots[best] + 1


@inlined
def _memory_of(floats: q.Numbers, at: int, shop: q.Numbers) -> int:
    return int(shop[q.TO_MEMORY] + q.MEMORY * floats[at + q.JOB])


def queue_pick(name: str, function: Formula, arguments: int) -> q.Pick:
    """Returns an uncompiled pick function that takes the job with the function's smallest value."""
    compiled = with_helpers(function, boundscheck=True)
    compiled.compile((_QUEUE, *[types.float64] * arguments))
    result = compiled.nopython_signatures[0].return_type
    is_row = isinstance(result, types.List) or getattr(result, "ndim", None) == 1
    if not (is_row and isinstance(result.dtype, types.Float | types.Integer | types.Boolean)):
        code = function.__code__
        raise InputError(
            f"{code.co_filename}, line {code.co_firstlineno}: rule {name} must return an array with"
            f" one number for each waiting job, as queue.p is, but it returns {result}"
        )
    return with_globals(_pick, _function=compiled, _ARGUMENTS=arguments)
