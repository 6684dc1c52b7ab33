"""A shop as it was described, brought into the one form that the simulator expects."""

from dataclasses import replace
from typing import Any

import numpy as np

from tuner.common.types import Flags, Ints
from tuner.common.wording import first_few
from tuner.model.assemblies import inherited
from tuner.model.shop import NONE, ROW_DEFAULTS, Shop


def normalised(shop: Shop) -> Shop:
    """Parents must be known to run in no circle. Normalising a shop again changes nothing."""
    if shop.alternative.any():
        shop = _without_idle_alternatives(shop)
    if shop.not_before.any():  # of a step, whichever of its alternatives says so
        latest = np.zeros(shop.operations)
        np.maximum.at(latest, shop.operation_of, shop.not_before)
        shop = replace(shop, not_before=latest[shop.operation_of])
    if shop.running.any():
        shop = _with_work_under_way(shop)
    if not shop.counted.all():
        shop = _with_parts_due_as_their_parents(shop)
    return _with_families_in_order(shop) if shop.setup_families else shop


def only_rows(shop: Shop, kept: Flags) -> Shop:
    """Where an operation's first row goes, the next that is kept takes its place."""
    fields: dict[str, Any] = {
        name: getattr(shop, name)[kept] for name in ("center", "duration", *ROW_DEFAULTS)
    }
    fields["alternative"] = np.diff(shop.operation_of[kept], prepend=NONE) == 0
    if shop.steps is not None:
        fields["steps"] = np.array(shop.steps, object)[kept].tolist()
    fields["descriptions"] = tuple(d._replace(codes=d.codes[kept]) for d in shop.descriptions)
    first = np.append(0, np.cumsum(kept))[shop.first_operation]
    return replace(shop, first_operation=first, **fields)


def _without_idle_alternatives(shop: Shop) -> Shop:
    """Nothing is left to choose for an operation that runs, or that can do without a machine."""
    rank = np.where(shop.running, 0, np.where(shop.needs_machine, 2, 1))
    best = shop.shortest_rows(rank.astype(float))[shop.operation_of]
    return only_rows(shop, (rank[best] == 2) | (best == np.arange(len(best))))


def _with_work_under_way(shop: Shop) -> Shop:
    job = shop.job_of
    claimed = shop.running & (shop.duration > 0)
    earlier_work = np.append(
        0, np.cumsum(shop.needs_machine | (shop.wait > 0) | (shop.not_before > 0))
    )
    is_next = earlier_work[:-1] == earlier_work[shop.first_operation[job]]
    ready = claimed & is_next & ~np.isin(job, shop.parent)
    rows = np.flatnonzero(ready)
    running = ready.copy()
    running[rows] = _places_in_line(shop.center[rows]) < shop.machines[shop.center[rows]]
    causes = {
        "an earlier step or a part is not done": claimed & ~ready,
        "more are running there than the centre has machines": ready & ~running,
    }
    notes = [_waiting_note(shop, rows, cause) for cause, rows in causes.items() if rows.any()]

    begun = np.isin(np.arange(len(shop.jobs)), job[running])
    dates = shop.dates
    if dates and len(dates.release):
        start = dates.calendar.start
        dates = replace(
            dates, release=np.where(begun, dates.release.clip(None, start), dates.release)
        )
    return replace(
        shop,
        running=running,
        not_before=shop.not_before * ~running,
        setup=np.where(running | (shop.running & ~claimed), 0, shop.setup),
        release=np.where(begun, np.minimum(shop.release, 0), shop.release),
        dates=dates,
        remarks=(*shop.remarks, *notes),
    )


def _places_in_line(center: Ints) -> Ints:
    order = np.argsort(center, kind="stable")
    places = np.empty_like(center)
    places[order] = np.arange(len(center)) - np.searchsorted(center[order], center[order])
    return places


def _waiting_note(shop: Shop, rows: Flags, cause: str) -> str:
    pairs = zip(shop.job_of[rows], shop.center[rows], strict=True)
    named = first_few([f"{shop.jobs[job]} at {shop.centers[center]}" for job, center in pairs], 5)
    return f"Marked as running, but left to wait as {cause}: {named}."


def _with_parts_due_as_their_parents(shop: Shop) -> Shop:
    def from_parents(values: np.ndarray) -> np.ndarray:
        return inherited(values, shop.parent, shop.counted)

    dates = shop.dates
    if dates and len(dates.due):
        dates = replace(dates, due=from_parents(dates.due), whole_day=from_parents(dates.whole_day))
    return replace(shop, due=from_parents(shop.due), weight=from_parents(shop.weight), dates=dates)


def _with_families_in_order(shop: Shop) -> Shop:
    """Numbered by first use, so that a fingerprint does not depend on their names."""
    used = [each for each in dict.fromkeys(shop.setup_family.tolist()) if each != NONE]
    number = np.full(len(shop.setup_families) + 1, NONE)
    number[used] = np.arange(len(used))
    names = [shop.setup_families[each] for each in used]
    if names == list(shop.setup_families):
        return shop
    return replace(shop, setup_family=number[shop.setup_family], setup_families=names)
