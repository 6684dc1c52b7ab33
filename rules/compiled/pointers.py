"""Bare pointers for compiled loops, where arrays would cost reference counts and index checks."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def pointers(typing: Any, arrays: Any) -> Any:
    """A tuple, named or not, of pointers to the arrays. The caller keeps the arrays alive."""
    kinds = [types.CPointer(array.dtype) for array in arrays]
    result = types.BaseTuple.from_types(kinds, getattr(arrays, "instance_class", None))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = [
            context.make_array(kind)(context, builder, builder.extract_value(values[0], index)).data
            for index, kind in enumerate(arrays)
        ]
        return context.make_tuple(builder, result, addresses)

    return result(arrays), emit


@intrinsic(prefer_literal=True)
def leading_values(typing: Any, pointer: Any, count: Any) -> Any:
    """The first values as a tuple. `count` must be a constant, and may be 0."""
    result = types.Tuple([pointer.dtype] * count.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        offsets = (context.get_constant(types.intp, index) for index in range(count.literal_value))
        loaded = [builder.load(builder.gep(values[0], [offset])) for offset in offsets]
        return context.make_tuple(builder, result, loaded)

    return result(pointer, count), emit
