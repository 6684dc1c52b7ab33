"""How sure a difference between two settings on the same shops is, for `evolve` and `compare`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuner.common.intervals import (
    confidence_interval,
    prediction_interval,
    signed_rank_p_value,
)
from tuner.common.types import Floats
from tuner.instances.split import FEWEST_FOR_AN_INTERVAL
from tuner.model.shop import Shop
from tuner.simulation.evaluation import mean_over_shops


class Sample(NamedTuple):
    """What a list of shops is evidence of, which decides the interval and the test.

    Independent shops give a confidence interval of the mean. Books that are drawn from one export
    give a prediction interval, which more of them cannot narrow.
    """

    instance: Sequence[int]  # by shop; those with one number share their orders or their draws
    is_one_book: bool  # in scenarios, which are then the evidence
    is_drawn: bool
    orders: int  # that the books are drawn from; 0 if that is not known

    @classmethod
    def of(cls, shops: Sequence[Shop]) -> "Sample":
        orders = [shop.origin.drawn_from for shop in shops if shop.origin.drawn_from]
        books = [shop.realisation.of if shop.realisation else shop.name for shop in shops]
        numbers: dict[object, int] = {}
        instance = [
            numbers.setdefault(shop.origin.draw or book, len(numbers))
            for shop, book in zip(shops, books, strict=True)
        ]
        return cls(instance, len(set(books)) == 1, bool(orders), min(orders, default=0))

    @property
    def has_too_few_orders(self) -> bool:
        return 0 < self.orders < FEWEST_FOR_AN_INTERVAL

    def by_instance(self, scores: Floats) -> Floats:
        """Returns a row for each instance, as its scenarios and recipes are no evidence of others.

        The scenarios of a single book stay as they are.
        """
        rows: dict[int, list[int]] = {}
        for row, instance in enumerate(self.instance):
            rows.setdefault(instance, []).append(row)
        if self.is_one_book or len(rows) == len(self.instance):
            return scores
        return np.array([mean_over_shops(scores[own]) for own in rows.values()])

    def interval(self, differences: Floats) -> Floats | None:
        """The 95 % interval of each column, as a row of lows and one of highs.

        `differences` has a row for each instance.
        """
        if not self._gives_an_interval:
            return None
        return (prediction_interval if self.is_drawn else confidence_interval)(differences)

    def p_value(self, differences: Floats) -> float:
        """Returns the two-sided p-value for one column, or NaN for drawn books.

        Any number of those can be drawn, so a p-value would only say how many were.
        """
        return np.nan if self.is_drawn else signed_rank_p_value(differences)

    @property
    def _gives_an_interval(self) -> bool:
        rows = self.instance if self.is_one_book else set(self.instance)
        return len(rows) > 1 and not self.has_too_few_orders
