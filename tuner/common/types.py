"""Type aliases for arrays and plain data."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.object_]
Selection: TypeAlias = Ints | Flags | slice  # of an array's rows
Json: TypeAlias = "str | float | Sequence[Json] | Mapping[str, Json] | None"
Progress: TypeAlias = Callable[[str, int, int], None]  # a stage's name, steps done, steps in all
Listing: TypeAlias = tuple[list[str], list[Sequence[str | float | None]]]  # a header and rows
