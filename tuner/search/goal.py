"""The goal of a search: the objectives to minimise, and the limits to meet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tuner.common.types import Floats

_DIGITS = 12  # beyond these, two scores differ by round-off alone


@dataclass(frozen=True)
class Goal:
    objectives: Sequence[str] = ()
    others: Sequence[str] = ()  # objectives that are only recorded, for limits and later picks
    limits: Mapping[str, float] = field(default_factory=dict)

    @property
    def recorded(self) -> list[str]:
        return [*self.objectives, *self.others]

    def slack(self, figures: ArrayLike) -> Floats:
        """Returns each limited figure minus its limit, for rows of all recorded objectives."""
        columns = [self.recorded.index(name) for name in self.limits]
        return np.asarray(figures)[..., columns] - allowing_round_off(list(self.limits.values()))

    def violation(self, figures: ArrayLike) -> Floats:
        """Returns each row's summed relative excess over the limits, which is 0 if all are met."""
        sizes = [abs(limit) or 1.0 for limit in self.limits.values()]
        return (np.maximum(self.slack(figures), 0) / sizes).sum(axis=-1)


def allowing_round_off(limits: Sequence[float]) -> Floats:
    """Returns the limits raised slightly, so that 0.12000000000000001 meets a limit of 12 %."""
    return np.add(limits, 10.0**-_DIGITS * np.abs(limits))


def without_round_off(scores: Sequence[float]) -> tuple[float, ...]:
    return tuple(float(f"{score:.{_DIGITS}g}") for score in scores)
