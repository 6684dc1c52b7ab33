"""Settings side by side on the same shops: their means, and paired tests against one of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from rules.setting import Setting
from tuner.common.intervals import margins
from tuner.common.types import Floats, Listing
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Evaluator, Threads, mean_over_shops
from tuner.simulation.scoring import Scoring


class PairedTest(NamedTuple):
    """One rule against the reference, in one objective. Below 0, and a win, is better."""

    rule: str
    objective: str
    mean: float
    difference: float
    low: float  # the ends of its 95 % interval
    high: float
    wins: int
    ties: int
    losses: int
    p_value: float  # of Wilcoxon's signed-rank test, two-sided
    p_holm: float  # corrected for the number of rules


class Comparison:
    def __init__(
        self,
        shops: Sequence[Shop],
        settings: Sequence[Setting],
        scoring: Scoring,
        workers: int | None,
    ) -> None:
        if not shops:
            raise InputError("there is no shop to compare on")
        self._shops = shops
        self.objectives = scoring.objectives
        self._specs = [setting.spec for setting in settings]
        self._scores = list(Evaluator(shops, scoring, Threads(workers)).by_shop(settings))

    def means(self) -> Listing:
        rows = zip(self._specs, map(mean_over_shops, self._scores), strict=True)
        return ["rule", *self.objectives], [[spec, *row.tolist()] for spec, row in rows]

    def per_shop(self) -> Listing:
        return ["rule", "shop", *self.objectives], [
            [spec, shop.name, *row]
            for spec, scores in zip(self._specs, self._scores, strict=True)
            for shop, row in zip(self._shops, scores.tolist(), strict=True)
        ]

    def against(self, reference: Setting) -> list[PairedTest]:
        """For each objective in turn, a test of each other setting."""
        samples = dict(zip(self._specs, map(self._by_instance, self._scores), strict=True))
        theirs = samples.pop(reference.spec)
        tests = []
        for column, name in enumerate(self.objectives):
            found = [
                _paired(spec, name, ours[:, column], theirs[:, column])
                for spec, ours in samples.items()
            ]
            corrected = holm(np.array([test.p_value for test in found])).tolist()
            tests += [test._replace(p_holm=p) for test, p in zip(found, corrected, strict=True)]
        return tests

    def _by_instance(self, scores: Floats) -> Floats:
        """The scenarios of one shop, which share its routes, are no evidence of other shops."""
        rows_by_instance: dict[str, list[int]] = {}
        for row, shop in enumerate(self._shops):
            if shop.realisation:
                instance = shop.realisation.of
            else:
                instance = shop.name
            rows_by_instance.setdefault(instance, []).append(row)
        if len(rows_by_instance) == 1:
            return scores
        return np.array([mean_over_shops(scores[rows]) for rows in rows_by_instance.values()])


def _paired(spec: str, objective: str, ours: Floats, theirs: Floats) -> PairedTest:
    from scipy.stats import wilcoxon

    gaps = ours - theirs
    margin = float(margins(gaps)) if len(gaps) > 1 else np.nan
    gap = float(gaps.mean())
    (wins, ties, losses) = np.bincount(np.sign(gaps).astype(int) + 1, None, 3).tolist()
    if np.count_nonzero(gaps) > 1:
        p_value = float(wilcoxon(gaps).pvalue)
    else:
        p_value = 1.0
    mean = float(ours.mean())
    return PairedTest(
        spec, objective, mean, gap, gap - margin, gap + margin, wins, ties, losses, p_value, p_value
    )


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction, which holds whatever the tests have in common."""
    order = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
