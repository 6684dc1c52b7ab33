"""Tables of named fields: numpy record arrays, which compiled code reaches through pointers."""

import functools
from collections.abc import Iterable
from typing import Annotated, TypeAlias, get_type_hints

import numba
import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from tuner.common.types import Ints

Long: TypeAlias = Annotated[int, "64 bits, as a time needs"]
_KINDS = {int: np.int32, Long: np.int64, float: np.float64, bool: np.bool_}
Records: TypeAlias = NDArray[np.void]


@functools.cache
def dtype_of(row: type) -> np.dtype[np.void]:
    fields = get_type_hints(row, include_extras=True).items()
    return np.dtype([(name, _KINDS[kind]) for name, kind in fields], align=True)


def table(row: type, count: int, /, **columns: ArrayLike) -> Records:
    """Returns `count` rows with the fields that the class `row` declares, 0 unless given."""
    rows = np.zeros(count, dtype_of(row))
    for name, values in columns.items():
        rows[name] = values
    return rows


def joined(tables: Iterable[np.ndarray]) -> np.ndarray:
    """Concatenates tables as bytes, since numpy copies records one field at a time."""
    first, *rest = tables
    return np.concatenate([part.view(np.uint8) for part in (first, *rest)]).view(first.dtype)


def offsets(counts: Ints | list[int]) -> Ints:
    """Returns where each of several tables of these lengths begins once they are joined."""
    return np.cumsum(counts, dtype=np.int64) - counts


def numba_type(arrays: type) -> types.NamedTuple:
    """Returns the numba type of a NamedTuple with fields like `Annotated[Records, JobState]`."""
    rows = (kind.__metadata__[0] for kind in arrays.__annotations__.values())
    dtypes = (np.dtype(_KINDS[row]) if row in _KINDS else dtype_of(row) for row in rows)
    return types.NamedTuple(
        [types.Array(numba.from_dtype(dtype), 1, "C") for dtype in dtypes], arrays
    )
