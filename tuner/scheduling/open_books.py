"""Open books: a shop's own orders, followed by new ones that are drawn."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
_LONGEST = 4  # times the shop's operations, for a promise


@dataclass(frozen=True)
class OpenBooks:
    """Several ways in which a shop's book may go on. Each has the known jobs first."""

    model: OrderModel
    hours: float  # of working time for which new orders are drawn
    most: int  # new orders in a book
    scenarios: int

    @classmethod
    def of(cls, plan: Timetable, setting: Setting, conditions: Conditions) -> "OpenBooks | None":
        """Returns the open books, or None if the book is closed or the pace is unknown."""
        shop = plan.shop
        if conditions.load == CLOSED_BOOK or not shop.needs_machine.any():
            return None
        model = OrderModel(shop, conditions.load, conditions.seed)
        if not model.coming:
            return None
        affordable = max(_OPERATIONS_IN_SCENARIOS // (len(shop.center) + 1), FEWEST_SCENARIOS)
        count = conditions.scenarios or min(affordable, _MOST_SCENARIOS)
        hours = 2 * float(plan.working_completion.max())
        books = cls(model, hours, _orders_of(model, shop.operations), count)
        # New orders hold the known ones up, by more than a plan without them can tell.
        for _ in range(_DOUBLINGS):
            pilots = (_outlasts_the_known(model, new, setting) for new in books._densest)
            if books.orders == books.most or all(pilots):
                break
            books = replace(books, hours=2 * books.hours)
        return books

    @functools.cached_property
    def longer(self) -> "OpenBooks | None":
        """Books that go on for longer, or None if those would be too large."""
        most = _orders_of(self.model, _LONGEST * self.model.shop.operations)
        return replace(self, hours=2 * self.hours, most=most) if self.orders < most else None

    @property
    def orders(self) -> int:
        """The number of new orders in each book."""
        return len(self._densest[0].patterns)

    @property
    def until(self) -> float:
        """The working time at which the first book runs out of new orders."""
        return float(self._densest[0].release[-1])

    @property
    def new_orders(self) -> Sequence[NewOrders]:
        draw = functools.partial(self.model.new_orders, self.hours, self.most)
        return Drawn(-(-self.scenarios // _SCENARIOS_PER_BOOK), draw)

    @functools.cached_property
    def _densest(self) -> list[NewOrders]:
        usual = self.new_orders[: _MOST_SCENARIOS // _SCENARIOS_PER_BOOK]
        return sorted(usual, key=lambda new: new.release[-1])[:_PILOTS]

    @functools.cached_property
    def books(self) -> Sequence[Shop]:
        """They are kept if they are small, as each remedy runs them again."""
        books = mapped(self.model.continued, self.new_orders)
        return books[:] if len(books) * len(books[0].center) <= _OPERATIONS_IN_SCENARIOS else books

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


def _orders_of(model: OrderModel, operations: int) -> int:
    """Returns how many orders have so many operations, or the usual most if that is more."""
    orders = model.orders
    return max(_MOST_NEW_OPERATIONS, operations) * len(orders) // max(orders.shop.operations, 1)


def _outlasts_the_known(model: OrderModel, new: NewOrders, setting: Setting) -> bool:
    done = dispatched(model.continued(new), setting).working_completion[: len(model.shop.jobs)]
    return bool(_SPARE * done.max() <= new.release[-1])
