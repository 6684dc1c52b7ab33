"""The hypervolume ratio: how much better a front is than the paper grid."""

import moocore
import numpy as np

from tuner.common.types import Floats

REFERENCE = 1.1


def flat_objectives(grid: Floats) -> list[int]:
    """The columns in which the grid's non-dominated points do not differ."""
    return np.flatnonzero(np.ptp(moocore.filter_dominated(grid), axis=0) == 0).tolist()


def hypervolume_ratio(front: Floats, grid: Floats) -> float | None:
    """None where the grid has no spread in some objective."""
    if flat_objectives(grid):
        return None
    best = moocore.filter_dominated(grid)
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    return hypervolume((front - low) / span) / hypervolume((best - low) / span)


def hypervolume(scaled: Floats) -> float:
    return float(moocore.hypervolume(scaled, ref=np.full(scaled.shape[1], REFERENCE)))


def dominated(points: Floats, by: Floats) -> np.ndarray:
    """For each point, whether some row of `by` is as good in all objectives and better in one."""
    gap = by[None, :, :] - points[:, None, :]
    return np.asarray(np.any((gap.max(axis=2) <= 0) & (gap.min(axis=2) < 0), axis=1))
