"""The groups of orders that may pay for a rule's gain: each weight, and the largest orders."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuner.common.defaults import GROUP_RATE
from tuner.common.types import Flags
from tuner.model.shop import Shop

_MOST_WEIGHTS = 6  # more are put into bands, as each group needs enough orders for a rate
_LARGEST_SHARE = 0.1


class Group(NamedTuple):
    """The orders whose weight lies from `least` to `most`, or else the largest tenth by work."""

    least: float = 0.0
    most: float = 0.0

    @property
    def label(self) -> str:
        if not self.least:
            return "the largest tenth"
        return "weight " + " to ".join(dict.fromkeys(f"{end:.12g}" for end in self))

    @property
    def figure(self) -> str:
        """The name under which the group's tardy rate is recorded."""
        return GROUP_RATE + self.label

    def members(self, shop: Shop) -> Flags:
        """Returns a mask of the shop's jobs that are orders of this group."""
        if self.least:
            return shop.counted & (self.least <= shop.weight) & (shop.weight <= self.most)
        work = np.sort(shop.work[shop.counted])
        return shop.counted & (shop.work >= work[-math.ceil(_LARGEST_SHARE * len(work))])


LARGEST_TENTH = Group()


def weights_differ(shops: Sequence[Shop]) -> bool:
    """Returns whether any one shop has jobs of different weights."""
    return any(shop.weight.min() < shop.weight.max() for shop in shops)


def weight_groups(shops: Sequence[Shop]) -> list[Group]:
    """Returns a group for each weight, the lightest first. There is none if weights are equal."""
    weights = np.sort(np.concatenate([shop.weight[shop.counted] for shop in shops]))
    distinct = np.unique(weights)
    if len(distinct) == 1:
        return []
    firsts = distinct
    if len(distinct) > _MOST_WEIGHTS:  # the least stands alone, as it is often the default
        heavier = weights[weights > distinct[0]]
        quantiles = heavier[np.arange(_MOST_WEIGHTS - 1) * len(heavier) // (_MOST_WEIGHTS - 1)]
        firsts = np.union1d(distinct[:1], quantiles)
    bands = np.split(distinct, np.searchsorted(distinct, firsts[1:]))
    return [Group(float(band[0]), float(band[-1])) for band in bands]
