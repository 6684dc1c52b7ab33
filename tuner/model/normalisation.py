"""Brings a shop into the canonical form that the simulator expects."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from tuner.common.types import Flags
from tuner.model.actuals import Recorded
from tuner.model.assemblies import inherited
from tuner.model.shop import NONE, ROW_DEFAULTS, Shop
from tuner.model.under_way import with_work_under_way


def normalised(shop: Shop) -> Shop:
    """Returns the shop in canonical form, which is idempotent. Parents must form no cycle."""
    if shop.alternative.any():
        shop = _without_needless_alternatives(shop)
    if shop.not_before.any():  # of a step, whichever of its alternatives says so
        latest = np.zeros(shop.operations)
        np.maximum.at(latest, shop.operation_of, shop.not_before)
        shop = replace(shop, not_before=latest[shop.operation_of])
    if shop.running.any():
        shop = with_work_under_way(shop)
    if not shop.counted.all():
        shop = _with_parts_due_as_their_parents(shop)
    if shop.need_lists:
        shop = _with_needs_in_order(shop)
    if shop.setup_families:
        return _with_families_in_order(shop)
    return shop


def only_rows(shop: Shop, kept: Flags) -> Shop:
    """Returns the shop with only the `kept` rows. Each operation's first one leads it."""
    fields: dict[str, Any] = {
        name: getattr(shop, name)[kept] for name in ("center", "duration", *ROW_DEFAULTS)
    }
    fields["alternative"] = np.diff(shop.operation_of[kept], prepend=NONE) == 0
    if shop.steps is not None:
        fields["steps"] = np.array(shop.steps, object)[kept].tolist()
    described = (column._replace(codes=column.codes[kept]) for column in shop.origin.descriptions)
    material = None if shop.origin.material is None else shop.origin.material[kept]
    recorded = shop.origin.recorded and Recorded._make(part[kept] for part in shop.origin.recorded)
    fields["origin"] = replace(
        shop.origin, descriptions=tuple(described), material=material, recorded=recorded
    )
    first = np.append(0, np.cumsum(kept))[shop.first_operation]
    return replace(shop, first_operation=first, **fields)


def _without_needless_alternatives(shop: Shop) -> Shop:
    """Drops the other alternatives of an operation that is running, or needs no machine."""
    rank = np.where(shop.running, 0, np.where(shop.needs_machine, 2, 1))
    best = shop.shortest_rows(rank.astype(float))[shop.operation_of]
    return only_rows(shop, (rank[best] == 2) | (best == np.arange(len(best))))


def _with_parts_due_as_their_parents(shop: Shop) -> Shop:
    def from_parents(values: np.ndarray) -> np.ndarray:
        return inherited(values, shop.parent, shop.counted)

    dates = shop.dates
    if dates and len(dates.due):
        dates = replace(dates, due=from_parents(dates.due), whole_day=from_parents(dates.whole_day))
    return replace(shop, due=from_parents(shop.due), weight=from_parents(shop.weight), dates=dates)


def _with_families_in_order(shop: Shop) -> Shop:
    """Renumbers families by first use, so that a fingerprint does not depend on their names."""
    named = itertools.chain(shop.setup_family.tolist(), *shop.set_up_for.values())
    used = [family for family in dict.fromkeys(named) if family != NONE]
    number = np.full(len(shop.setup_families) + 1, NONE)
    number[used] = np.arange(len(used))
    names = [shop.setup_families[family] for family in used]
    if names == list(shop.setup_families):
        return shop
    set_up_for = {at: tuple(number[list(own)].tolist()) for at, own in shop.set_up_for.items()}
    return replace(
        shop, setup_family=number[shop.setup_family], setup_families=names, set_up_for=set_up_for
    )


def _with_needs_in_order(shop: Shop) -> Shop:
    """Renumbers needs by first use, and drops unused crews and the needs of machineless rows."""
    needs = np.where(shop.needs_machine, shop.needs, NONE)
    used = [place for place in dict.fromkeys(needs.tolist()) if place != NONE]
    lists = list(dict.fromkeys(filter(None, (shop.need_lists[family] for family in used))))
    place = {needs: index for index, needs in enumerate(lists)}
    number = np.array([*(place.get(need_list, NONE) for need_list in shop.need_lists), NONE])
    crews = {need.crew: shop.crews[need.crew] for needs in lists for need in needs}
    return replace(shop, needs=number[needs], need_lists=lists, crews=crews)
