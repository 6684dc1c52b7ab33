"""A comparison for each group of orders, and their tables as one."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import joblib
import numpy as np

from rules.setting import Setting
from tuner.calibration.outcomes import Outcomes
from tuner.common.types import Flags, Floats, Listing
from tuner.comparison.comparison import Comparison
from tuner.model.grouping import Grouping
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Threads
from tuner.simulation.own_objectives import ScoredJobs
from tuner.simulation.scoring import Scoring
from tuner.simulation.simulator import Simulator

ALL = ""  # the label of a comparison that is not divided into groups


def scores_by_group(
    shops: Sequence[Shop],
    settings: Sequence[Setting],
    scoring: Scoring,
    grouping: Grouping,
    workers: int | None,
) -> dict[str, tuple[list[Shop], list[Floats]]]:
    """Returns for each group the shops that have it, and each setting's scores on them."""

    def of_shop(shop: Shop, labels: np.ndarray) -> dict[str, Floats]:
        simulator = Simulator([shop])
        runs = {setting.spec: Outcomes.of(simulator, setting) for setting in settings}
        scored = scoring.scored(shop)
        return {
            label: np.array([_scores(runs[s.spec], members, scoring, shop, s) for s in settings])
            for label in grouping.labels
            if ((members := scored & (labels == label)) & shop.counted).any()
        }

    parallel = joblib.Parallel(Threads(workers).workers, backend="threading")
    by_shop = parallel(map(joblib.delayed(of_shop), shops, grouping.by_job))
    return {
        label: (
            list(itertools.compress(shops, (label in own for own in by_shop))),
            list(np.stack([own[label] for own in by_shop if label in own], axis=1)),
        )
        for label in grouping.labels
    }


def _scores(
    jobs: Outcomes, members: Flags, scoring: Scoring, shop: Shop, setting: Setting
) -> list[float]:
    scores = jobs.scores(members)
    for name, objective in scoring.own.items():
        columns = jobs.completion, jobs.due, jobs.release, jobs.weight
        orders = ScoredJobs(*(column[members & jobs.counted] for column in columns))
        scores[name] = objective.value(orders, shop.name, setting.spec)
    return [scores[name] for name in scoring.objectives]


def joined(parts: Mapping[str, Comparison], table: Callable[[Comparison], Listing]) -> Listing:
    """Returns the groups' tables as one, with the column `group` after the rule."""
    if ALL in parts:
        return table(parts[ALL])
    header: dict[str, None] = {}
    rows = []
    for label, part in parts.items():
        titles, own = table(part)
        header |= dict.fromkeys([titles[0], "group", *titles[1:]])
        rows += [dict(zip(titles, row, strict=True), group=label) for row in own]
    return list(header), [list(map(row.get, header)) for row in rows]
