"""Whether two order books hold the same orders, however their rows are arranged."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tuner.model.shop import Shop, digest


class _Order(NamedTuple):
    name: str
    due: float  # on the wall where there are dates, as another export has another start
    work: tuple[tuple[str, float], ...]  # each operation's centre and duration, sorted


def content_mark(shop: Shop) -> str:
    """Returns a hash of the shop's content that is the same for any order of its rows."""
    rows = np.column_stack([shop.center, shop.duration, shop.setup, shop.wait])
    per_job = (shop.due, shop.release, shop.weight, np.diff(shop.first_operation), shop.work)
    rows = np.column_stack([rows, *(values[shop.job_of] for values in per_job)]).round(9)
    return digest(shop.machines, rows[np.lexsort(rows.T)].ravel())


def shares_trained_on(training: Sequence[Shop], holdout: Sequence[Shop]) -> list[float]:
    """Returns, for each held-out shop, the share of its orders that a training shop has too."""
    is_trained_on = _is_among(training)
    return [float(np.mean([*map(is_trained_on, _orders(shop))])) for shop in holdout]


def also_in(others: Sequence[Shop], shop: Shop) -> set[str]:
    """Returns the names of the shop's orders that one of the others has too."""
    return {order.name for order in filter(_is_among(others), _orders(shop))}


def _is_among(shops: Sequence[Shop]) -> Callable[[_Order], bool]:
    theirs = [order for shop in shops for order in _orders(shop)]
    unnamed = {order[1:] for order in theirs if len(order.work) > 1}
    by_name: dict[str, list[_Order]] = defaultdict(list)
    for order in theirs:
        by_name[order.name].append(order)

    def is_known(order: _Order) -> bool:
        namesakes = by_name[order.name]
        return order[1:] in unnamed or any(_goes_on(earlier, order) for earlier in namesakes)

    return is_known


def _goes_on(first: _Order, second: _Order) -> bool:
    """Returns whether one order is the other with some work done. Names alone may be J1, J2."""
    less, more = sorted((first.work, second.work), key=len)
    if first.due != second.due:
        return len(more) > 1 and set(less) <= set(more) and Counter(less) <= Counter(more)
    changed = (Counter(less) - Counter(more)).total()  # the one that is running may have
    return changed <= 1 and Counter(c for c, _ in less) <= Counter(c for c, _ in more)


def _orders(shop: Shop) -> Iterator[_Order]:
    due = shop.dates.due if shop.dates and len(shop.dates.due) else shop.due
    work = list(
        zip(np.array(shop.centers, object)[shop.center], shop.duration.tolist(), strict=True)
    )
    ends = shop.first_operation.tolist()
    for job, name in enumerate(shop.jobs):
        yield _Order(name, due[job], tuple(sorted(work[ends[job] : ends[job + 1]])))
