"""Works out what is left of running steps at the start, and checks that the start is plausible."""

from dataclasses import replace

import numpy as np

from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, first_few
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.reading.cells.status import Status
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.times import Times
from tuner.reading.options import ReadOptions
from tuner.reading.shop.calendars import start_question
from tuner.reading.shop.confirmations import Confirmations
from tuner.reading.shop.durations import holds_what_remains, shares_done

_MIN_REMAINING_SHARE = 0.1  # of a running step's planned time
_STALE_HOURS = 80  # working hours, beyond five times a step's planned time


def with_remaining_times(
    shop: Shop, columns: Columns, confirmations: Confirmations, step: Ints
) -> Shop:
    """Cuts running steps to their remaining time. `step` maps shop rows to table rows."""
    actuals = confirmations.actuals
    now = shop.dates.calendar.start if shop.dates else max(actuals.times.max(), 0)
    cut = shop.running & actuals.begun[step] & ~_is_partly_done(columns)[step]
    if not cut.any() or holds_what_remains(columns):
        return shop
    planned = shop.duration + shop.setup
    worked = confirmations.worked(now)[step]
    left = np.maximum(planned - worked, _MIN_REMAINING_SHARE * planned)
    if (stale := cut & (worked > _STALE_HOURS + 5 * planned)).any():
        names = first_few([shop.jobs[job] for job in shop.job_of[stale]], 5)
        found = f"{counted(int(stale.sum()), 'step')} began long ago and never ended, in {names}"
        shop = shop.with_remarks(
            Caution(
                f"{found}. They count as running. If they are done, give them an end or a status."
            )
        )
    return replace(shop, duration=np.where(cut, left, shop.duration), setup=shop.setup * ~cut)


def _is_partly_done(columns: Columns) -> Flags:
    done = columns.get("done_quantity") or columns["job"].throughout(None)
    has_pieces = done.where(lambda cell: not is_blank(cell) and label(cell).strip("0.,"))
    return has_pieces | (shares_done(columns) > 0)


def counted_from(zero: float, shop: Shop) -> Shop:
    """Returns a shop without dates, shifted so that the time `zero` becomes 0."""
    if not zero:
        return shop
    material = shop.origin.material
    return replace(
        shop,
        release=shop.release - zero,
        due=shop.due - zero,
        not_before=np.where(shop.not_before > 0, shop.not_before - zero, 0).clip(0),
    ).with_origin(material=None if material is None else material - zero)


def stale_start_doubts(
    shop: Shop, columns: Columns, status: Ints, times: Times, options: ReadOptions
) -> list[Note]:
    """Returns a doubt if the start seems too early, as when orders were begun after it."""
    begun = (status == Status.DONE) | (status == Status.RUNNING)
    if not shop.dates or not (begun.any() or "start" in options):
        return []
    past = []
    if "order_date" in columns:
        past.append(times.latest(columns["order_date"]))
    if "release" in columns:
        job = columns["job"].codes
        own = begun if options.get("due_from") else np.isin(job, job[begun])
        past.append(times.latest(columns["release"].take(own)))
    start = shop.dates.calendar.start
    latest = max(filter(None, past), default=start)
    first, last = format_moments([start, latest])
    if latest > start:
        cause = f"The start {first} is too early, as orders were placed or begun up to {last}."
        return [start_question(cause, last)]
    by_release = "start" not in options and not shop.dates.calendar.starts_today
    if by_release and (status == Status.DONE).any():
        cause = "The start is the earliest release, but work is done since."
        return [start_question(cause, first)]
    return []
