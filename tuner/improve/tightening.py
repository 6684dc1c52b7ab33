"""The last touch. Annealing leaves orders waiting at idle machines wherever that costs nothing."""

from math import inf

from tuner.improve.goal import Goal, judge
from tuner.improve.sequencing import SequenceSearch
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.timetable import Timetable, following

_STEPS_BY_OPERATION = 300
_MOST_WORK = 50_000_000  # steps times operations; it goes by no clock, so that a plan repeats
_PROHIBITIVE = 1e12


def tightened(plan: Timetable, goal: Goal) -> Timetable:
    """With orders done as early as it finds, and none of the goal's objectives worse."""
    shop, scores = plan.shop, list(plan.objectives.values())
    flow = tuple(float(name == "mean_flow_time") for name in OBJECTIVES)
    caps = tuple(score if counts else inf for score, counts in zip(scores, goal.value, strict=True))
    search = SequenceSearch(
        shop, plan.lists, Goal(flow, flow, caps, (_PROHIBITIVE,) * len(caps)), seed=0
    )
    search.advance(min(_STEPS_BY_OPERATION * shop.operations, _MOST_WORK // (shop.operations + 1)))
    tight = following(shop, plan.spec, search.best())
    # The search adds up in another order than the simulator, which has the last word.
    no_worse = judge(goal, list(tight.objectives.values()))[1] <= judge(goal, scores)[1]
    return tight if no_worse else plan
