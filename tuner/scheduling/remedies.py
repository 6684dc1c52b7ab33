"""What one more machine would bring."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.intervals import margins
from tuner.common.types import Floats
from tuner.model.scenarios import FRESH
from tuner.model.shop import MAX_OPERATIONS, Shop
from tuner.scheduling.replays import Conditions, Replays
from tuner.simulation.objectives import OBJECTIVES

_MOST_CENTERS = 6
_RANKED_BY = [OBJECTIVES.index(name) for name in ("mean_tardiness", "tardy_rate", "mean_flow_time")]


class Remedy(NamedTuple):
    center: int
    gain: Floats  # by objective, as is the next
    margin: Floats  # half its 95 % interval; 0 without scenarios


def remedies(
    shop: Shop, setting: Setting, conditions: Conditions, usage: Floats, before: Floats
) -> list[Remedy]:
    """For the centres with the highest `usage`, best first. `before` is by scenario."""
    found = []
    for center in np.argsort(-usage, kind="stable")[:_MOST_CENTERS].tolist():
        if usage[center] > 0 and shop.machines[center] < MAX_OPERATIONS:
            larger = replace(shop, machines=shop.machines + (np.arange(len(usage)) == center))
            gains = before - Replays(larger, conditions, FRESH).by_rule(setting)
            margin = margins(gains) if len(gains) > 1 else np.zeros(len(OBJECTIVES))
            found.append(Remedy(center, gains.mean(axis=0), margin))
    return sorted(found, key=lambda remedy: (-remedy.gain[_RANKED_BY]).tolist())
