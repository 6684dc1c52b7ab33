"""Settings side by side on the same shops: their means, and paired tests against one of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.intervals import rounded_differences
from tuner.common.types import Floats, Listing
from tuner.comparison.paired import Sample
from tuner.model.recipes import parse_recipe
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
    p_value: float  # two-sided: of Wilcoxon's signed-rank test; NaN for drawn books
    p_holm: float  # corrected for the number of rules


class Comparison:
    def __init__(
        self,
        shops: Sequence[Shop],
        about: str,
        settings: Sequence[Setting],
        reference: Setting | None,
        scoring: Scoring,
        workers: int | None,
        scores: Sequence[Floats] = (),
    ) -> None:
        """Runs the settings, unless their `scores` by shop are given."""
        self.about = about  # how the shops were drawn or varied
        self.reference = reference
        self.shops = shops
        self.settings = settings
        self.sample = Sample.of(shops)
        self.objectives = scoring.objectives
        self._specs = [setting.spec for setting in settings]
        self._scores = scores or list(Evaluator(shops, scoring, Threads(workers)).by_shop(settings))

    def means(self) -> Listing:
        rows = zip(self._specs, map(mean_over_shops, self._scores), strict=True)
        return ["rule", *self.objectives], [[spec, *row.tolist()] for spec, row in rows]

    def per_shop(self) -> Listing:
        numbers = _recipe_numbers(self.shops)
        titles = [f"recipe.{key}" if key in self.objectives else key for key in numbers]
        return ["rule", "shop", *self.objectives, *titles], [
            [spec, shop.name, *row, *(column[place] for column in numbers.values())]
            for spec, scores in zip(self._specs, self._scores, strict=True)
            for place, (shop, row) in enumerate(zip(self.shops, scores.tolist(), strict=True))
        ]

    def tests(self) -> Listing:
        return list(PairedTest._fields), list(self.paired_tests())

    def paired_tests(self) -> list[PairedTest]:
        """Returns a test of each setting against the reference, objective by objective."""
        if not (reference := self.reference):
            return []
        samples = dict(zip(self._specs, map(self.sample.by_instance, self._scores), strict=True))
        others = [spec for spec in samples if spec != reference.spec]
        tests = []
        for column, objective in enumerate(self.objectives):
            found = []
            for spec in others:
                gaps = rounded_differences(
                    samples[spec][:, column], samples[reference.spec][:, column]
                )
                found.append(self._paired(spec, objective, samples[spec][:, column], gaps))
            corrected = holm(np.array([test.p_value for test in found])).tolist()
            tests += [test._replace(p_holm=p) for test, p in zip(found, corrected, strict=True)]
        return tests

    def _paired(self, spec: str, objective: str, ours: Floats, gaps: Floats) -> PairedTest:
        ends = self.sample.interval(gaps)
        low, high = (np.nan, np.nan) if ends is None else ends.ravel().tolist()
        p_value = self.sample.p_value(gaps)
        return PairedTest(
            rule=spec,
            objective=objective,
            mean=float(ours.mean()),
            difference=float(gaps.mean()),
            low=low,
            high=high,
            wins=int((gaps < 0).sum()),
            ties=int((gaps == 0).sum()),
            losses=int((gaps > 0).sum()),
            p_value=p_value,
            p_holm=p_value,
        )


def _recipe_numbers(shops: Sequence[Shop]) -> dict[str, list[float | str | None]]:
    """Returns each recipe number by shop, where the shops are of several recipes."""
    recipes = {
        shop.origin.family: parse_recipe(shop.origin.family, {})
        for shop in shops
        if shop.origin.family
    }
    if len(recipes) < 2:
        return {}
    shown: dict[str | None, dict[str, float | str]] = {
        text: recipe.shown for text, recipe in recipes.items()
    }
    keys = dict.fromkeys(key for numbers in shown.values() for key in numbers)
    return {key: [shown.get(shop.origin.family, {}).get(key) for shop in shops] for key in keys}


def holm(p_values: Floats) -> Floats:
    """Returns the p-values with Holm's step-down correction, which allows for any dependence."""
    order = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
