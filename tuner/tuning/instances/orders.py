"""An export's orders as patterns for new ones: each with its parts, arrival and lead time."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from tuner.common.types import Flags, Floats, Ints
from tuner.model.assemblies import earliest_starts, parts_from_the_top
from tuner.model.normalisation import normalised
from tuner.model.shop import NONE, ROW_DEFAULTS, Shop, spread

FEWEST_KNOWN = 8  # orders, for their arrivals or lead times to stand for all
_SIMILAR = 4  # an order takes the lead time of one that is at most so many places off in work
_USUAL_LEAD = 1.5, 4  # times an order's work, where no due date says anything


class Orders:
    """A shop's orders that are no part of another. Arrays are by order."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.job = shop, np.flatnonzero(shop.parent == NONE)
        self.names = [shop.jobs[job] for job in self.job.tolist()]
        order_of = np.cumsum(shop.parent == NONE) - 1
        for part in parts_from_the_top(shop.parent):
            order_of[part] = order_of[shop.parent[part]]
        self._members, self._sizes = np.argsort(order_of, kind="stable"), np.bincount(order_of)
        self._first = np.cumsum(self._sizes) - self._sizes
        self.due, self.release = shop.due[self.job], shop.release[self.job]
        ready = earliest_starts(np.zeros(len(shop.jobs)), shop.work, shop.parent)
        self.work = (ready + shop.work)[self.job]  # along the longest chain of its parts
        # A release of 0 is the start, which an order has for want of a date of its own.
        dated = np.where(shop.release == 0, np.nan, shop.release)
        self.arrival = np.fmin.reduceat(dated[self._members], self._first)

    def __len__(self) -> int:
        return len(self.job)

    def copies(self, orders: Ints, release: Floats, due: Floats) -> dict[str, Any]:
        """The fields of a shop with these orders, which may repeat, and all their parts."""
        shop, sizes = self.shop, self._sizes[orders]
        jobs = self._members[spread(self._first[orders], sizes)]
        copy = np.repeat(np.arange(len(orders)), sizes)
        moved_by = (np.cumsum(sizes) - sizes - self._first[orders])[copy]
        parent = np.argsort(self._members)[shop.parent[jobs]] + moved_by
        lengths = np.diff(shop.first_operation)[jobs]
        rows = spread(shop.first_operation[jobs], lengths)
        return {
            **{name: getattr(shop, name)[rows] for name in ("center", "duration", *ROW_DEFAULTS)},
            "running": np.zeros(len(rows), bool),
            "lengths": lengths,
            "release": release[copy],
            "due": due[copy] - (self.due[orders][copy] - shop.due[jobs]),
            "weight": shop.weight[jobs],
            "counted": shop.counted[jobs],
            "parent": np.where(shop.parent[jobs] == NONE, NONE, parent),
        }


def as_placed(shop: Shop) -> Shop:
    """The shop with its finished steps and orders, and its order dates, if the export has any."""
    history = shop.history and shop.history()
    if not history or not set(history.centers) <= set(shop.centers):
        return shop
    families = list(dict.fromkeys([*shop.setup_families, *history.setup_families]))
    center = np.array([shop.centers.index(name) for name in history.centers])
    family = np.array([*map(families.index, history.setup_families), NONE])
    in_order = normalised(replace(history, setup_families=()))
    return replace(
        in_order,
        centers=shop.centers,
        machines=shop.machines,
        center=center[in_order.center],
        setup_family=family[in_order.setup_family],
        setup_families=families,
    )


class LeadTimes:
    """What new orders are quoted, from the lead times of `orders[among]`."""

    def __init__(self, orders: Orders, among: Ints, begun: Flags) -> None:
        self._work = orders.work
        quoted = orders.due - orders.arrival
        dated = among[quoted[among] > 0]
        self.from_dates = len(dated) >= min(FEWEST_KNOWN, len(among))
        if self.from_dates:
            self._lead, known = quoted, dated
        else:  # what is left of a lead time says most of an order that has not begun
            self._lead = orders.due - np.nan_to_num(orders.arrival).clip(0)
            known = among[self._lead[among] >= orders.work[among]]
            fresh = known[~begun[known]]
            known = fresh if len(fresh) >= min(FEWEST_KNOWN // 2, len(known)) else known
        self._known = known[np.argsort(orders.work[known], kind="stable")]

    def draw(self, orders: Ints, random: Generator) -> Floats:
        """Each order's own if it is known, else that of an order with about as much work."""
        known, work = self._known, self._work[orders]
        if not len(known):
            return work * random.uniform(*_USUAL_LEAD, len(orders))
        place = np.searchsorted(self._work[known], work)
        place += random.integers(-_SIMILAR, _SIMILAR, len(orders))
        similar = known[place.clip(0, len(known) - 1)]
        borrowed = self._lead[similar] + np.maximum(work - self._work[similar], 0)
        return np.where(np.isin(orders, known), self._lead[orders], borrowed)
