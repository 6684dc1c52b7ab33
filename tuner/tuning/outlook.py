"""What a run says of the orders to come: a gain's interval, and how likely a limit is to hold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tuner.common.intervals import of_another_row, of_the_mean
from tuner.common.types import Floats, Listing
from tuner.instances.split import FEWEST_FOR_AN_INTERVAL
from tuner.search.goal import allowing_round_off
from tuner.tuning.presets import Preset
from tuner.tuning.record import Record


def has_too_few_orders(record: Record) -> bool:
    return 0 < record.inputs["orders"] < FEWEST_FOR_AN_INTERVAL


def gain_intervals(record: Record, spec: str, rival: str) -> list[list[float]] | None:
    """By objective, the ends of the 95 % interval of the gain over the rival."""
    if spec not in record.by_shop or rival not in record.by_shop or has_too_few_orders(record):
        return None
    gains = _by_book(record, rival) - _by_book(record, spec)
    if len(gains) < 2:
        return None
    if not record.inputs["drawn"]:
        return of_the_mean(gains).T.tolist()
    # A few held-out orders may miss a kind of order, and one length of book what builds up.
    if spec in record.outlook and rival in record.outlook:
        gains = np.vstack([gains, np.subtract(record.outlook[rival], record.outlook[spec])])
    return of_another_row(gains).T.tolist()


def _by_book(record: Record, spec: str) -> Floats:
    """The scenarios of one book are no independent evidence of other books."""
    scores = np.array(record.by_shop[spec])
    if (books := record.inputs["books"]) > 1:
        return scores.reshape(books, -1, scores.shape[1]).mean(axis=1)
    return scores


def gains_table(record: Record, presets: Mapping[str, Preset]) -> Listing:
    """Blank where the run did not score a preset on held-out shops, or has no interval."""
    baseline = record.settings["baseline"]
    rows: list[Sequence[str | float | None]] = []
    for name, preset in presets.items():
        intervals = gain_intervals(record, preset.rule, baseline)
        for column, objective in enumerate(record.objectives):
            figures: list[float | None] = [None] * 3
            if preset.rule in record.holdout and baseline in record.holdout:
                before = record.holdout[baseline][column]
                after = record.holdout[preset.rule][column]
                figures = [before, after, before - after]
            ends = intervals[column] if intervals else (None, None)
            rows.append([name, objective, *figures, *ends])
    return ["preset", "objective", "baseline", "holdout", "gain", "low", "high"], rows


class Outlook(NamedTuple):
    """A setting's scores on the books that stand best for the orders to come."""

    objectives: Sequence[str]
    by_book: Floats
    of_all_orders: bool  # else they are the held-out shops

    @classmethod
    def of(cls, record: Record, spec: str) -> "Outlook | None":
        if spec in record.outlook:
            return cls(record.objectives, np.array(record.outlook[spec]), True)
        if spec in record.by_shop:
            return cls(record.objectives, _by_book(record, spec), False)
        return None

    @property
    def expected(self) -> list[float]:
        return self.by_book.mean(axis=0).tolist()

    @property
    def mostly_met(self) -> list[float]:
        """By objective, a limit that holds in 9 books of 10."""
        return np.quantile(self.by_book, 0.9, axis=0, method="inverted_cdf").tolist()

    def chance(self, limits: Mapping[str, float]) -> float | None:
        """The share of the books in which all the limits hold. None if one is not an objective."""
        if not limits or not set(limits) <= set(self.objectives):
            return None
        columns = [self.objectives.index(name) for name in limits]
        allowed = allowing_round_off(list(limits.values()))
        return float((self.by_book[:, columns] <= allowed).all(axis=1).mean())
