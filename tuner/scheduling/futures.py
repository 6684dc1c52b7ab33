"""A shop's futures: its own orders, and then those that are yet to come."""

from typing import NamedTuple

from rules.setting import Setting
from tuner.instances.future import Future, NewOrders
from tuner.model.scenarios import FRESH, scenarios
from tuner.model.shop import Shop
from tuner.scheduling.risk import Conditions
from tuner.simulation.timetable import Timetable, dispatched

_SCENARIOS_OF_A_BOOK = 2  # which share its packing
_PILOTS = 4
_SPARE = 1.1  # new orders come for so many times as long as the known ones are in the shop
_DOUBLINGS = 6
_MOST_NEW_OPERATIONS = 8000  # or as many as the shop has


class Futures(NamedTuple):
    """Each book has the known jobs first."""

    future: Future
    new_orders: list[NewOrders]
    books: list[Shop]
    until: float  # new orders come for this long, in working time

    @classmethod
    def of(
        cls, plan: Timetable, setting: Setting, conditions: Conditions, least: float = 0
    ) -> "Futures | None":
        """None if the book is closed, or the pace is unknown. `least` is for `until`."""
        shop = plan.shop
        if conditions.is_closed or not conditions.scenarios:
            return None
        future = Future(shop, conditions.load, conditions.seed)
        if not future.coming:
            return None
        patterns = future.orders
        most = (
            max(_MOST_NEW_OPERATIONS, shop.operations)
            * len(patterns)
            // max(patterns.shop.operations, 1)
        )
        hours = max(2 * float(plan.working_completion.max()), least)
        # New orders hold the known ones up, by more than a plan without them can tell.
        for doublings_left in reversed(range(_DOUBLINGS + 1)):
            drawn = future.new_orders(hours, most, -(-conditions.futures // _SCENARIOS_OF_A_BOOK))
            densest = sorted(drawn, key=lambda new: new.release[-1])[:_PILOTS]
            if not doublings_left or len(drawn[0].patterns) == most:
                break
            if all(_outlasts_the_known(future, new, setting) for new in densest):
                break
            hours *= 2
        return cls(future, drawn, list(map(future.continued, drawn)), hours)

    def of_another(self, shop: Shop, conditions: Conditions) -> list[Shop]:
        """The books of a shop that is read otherwise, with the very same new orders."""
        return list(map(Future(shop, conditions.load, conditions.seed).continued, self.new_orders))


def _outlasts_the_known(future: Future, new: NewOrders, setting: Setting) -> bool:
    done = dispatched(future.continued(new), setting).working_completion[: len(future.shop.jobs)]
    return bool(_SPARE * done.max() <= new.release[-1])


def in_scenarios(books: list[Shop], conditions: Conditions) -> list[Shop]:
    """A book's luck depends on its place and its routes alone, so changes to it share that."""
    found = []
    for place, book in enumerate(books):
        seed = conditions.seed * len(books) + place
        found += scenarios(
            book, conditions.noise, _SCENARIOS_OF_A_BOOK, seed, FRESH, conditions.adherence
        )
    return found[: conditions.futures]
