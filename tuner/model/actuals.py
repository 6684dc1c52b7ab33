"""The shop's own record: when its steps really began and ended."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tuner.common.types import Flags, Floats, Ints


class Actuals(NamedTuple):
    """The confirmations of a table's steps. Times are moments, or else plain numbers."""

    step: Ints  # by confirmation, as are the next two: the step's row in the table
    begin: Floats  # NaN where it is not known
    end: Floats
    begun: Flags  # by step, as is the next
    ended: Flags  # also where the time of that is not known
    dated: bool
    are_planned_times: bool  # they stand in, as the table has none
    flaws: Mapping[str, int]  # how many rows have each

    @property
    def times(self) -> Floats:
        both = np.append(self.begin, self.end)
        return both[~np.isnan(both)]

    @property
    def complete(self) -> int:
        """How many confirmations have both of their times."""
        return int(np.isfinite(self.begin + self.end).sum())


class Recorded(NamedTuple):
    """By row of a shop that has all the steps of a record."""

    step: Ints  # in the `Actuals`; NONE for an alternative that has no row of its own
    run: Floats  # the planned time that an efficiency divides
    done: Flags
