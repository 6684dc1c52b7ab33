"""How a plan fares when times turn out otherwise."""

from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.types import Flags, Floats
from tuner.model.scenarios import FRESH
from tuner.scheduling.replays import Conditions, Replays
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.timetable import Timetable

HOW_TO_USE_A_LIST = "A free machine takes the first job on its list that is there."
LIVE, BY_LIST, STRICT = (
    "the rule, applied live",
    "the lists, first job there",
    "the lists, strictly",
)
RULES_LISTS = "the rule's own lists"
SAFE = 0.9  # the share of scenarios in which a safe date is met


class Risk(NamedTuple):
    ways: dict[str, Floats]  # each way of working: its objectives by scenario
    # By job, with the lists used as they should be:
    chance: Floats  # of being on time; NaN for a part that is not counted
    safe: Floats  # on the shop's clock
    at_risk: Flags  # on time in the plan, but not safely so


def assess(
    timetable: Timetable, setting: Setting, conditions: Conditions, start: Timetable | None
) -> Risk:
    """`start` is the rule's own plan, if this one improves on it."""
    shop, lists = timetable.shop, timetable.lists
    replays = Replays(shop, conditions, FRESH)
    by_list, done = np.hsplit(
        replays.by_lists(lists, completions=len(shop.jobs)), [len(OBJECTIVES)]
    )
    ways = {
        LIVE: replays.by_rule(setting),
        **({RULES_LISTS: replays.by_lists(start.lists)} if start else {}),
        BY_LIST: by_list,
        STRICT: replays.by_lists(lists, strict=True),
    }
    chance = np.where(shop.counted, (done <= timetable.deadline).mean(axis=0), np.nan)
    safe = np.quantile(done, SAFE, axis=0, method="inverted_cdf")
    return Risk(ways, chance, safe, ~timetable.late & (chance < SAFE))
