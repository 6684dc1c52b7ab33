"""Bare pointers for compiled loops, where arrays would cost reference counts and index checks."""

import operator
from collections.abc import Callable
from typing import Protocol, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from rules.compiled.internals import (
    AttributeTemplate,
    Builder,
    Context,
    Intrinsic,
    Signature,
    Typing,
    Values,
    cgutils,
)

Item = TypeVar("Item")


class Pointer(Protocol[Item]):
    """A bare pointer to an array's items, as compiled code uses it."""

    def __getitem__(self, index: int) -> Item: ...
    def __setitem__(self, index: int, value: Item) -> None: ...
    def __add__(self, count: int) -> "Pointer[Item]": ...


class _Rows(types.Type):
    """A pointer to a record. Attributes read that record's fields, and indexing offsets it."""

    def __init__(self, record: types.Record) -> None:
        self.record = record
        super().__init__(f"Rows({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[types.Record]]:
        return "Rows", (self.record,)


register_model(_Rows)(lambda manager, kind: models.PrimitiveModel(manager, kind, cgutils.voidptr_t))


@type_callable(operator.add)
@type_callable(operator.getitem)
def _type_of_row(context: Typing) -> Callable[..., types.Type | None]:
    return lambda rows, index: rows if isinstance(rows, _Rows) else None


@lower_builtin(operator.add, _Rows, types.Integer)
@lower_builtin(operator.getitem, _Rows, types.Integer)
def _row(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    offset = builder.mul(index, index.type(signature.args[0].record.size))
    return builder.gep(values[0], [offset], inbounds=True)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Rows

    def generic_resolve(self, rows: _Rows, name: str) -> types.Type | None:
        if name in rows.record.fields:
            return _widened(rows.record.typeof(name))
        return None


def _widened(kind: types.Type) -> types.Type:
    """Widens every integer type to int64, since numba recompiles a helper for each type."""
    if isinstance(kind, types.Integer):
        return types.int64
    return kind


def _field(context: Context, builder: Builder, rows: _Rows, row: ir.Value, name: str) -> ir.Value:
    address = builder.gep(row, [cgutils.intp_t(rows.record.offset(name))], inbounds=True)
    return builder.bitcast(address, context.get_data_type(rows.record.typeof(name)).as_pointer())


@lower_getattr_generic(_Rows)
def _read(context: Context, builder: Builder, rows: _Rows, row: ir.Value, name: str) -> ir.Value:
    kind = rows.record.typeof(name)
    value = context.unpack_value(builder, kind, _field(context, builder, rows, row, name))
    return context.cast(builder, value, kind, _widened(kind))


@lower_setattr_generic(_Rows)
def _write(
    context: Context, builder: Builder, signature: Signature, values: Values, name: str
) -> None:
    rows = signature.args[0]
    kind = signature.args[0].record.typeof(name)
    value = context.cast(builder, values[1], signature.args[1], kind)
    context.pack_value(builder, kind, value, _field(context, builder, rows, values[0], name))


@intrinsic
def pointers(typing: Typing, arrays: types.Type) -> Intrinsic:
    """Returns a tuple of pointers to the arrays, which the caller must keep alive."""
    kinds = [
        (_Rows if isinstance(array.dtype, types.Record) else types.CPointer)(array.dtype)
        for array in arrays
    ]
    result = types.BaseTuple.from_types(kinds, getattr(arrays, "instance_class", None))

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
        addresses = []
        for index, (kind, pointer) in enumerate(zip(arrays, kinds, strict=True)):
            array = context.make_array(kind)(
                context, builder, builder.extract_value(values[0], index)
            )
            addresses.append(builder.bitcast(array.data, context.get_value_type(pointer)))
        return context.make_tuple(builder, result, addresses)

    return result(arrays), emit


@intrinsic
def copy_rows(
    typing: Typing, target: types.Type, source: types.Type, count: types.Type
) -> Intrinsic:
    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> None:
        cgutils.raw_memcpy(builder, *values, target.record.size)

    return types.void(target, source, types.intp), emit


@intrinsic(prefer_literal=True)
def leading_values(typing: Typing, pointer: types.Type, count: types.Type) -> Intrinsic:
    """Returns the first `count` values as a tuple. `count` must be a constant, and may be 0."""
    result = types.Tuple([pointer.dtype] * count.literal_value)

    def emit(context: Context, builder: Builder, signature: Signature, values: Values) -> ir.Value:
        offsets = (context.get_constant(types.intp, index) for index in range(count.literal_value))
        loaded = [builder.load(builder.gep(values[0], [offset])) for offset in offsets]
        return context.make_tuple(builder, result, loaded)

    return result(pointer, count), emit
