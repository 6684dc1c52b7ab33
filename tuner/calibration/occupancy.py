"""Counts how many time spans overlap, and integrates such counts over time."""

from typing import NamedTuple

import numpy as np

from tuner.common.types import Floats, Ints


def by_center(center: Ints, count: int) -> list[Ints]:
    """Returns, for each of `count` centres, the indices at which `center` names it."""
    order = np.argsort(center, kind="stable")
    return np.split(order, np.searchsorted(center[order], np.arange(1, count)))


class Occupancy(NamedTuple):
    """A time grid for step functions, which hold a value from each of `moments` to the next."""

    moments: Floats

    @classmethod
    def of(cls, *moments: Floats) -> "Occupancy":
        return cls(np.unique(np.concatenate([[0], *moments])))

    def running(self, begin: Floats, end: Floats) -> Floats:
        """Returns how many of the spans are running at each moment of the grid."""
        begun, ended = (np.searchsorted(np.sort(x), self.moments, "right") for x in (begin, end))
        return (begun - ended).astype(float)

    def integral(self, values: Floats, begin: Floats | float, end: Floats | float) -> Floats:
        so_far = np.append(0, np.cumsum(values[:-1] * np.diff(self.moments)))
        return np.interp(end, self.moments, so_far) - np.interp(begin, self.moments, so_far)
