"""An export's orders as patterns for new ones: each with its parts, arrival and lead time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from rules.errors import InputError
from tuner.common.notes import Caution, cause_of
from tuner.common.types import Flags, Floats, Ints
from tuner.model.assemblies import earliest_starts, parts_from_the_top
from tuner.model.shop import NONE, ROW_DEFAULTS, Shop, concatenated_ranges
from tuner.model.utilisation import latest_plausible_due
from tuner.reading.cells.text import plain_spelling

FEWEST_KNOWN = 8  # orders, for their arrivals or lead times to stand for all
_NEIGHBOURS = 4  # an order takes the lead time of one that is at most so many places off in work
_USUAL_LEAD = 1.5, 4  # times an order's work, where no due date says anything


class OrderPatterns:
    """A shop's orders that are no part of another. Arrays are by order."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.job = np.flatnonzero(shop.parent == NONE)
        self.names = [shop.jobs[job] for job in self.job.tolist()]
        order_of = np.cumsum(shop.parent == NONE) - 1
        for part in parts_from_the_top(shop.parent):
            order_of[part] = order_of[shop.parent[part]]
        self._members = np.argsort(order_of, kind="stable")
        self._sizes = np.bincount(order_of)
        self._first = np.cumsum(self._sizes) - self._sizes
        self._due = np.minimum(shop.due, latest_plausible_due(shop))
        self.due = self._due[self.job]
        self.release = shop.release[self.job]
        ready = earliest_starts(np.zeros(len(shop.jobs)), shop.work, shop.parent)
        self.work = (ready + shop.work)[self.job]  # along the longest chain of its parts
        # A release of 0 is the start, which an order has for want of a date of its own.
        dated = np.where(shop.release == 0, np.nan, shop.release)
        self.arrival = np.fmin.reduceat(dated[self._members], self._first)
        self._delay = _material(shop) - self.release[order_of[shop.job_of]]  # by row

    def __len__(self) -> int:
        return len(self.job)

    def copies(self, orders: Ints, release: Floats, due: Floats) -> dict[str, Any]:
        """Returns the fields of a shop with these orders, which may repeat, and their parts."""
        shop = self.shop
        sizes = self._sizes[orders]
        jobs = self._members[concatenated_ranges(self._first[orders], sizes)]
        copy = np.repeat(np.arange(len(orders)), sizes)
        moved_by = (np.cumsum(sizes) - sizes - self._first[orders])[copy]
        parent = np.argsort(self._members)[shop.parent[jobs]] + moved_by
        lengths = np.diff(shop.first_operation)[jobs]
        rows = concatenated_ranges(shop.first_operation[jobs], lengths)
        return {
            **{name: getattr(shop, name)[rows] for name in ("center", "duration", *ROW_DEFAULTS)},
            "running": np.zeros(len(rows), bool),
            "not_before": self._not_before(rows, np.repeat(release[copy], lengths)),
            "lengths": lengths,
            "patterns": np.array(shop.jobs, object)[jobs],
            "release": release[copy],
            "due": due[copy] - (self.due[orders][copy] - self._due[jobs]),
            "weight": shop.weight[jobs],
            "counted": shop.counted[jobs],
            "parent": np.where(shop.parent[jobs] == NONE, NONE, parent),
        }

    def _not_before(self, rows: Ints, release: Floats) -> Floats:
        """Returns earliest starts that lie as long after a copy's release as its pattern's."""
        delay = self._delay[rows]
        hours = np.where(delay > 0, release + delay, 0).clip(0)
        dates = self.shop.dates
        return dates.calendar.on_the_wall(hours) if dates else hours


def _material(shop: Shop) -> Floats:
    """Returns each row's earliest start in working time, or NaN."""
    if shop.origin.material is not None:
        return shop.origin.material
    hours = shop.not_before
    if shop.dates and hours.any():
        hours = shop.dates.calendar.hours(shop.dates.calendar.after_start(hours))
    return np.where(shop.not_before > 0, hours, np.nan)


def open_and_placed(shop: Shop) -> tuple[Shop, Shop]:
    """Returns the shop as it stands, and with its finished work and order dates if known.

    Both number their centres, families and needs as the second does, which may have more. The
    second's remarks say what had to be mended in it.
    """
    as_it_is = shop.with_origin(remarks=())
    if not shop.origin.history:
        return shop, as_it_is
    try:
        history = shop.origin.history(False)
        center = _places(shop.centers, history.centers)
        family = _places(shop.setup_families, history.setup_families)
        needs = _places(shop.need_lists, history.need_lists)
    except InputError as error:
        return shop, as_it_is.with_remarks(
            Caution(f"the finished rows and the order dates are not used: {cause_of(error)}")
        )
    renumbered = replace(
        shop,
        centers=history.centers,
        center=center[shop.center],
        setup_family=family[shop.setup_family],
        needs=needs[shop.needs],
        set_up_for={
            int(center[at]): tuple(family[list(own)].tolist())
            for at, own in shop.set_up_for.items()
        },
    )
    return renumbered, replace(history, name=shop.name)


def _places(names: Sequence[object], among: Sequence[object]) -> Ints:
    """Returns each name's index in `among`, in any spelling, and a last entry for NONE."""
    place = {plain_spelling(str(name)): index for index, name in enumerate(among)}
    spellings = [plain_spelling(str(name)) for name in names]
    for name, spelling in zip(names, spellings, strict=True):
        if spelling not in place:
            raise InputError(f"they have no {name}.")
    return np.array([*map(place.__getitem__, spellings), NONE])


class LeadTimes:
    """The lead times that new orders are quoted, drawn from those of `orders[among]`."""

    def __init__(self, orders: OrderPatterns, among: Ints, begun: Flags) -> None:
        self._work = orders.work
        quoted = orders.due - orders.arrival
        dated = among[quoted[among] > 0]
        self.from_dates = len(dated) >= min(FEWEST_KNOWN, len(among))
        if self.from_dates:
            self._lead = quoted
            known = dated
        else:  # what is left of a lead time says most of an order that has not begun
            self._lead = orders.due - np.nan_to_num(orders.arrival).clip(0)
            known = among[self._lead[among] >= orders.work[among]]
            fresh = known[~begun[known]]
            if len(fresh) >= min(FEWEST_KNOWN // 2, len(known)):
                known = fresh
        self._known = known[np.argsort(orders.work[known], kind="stable")]

    def draw(self, orders: Ints, random: Generator) -> Floats:
        """Returns each order's own lead time if known, else that of one with as much work."""
        known = self._known
        work = self._work[orders]
        if not len(known):
            return work * random.uniform(*_USUAL_LEAD, len(orders))
        place = np.searchsorted(self._work[known], work)
        place += random.integers(-_NEIGHBOURS, _NEIGHBOURS, len(orders))
        similar = known[place.clip(0, len(known) - 1)]
        borrowed = self._lead[similar] + np.maximum(work - self._work[similar], 0)
        return np.where(np.isin(orders, known), self._lead[orders], borrowed)
