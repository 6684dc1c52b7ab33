"""Open books: a shop's own orders, followed by new ones that are drawn."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.drawn import Drawn, mapped
from tuner.common.types import Floats
from tuner.instances.order_model import NewOrders, OrderModel
from tuner.model.conditions import CLOSED_BOOK, Conditions
from tuner.model.scenarios import FRESH, scenarios
from tuner.model.shop import Shop
from tuner.scheduling.risk import FEWEST_SCENARIOS
from tuner.simulation.timetable import Timetable, dispatched

_SCENARIOS_PER_BOOK = 2  # which share its packing
_MOST_SCENARIOS, _OPERATIONS_IN_SCENARIOS = 200, 500_000
_PILOTS = 4  # books that are simulated to see whether the new orders last
_SPARE = 1.1  # new orders come for so many times as long as the known ones are in the shop
_DOUBLINGS = 6
_MOST_NEW_OPERATIONS = 8000  # or as many as the shop has


class OpenBooks(NamedTuple):
    """Several ways in which a shop's book may go on. Each has the known jobs first."""

    model: OrderModel
    new_orders: Sequence[NewOrders]
    books: Sequence[Shop]
    until: float  # new orders come for this long, in working time
    scenarios: int

    @classmethod
    def of(
        cls, plan: Timetable, setting: Setting, conditions: Conditions, min_horizon: float = 0
    ) -> "OpenBooks | None":
        """Returns the open books, or None if the book is closed or the pace is unknown.

        `min_horizon` is the least time for which arrivals are drawn.
        """
        shop = plan.shop
        if conditions.load == CLOSED_BOOK or not shop.needs_machine.any():
            return None
        model = OrderModel(shop, conditions.load, conditions.seed)
        if not model.coming:
            return None
        affordable = max(_OPERATIONS_IN_SCENARIOS // (len(shop.center) + 1), FEWEST_SCENARIOS)
        count = conditions.scenarios or min(affordable, _MOST_SCENARIOS)
        patterns = model.orders
        most = (
            max(_MOST_NEW_OPERATIONS, shop.operations)
            * len(patterns)
            // max(patterns.shop.operations, 1)
        )
        hours = max(2 * float(plan.working_completion.max()), min_horizon)
        # New orders hold the known ones up, by more than a plan without them can tell.
        for doublings_left in reversed(range(_DOUBLINGS + 1)):
            draw = functools.partial(model.new_orders, hours, most)
            drawn = Drawn(-(-count // _SCENARIOS_PER_BOOK), draw)
            usual = drawn[: _MOST_SCENARIOS // _SCENARIOS_PER_BOOK]
            densest = sorted(usual, key=lambda new: new.release[-1])[:_PILOTS]
            if not doublings_left or len(usual[0].patterns) == most:
                break
            if all(_outlasts_the_known(model, new, setting) for new in densest):
                break
            hours *= 2
        books: Sequence[Shop] = mapped(model.continued, drawn)
        if len(books) * len(books[0].center) <= _OPERATIONS_IN_SCENARIOS:
            books = books[:]  # each remedy runs them again
        return cls(model, drawn, books, hours, count)

    def of_another(self, shop: Shop, conditions: Conditions) -> Sequence[Shop]:
        """Returns the books of a changed shop, with the very same new orders."""
        return mapped(OrderModel(shop, conditions.load, conditions.seed).continued, self.new_orders)

    def in_scenarios(self, books: Sequence[Shop], conditions: Conditions) -> Sequence[Shop]:
        """Seeds each book by its index and routing, which gives common random numbers."""
        noise, adherence = conditions.noise_or_default, conditions.adherence

        def draw(places: range) -> list[Shop]:
            first, skipped = divmod(places.start, _SCENARIOS_PER_BOOK)
            found = []
            for index, book in enumerate(
                books[first : -(-places.stop // _SCENARIOS_PER_BOOK)], first
            ):
                seed = conditions.seed * len(books) + index
                found += scenarios(book, noise, _SCENARIOS_PER_BOOK, seed, FRESH, adherence)
            return found[skipped:][: len(places)]

        return Drawn(self.scenarios, draw)


def independent_rows(by_scenario: Floats, open_books: OpenBooks | None) -> Floats:
    """Returns the mean row of each open book, as its scenarios share their new orders."""
    if not open_books:
        return by_scenario
    firsts = np.arange(0, len(by_scenario), _SCENARIOS_PER_BOOK)
    sizes = np.diff(firsts, append=len(by_scenario))
    return np.add.reduceat(by_scenario, firsts) / sizes[:, None]


def _outlasts_the_known(model: OrderModel, new: NewOrders, setting: Setting) -> bool:
    done = dispatched(model.continued(new), setting).working_completion[: len(model.shop.jobs)]
    return bool(_SPARE * done.max() <= new.release[-1])
