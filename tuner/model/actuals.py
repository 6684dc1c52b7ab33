"""A shop's history: when its steps actually began and ended."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tuner.common.types import Flags, Floats, Ints


class Actuals(NamedTuple):
    """The confirmations of a table's steps. Times are moments if `dated`, else plain numbers."""

    step: Ints  # by confirmation, as are the next two: the step's row in the table
    begin: Floats  # NaN where it is not known
    end: Floats
    begun: Flags  # by step, as is the next
    ended: Flags  # also where the time of that is not known
    dated: bool
    are_planned_times: bool  # the table has no planned times, so the actual ones stand in
    flaws: Mapping[str, int]  # the number of rows with each flaw

    @property
    def times(self) -> Floats:
        both = np.append(self.begin, self.end)
        return both[~np.isnan(both)]

    @property
    def complete(self) -> int:
        """Returns how many confirmations have both a start and an end."""
        return int(np.isfinite(self.begin + self.end).sum())


class Recorded(NamedTuple):
    """Links each row of a shop to its history. The shop includes the steps that are done."""

    step: Ints  # in the `Actuals`; NONE for an alternative that has no row of its own
    run: Floats  # the planned time that an efficiency divides
    done: Flags
