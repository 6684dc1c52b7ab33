"""Changeovers as square tables, by the family before and the family after."""

from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.types import Ints
from tuner.model.shop import Shop
from tuner.simulation.engine.state import NONE
from tuner.simulation.ticks import spans_in_ticks

MOST_CELLS = 25_000_000


class ChangeoverTables(NamedTuple):
    family: Ints  # by row: 0 for none, then those that the tables list, then the others
    side: int
    first: Ints  # by centre: where its table begins. Those without entries of their own share one
    cells: Ints


def changeover_tables(shop: Shop, scale: float) -> ChangeoverTables:
    first, entries = np.zeros(len(shop.centers), np.int64), shop.changeovers
    if entries is None:
        return ChangeoverTables(shop.setup_family + 1, 0, first, np.zeros(0, np.int64))
    listed = np.isin(np.arange(len(shop.setup_families)), [entries.before, entries.after])
    number = np.append(np.argsort(np.argsort(~listed, kind="stable")) + 1, 0)
    side, own = int(listed.sum()) + 1, np.setdiff1d(entries.center, NONE)
    if (len(own) + 1) * side**2 > MOST_CELLS:
        raise InputError(
            f"{shop.name}: changeovers among {side - 1:,} families at {len(own) or 'all'} centres"
            " are too many. Group families that need the same set-up."
        )
    cells = np.full((len(own) + 1, side, side), NONE, np.int64)
    before, after = number[entries.before], number[entries.after]
    ticks, everywhere = spans_in_ticks(entries.duration, scale), entries.center == NONE
    cells[:, before[everywhere], after[everywhere]] = ticks[everywhere]
    first[own] = np.arange(len(own)) + 1
    here = ~everywhere
    cells[first[entries.center[here]], before[here], after[here]] = ticks[here]
    return ChangeoverTables(number[shop.setup_family], side, first * side**2, cells.ravel())
