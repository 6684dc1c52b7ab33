"""What a run says of the orders to come: a gain's interval, and how likely a limit is to hold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tuner.common.types import Floats, Listing
from tuner.search.goal import allowing_round_off
from tuner.tuning.presets import Preset
from tuner.tuning.run import Part, Run


def gain_intervals(run: Run, spec: str, competitor: str) -> list[list[float]] | None:
    """By objective, the ends of the 95 % interval of the gain over the competitor."""
    gains = []
    for part in (Part.HOLDOUT, Part.ALL_ORDERS):
        ours, theirs = (_by_instance(run, each, part) for each in (spec, competitor))
        if ours is None or theirs is None:
            break
        gains.append(theirs - ours)
    ends = run.inputs.sample.interval(np.vstack(gains)) if gains else None
    return None if ends is None else ends.T.tolist()


def _by_instance(run: Run, spec: str, part: Part) -> Floats | None:
    if (rows := run.by_shop(spec, part)) is None:
        return None
    return run.inputs.sample.by_instance(np.array(rows)) if part is Part.HOLDOUT else np.array(rows)


def gains_table(run: Run, presets: Mapping[str, Preset]) -> Listing:
    """Blank where the run did not score a preset on held-out shops, or has no interval."""
    baseline = run.settings.baseline
    rows: list[Sequence[str | float | None]] = []
    for name, preset in presets.items():
        intervals = gain_intervals(run, preset.rule, baseline)
        before, after = (run.means(spec, Part.HOLDOUT) for spec in (baseline, preset.rule))
        for column, objective in enumerate(run.objectives):
            figures: list[float | None] = [None] * 3
            if before and after:
                figures = [before[column], after[column], before[column] - after[column]]
            ends = intervals[column] if intervals else (None, None)
            rows.append([name, objective, *figures, *ends])
    return ["preset", "objective", "baseline", "holdout", "gain", "low", "high"], rows


class ScoresByBook(NamedTuple):
    """A setting's scores on the books that stand best for the orders to come."""

    objectives: Sequence[str]
    by_book: Floats
    of_all_orders: bool  # else they are the held-out shops

    @classmethod
    def of(cls, run: Run, spec: str) -> "ScoresByBook | None":
        for part in (Part.ALL_ORDERS, Part.HOLDOUT):
            if (rows := _by_instance(run, spec, part)) is not None:
                return cls(run.objectives, rows, part is Part.ALL_ORDERS)
        return None

    @property
    def expected(self) -> list[float]:
        return self.by_book.mean(axis=0).tolist()

    @property
    def ninth_decile(self) -> list[float]:
        """By objective, a limit that holds in 9 books of 10."""
        return np.quantile(self.by_book, 0.9, axis=0, method="inverted_cdf").tolist()

    def chance(self, limits: Mapping[str, float]) -> float | None:
        """The share of the books in which all the limits hold. None if one is not an objective."""
        if not limits or not set(limits) <= set(self.objectives):
            return None
        columns = [self.objectives.index(name) for name in limits]
        allowed = allowing_round_off(list(limits.values()))
        return float((self.by_book[:, columns] <= allowed).all(axis=1).mean())
