"""Due dates that every rule meets tell no rule from another, so training books get tighter ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rules.benchmark import edd
from rules.setting import Setting
from tuner.model.shop import Floats, Shop
from tuner.simulation.timetable import dispatched

_FEWEST_LATE = 0.15  # of the orders, under the earliest due date rule


def share_of_lead_needed(books: Sequence[Shop]) -> float:
    """What lead times are to be multiplied by, for enough orders to be late; 1 at most."""
    needed = []
    for book in books:
        done, lead = dispatched(book, Setting.of(edd)).working_completion, _lead(book)
        used = np.divide(
            done - (book.due - lead), lead, out=np.full(len(lead), 2.0), where=lead > 0
        )
        needed.append(used[book.counted])
    return float(np.clip(np.quantile(np.concatenate(needed), 1 - _FEWEST_LATE).round(2), 0.01, 1))


def with_shorter_leads(book: Shop, share: float) -> Shop:
    return replace(book, due=book.due - (1 - share) * _lead(book).clip(0))


def _lead(book: Shop) -> Floats:
    return book.due - book.release.clip(0)
