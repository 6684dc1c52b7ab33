"""Eight floats handled as one value inside compiled code.

Most queues are too short for the compiler's own vectoriser, and its sums run in an order that
depends on the processor. Explicit lanes are fast on short queues and add up alike everywhere.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Protocol

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rules.compiled.internals import (
    Builder,
    Context,
    Emit,
    Intrinsic,
    Signature,
    Typing,
    Values,
    cgutils,
)

LANES = 8
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_INDEX = ir.IntType(32)


class Lanes(Protocol):
    """The operations that compiled code has on eight floats. A comparison gives a bit mask."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...
    def __le__(self, other: "Lanes | float") -> int: ...
    def __lt__(self, other: "Lanes | float") -> int: ...
    def __ge__(self, other: "Lanes | float") -> int: ...


class _Lanes(types.Type):
    pass


class _Mask(types.Type):
    pass


_lanes = _Lanes("Lanes")
_mask = _Mask("LaneMask")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_Mask)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def _shuffle(builder: Builder, vector: ir.Value, order: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _widen(
    context: Context, builder: Builder, kinds: Sequence[types.Type], values: Values
) -> Values:
    """Returns the values, with each scalar copied into all lanes."""
    widened = []
    for kind, value in zip(kinds, values, strict=True):
        if isinstance(kind, types.Number):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(_FLOATS, None), number, _INDEX(0))
            value = _shuffle(builder, first, [0] * LANES)
        widened.append(value)
    return widened


def _define_operator(
    symbol: Callable[..., object], operand: types.Type, result: types.Type, emit: Emit
) -> None:
    @type_callable(symbol)
    def infer(context: Typing) -> Callable[..., types.Type | None]:
        return lambda left, right: result if operand in (left, right) else None

    def lower(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
        return emit(builder, *_widen(context, builder, signature.args, values))

    own = type(operand)
    for pair in ((own, own), (own, types.Number), (types.Number, own)):
        lower_builtin(symbol, *pair)(lower)


def _comparison(sign: str) -> Emit:
    # As in Python, NaN differs from everything and is neither smaller nor larger.
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, left, right: compare(builder, sign, left, right)


def _smaller(builder: Builder, left: ir.Value, right: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


_define_operator(operator.add, _lanes, _lanes, ir.IRBuilder.fadd)
_define_operator(operator.sub, _lanes, _lanes, ir.IRBuilder.fsub)
_define_operator(operator.mul, _lanes, _lanes, ir.IRBuilder.fmul)
_define_operator(operator.truediv, _lanes, _lanes, ir.IRBuilder.fdiv)
_define_operator(operator.lt, _lanes, _mask, _comparison("<"))
_define_operator(operator.ge, _lanes, _mask, _comparison(">="))
_define_operator(operator.eq, _lanes, _mask, _comparison("=="))
_define_operator(operator.ne, _lanes, _mask, _comparison("!="))
_define_operator(operator.and_, _mask, _mask, ir.IRBuilder.and_)
_define_operator(operator.or_, _mask, _mask, ir.IRBuilder.or_)


def _address(builder: Builder, pointer: ir.Value, offset: ir.Value) -> ir.Value:
    return builder.bitcast(builder.gep(pointer, [offset]), _FLOATS.as_pointer())


def _fold(combine: Emit) -> Emit:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
        vector = values[0]
        for distance in (4, 2, 1):
            partner = _shuffle(builder, vector, [lane ^ distance for lane in range(LANES)])
            vector = combine(builder, vector, partner)
        return builder.extract_element(vector, _INDEX(0))

    return emit


@intrinsic
def load(typing: Typing, pointer: types.Type, offset: types.Type) -> Intrinsic:
    """Returns the eight floats that start at pointer[offset]."""
    return _lanes(pointer, types.intp), lambda _, builder, __, values: builder.load(
        _address(builder, *values), align=8
    )


@intrinsic
def store(typing: Typing, pointer: types.Type, offset: types.Type, lanes: types.Type) -> Intrinsic:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> None:
        builder.store(values[2], _address(builder, *values[:2]), align=8)

    return types.void(pointer, types.intp, lanes), emit


@intrinsic
def scratch(typing: Typing) -> Intrinsic:
    """Allocates eight floats on the stack, which the compiler knows to alias nothing."""
    return types.CPointer(types.float64)(), lambda _, builder, __, ___: builder.bitcast(
        cgutils.alloca_once(builder, _FLOATS), ir.DoubleType().as_pointer()
    )


@intrinsic
def lane_numbers(typing: Typing) -> Intrinsic:
    """Returns the numbers 0 to 7, one in each lane."""
    return _lanes(), lambda *_: ir.Constant(_FLOATS, [float(lane) for lane in range(LANES)])


@intrinsic
def spread(typing: Typing, number: types.Type) -> Intrinsic:
    """Returns the number copied into every lane."""
    return _lanes(number), lambda context, builder, signature, values: _widen(
        context, builder, signature.args, values
    )[0]


@intrinsic
def where(typing: Typing, mask: types.Type, if_set: types.Type, otherwise: types.Type) -> Intrinsic:
    return _lanes(
        mask, if_set, otherwise
    ), lambda context, builder, signature, values: builder.select(
        *_widen(context, builder, signature.args, values)
    )


@intrinsic
def set_lanes(typing: Typing, mask: types.Type) -> Intrinsic:
    """Returns the mask as an integer with one bit for each lane."""
    return types.intp(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(LANES)), context.get_value_type(types.intp)
    )


@intrinsic
def total(typing: Typing, lanes: types.Type) -> Intrinsic:
    return types.float64(lanes), _fold(ir.IRBuilder.fadd)


@intrinsic
def smallest(typing: Typing, lanes: types.Type) -> Intrinsic:
    return types.float64(lanes), _fold(_smaller)
