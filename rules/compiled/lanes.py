"""Eight floats handled as one value inside compiled code.

Most queues are too short for the compiler's own vectoriser, and its sums run in an order that
depends on the processor. Explicit lanes are fast on short queues and add up alike everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rules.compiled.internals import cgutils

LANES = 8
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


class _Mask(types.Type):
    pass


_lanes, _mask = _Lanes("Lanes"), _Mask("LaneMask")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_Mask)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _widen(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values, with each plain number copied into all lanes."""
    widened = []
    for kind, value in zip(kinds, values, strict=True):
        if isinstance(kind, types.Number):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(_FLOATS, None), number, _INDEX(0))
            value = _shuffle(builder, first, [0] * LANES)
        widened.append(value)
    return widened


def _define_operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    @type_callable(symbol)
    def infer(context: Any) -> Any:
        return lambda left, right: result if operand in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_widen(context, builder, signature.args, values))

    own = type(operand)
    for pair in ((own, own), (own, types.Number), (types.Number, own)):
        lower_builtin(symbol, *pair)(lower)


def _comparison(sign: str) -> Callable[..., Any]:
    # As in Python, NaN differs from everything and is neither smaller nor larger.
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, left, right: compare(builder, sign, left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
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


def _address(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _FLOATS.as_pointer())


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for distance in (4, 2, 1):
            partner = _shuffle(builder, vector, [lane ^ distance for lane in range(LANES)])
            vector = combine(builder, vector, partner)
        return builder.extract_element(vector, _INDEX(0))

    return emit


@intrinsic
def load(typing: Any, pointer: Any, offset: Any) -> Any:
    """The eight floats from pointer[offset] on."""
    return _lanes(pointer, types.intp), lambda _, builder, __, values: builder.load(
        _address(builder, *values), align=8
    )


@intrinsic
def store(typing: Any, pointer: Any, offset: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(builder, *values[:2]), align=8)

    return types.void(pointer, types.intp, lanes), emit


@intrinsic
def scratch(typing: Any) -> Any:
    """Room for eight floats on the stack, which the compiler knows to overlap with nothing."""
    return types.CPointer(types.float64)(), lambda _, builder, __, ___: builder.bitcast(
        cgutils.alloca_once(builder, _FLOATS), ir.DoubleType().as_pointer()
    )


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1, ... 7."""
    return _lanes(), lambda *_: ir.Constant(_FLOATS, [float(lane) for lane in range(LANES)])


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""
    return _lanes(number), lambda context, builder, signature, values: _widen(
        context, builder, signature.args, values
    )[0]


@intrinsic
def where(typing: Any, mask: Any, if_set: Any, otherwise: Any) -> Any:
    return _lanes(
        mask, if_set, otherwise
    ), lambda context, builder, signature, values: builder.select(
        *_widen(context, builder, signature.args, values)
    )


@intrinsic
def set_lanes(typing: Any, mask: Any) -> Any:
    """The mask as an integer, a bit for each lane."""
    return types.intp(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(LANES)), context.get_value_type(types.intp)
    )


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    return types.float64(lanes), _fold(ir.IRBuilder.fadd)


@intrinsic
def smallest(typing: Any, lanes: Any) -> Any:
    return types.float64(lanes), _fold(_smaller)
