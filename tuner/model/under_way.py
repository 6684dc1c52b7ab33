"""Decides which operations that are marked as running can be running, and in which batches."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from rules.policies import ROOM_TO_ROUND
from tuner.common.types import Flags, Ints
from tuner.common.wording import first_few
from tuner.model.shop import UNLIMITED, Shop


@dataclass
class _Batch:
    """The operations on one machine. A machine that takes no batches holds just one."""

    rows: list[int]
    crews: set[str]


def running_batches(shop: Shop, rows: Ints) -> list[list[int]]:
    """Groups rows into batches by first fit, leaving out those that find no machine or crew."""
    batches: defaultdict[int, list[_Batch]] = defaultdict(list)
    free = Counter(shop.crews)
    for row, center in zip(rows.tolist(), shop.center[rows].tolist(), strict=True):
        crews = {need.crew for need in shop.needs_of(row) if not need.setup_only}
        if center in shop.batches:
            choices = [batch for batch in batches[center] if _fits(shop, row, batch)]
        else:
            choices = []
        if len(batches[center]) < shop.machines[center]:
            choices.append(_Batch([], set()))
        for batch in choices:
            if all(free[crew] for crew in crews - batch.crews):
                free.subtract(crews - batch.crews)
                batches[center] += [] if batch.rows else [batch]
                batch.rows.append(row)
                batch.crews |= crews
                break
    return [batch.rows for here in batches.values() for batch in here]


def first_families(shop: Shop) -> dict[int, list[int]]:
    """Returns the families of the first machines at the start, where a centre has any set up.

    Those of running work come first, as that takes the first machines.
    """
    found: dict[int, list[int]] = {center: [] for center in shop.set_up_for}
    for row, *_ in running_batches(shop, np.flatnonzero(shop.running)) if found else ():
        found.get(int(shop.center[row]), []).append(int(shop.setup_family[row]))
    return {
        center: [*running, *shop.set_up_for[center]][: shop.machines[center]]
        for center, running in found.items()
        if shop.machines[center] != UNLIMITED
    }


def _fits(shop: Shop, row: int, batch: _Batch) -> bool:
    size = shop.size[[*batch.rows, row]].sum()
    alike = shop.setup_family[row] == shop.setup_family[batch.rows[0]]
    return alike and size <= shop.batches[shop.center[row]] * ROOM_TO_ROUND


def with_work_under_way(shop: Shop) -> Shop:
    job = shop.job_of
    claimed = shop.running & (shop.duration > 0)
    earlier_work = np.append(
        0, np.cumsum(shop.needs_machine | (shop.wait > 0) | (shop.not_before > 0))
    )
    is_next = earlier_work[:-1] == earlier_work[shop.first_operation[job]]
    ready = claimed & is_next & ~np.isin(job, shop.parent)
    running = np.zeros(len(ready), bool)
    running[[row for batch in running_batches(shop, np.flatnonzero(ready)) for row in batch]] = True
    short_of = "machines, people or tools" if shop.crews else "machines"
    causes = {
        "an earlier step or a part is not done": claimed & ~ready,
        f"more are running there than the centre has {short_of}": ready & ~running,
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
    ).with_remarks(*notes)


def _waiting_note(shop: Shop, rows: Flags, cause: str) -> str:
    pairs = zip(shop.job_of[rows], shop.center[rows], strict=True)
    named = first_few([f"{shop.jobs[job]} at {shop.centers[center]}" for job, center in pairs], 5)
    return f"Marked as running, but left to wait as {cause}: {named}."
