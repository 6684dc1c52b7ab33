"""Operations that are marked as running: which of them can be, and in which loads."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from rules.policies import ROOM_TO_ROUND
from tuner.common.types import Flags, Ints
from tuner.common.wording import first_few
from tuner.model.shop import Shop


@dataclass
class _Load:
    """What one machine holds. Without batches, that is one operation."""

    rows: list[int]
    crews: set[str]


def running_loads(shop: Shop, rows: Ints) -> list[list[int]]:
    """Each row goes into the first load that has room, else on a free machine, else nowhere."""
    loads: defaultdict[int, list[_Load]] = defaultdict(list)
    free = Counter(shop.crews)
    for row, center in zip(rows.tolist(), shop.center[rows].tolist(), strict=True):
        crews = {need.crew for need in shop.needs_of(row) if not need.setup_only}
        if center in shop.batches:
            choices = [load for load in loads[center] if _fits(shop, row, load)]
        else:
            choices = []
        if len(loads[center]) < shop.machines[center]:
            choices.append(_Load([], set()))
        for load in choices:
            if all(free[crew] for crew in crews - load.crews):
                free.subtract(crews - load.crews)
                loads[center] += [] if load.rows else [load]
                load.rows.append(row)
                load.crews |= crews
                break
    return [load.rows for here in loads.values() for load in here]


def _fits(shop: Shop, row: int, load: _Load) -> bool:
    size = shop.size[[*load.rows, row]].sum()
    alike = shop.setup_family[row] == shop.setup_family[load.rows[0]]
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
    running[[row for load in running_loads(shop, np.flatnonzero(ready)) for row in load]] = True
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
