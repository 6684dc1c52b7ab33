"""What would help: one more machine, person or tool, or a larger load."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.intervals import half_widths
from tuner.common.types import Floats
from tuner.model.scenarios import as_scenario
from tuner.model.shop import MAX_OPERATIONS, Shop
from tuner.scheduling.risk import PlanInScenarios
from tuner.simulation.objectives import OBJECTIVES

_MOST_CENTERS = 6
_MOST_CREWS = 4
_LARGER_LOAD = 0.25  # and at least by the usual job
_RANKED_BY = [OBJECTIVES.index(name) for name in ("mean_tardiness", "tardy_rate", "mean_flow_time")]


class Remedy(NamedTuple):
    change: str
    now: float  # how many there are, or the largest load
    gain: Floats  # by objective, as is the next
    margin: Floats  # half its 95 % interval; 0 without scenarios


def remedies(
    scenarios: list[Shop],
    setting: Setting,
    workers: int,
    usage: tuple[Floats, Floats],
    before: Floats,
) -> list[Remedy]:
    """For the centres and crews with the highest `usage`, best first. `before` is by scenario."""
    found = []
    for change, now, changed in _changes(scenarios[0], *usage):
        alike = [
            as_scenario(changed, scenario.name, scenario.realisation) for scenario in scenarios
        ]
        gains = before - PlanInScenarios(alike, workers).by_rule(setting)
        if len(gains) > 1:
            margin = half_widths(gains)
        else:
            margin = np.zeros(len(OBJECTIVES))
        found.append(Remedy(change, now, gains.mean(axis=0), margin))
    return sorted(found, key=lambda remedy: (-remedy.gain[_RANKED_BY]).tolist())


def _changes(shop: Shop, by_center: Floats, by_crew: Floats) -> Iterator[tuple[str, float, Shop]]:
    for center in _busiest(by_center, _MOST_CENTERS):
        name = shop.centers[center]
        count = shop.machines[center]
        if count < MAX_OPERATIONS:
            machines = shop.machines + (np.arange(len(by_center)) == center)
            yield f"One more machine at {name}", count, replace(shop, machines=machines)
        if limit := shop.batches.get(center):
            usual = np.median(shop.size[shop.center == center])
            larger = float(f"{limit + usual * math.ceil(_LARGER_LOAD * limit / usual):.12g}")
            batches = {**shop.batches, center: larger}
            yield f"A larger load of {larger:g} at {name}", limit, replace(shop, batches=batches)
    for crew, size in (list(shop.crews.items())[crew] for crew in _busiest(by_crew, _MOST_CREWS)):
        crews = {**shop.crews, crew: size + 1}
        yield f"One more of {crew}", size, replace(shop, crews=crews)


def _busiest(usage: Floats, count: int) -> list[int]:
    return [
        place for place in np.argsort(-usage, kind="stable")[:count].tolist() if usage[place] > 0
    ]
