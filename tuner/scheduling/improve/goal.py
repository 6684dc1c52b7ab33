"""What makes one schedule better than another, and how much worse a move may make it."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from rules.errors import choose
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, MAIN_OBJECTIVES

IMPROVABLE = MAIN_OBJECTIVES  # those that `timing.scores` gives
# These objectives stay the same over most moves, so a little of another shows the way.
_GUIDES = {
    "tardy_rate": ("mean_tardiness", 0.2),
    "max_tardiness": ("mean_tardiness", 0.05),
    "makespan": ("mean_flow_time", 0.05),
}
_PENALTY = 10  # for going past a cap, against the gain in the same objective


class Scalarisation(NamedTuple):
    """Weights and caps by objective. Within the caps, a plan's value is the weighted sum."""

    value: tuple[float, ...]
    guide: tuple[float, ...]  # the weights that the search follows
    cap: tuple[float, ...]
    penalty: tuple[float, ...]


def scalarisation_for(start: Sequence[float], minimize: str | None) -> Scalarisation:
    """Objectives count relative to the start. Without one named, three do and none may rise."""
    if minimize:
        choose("objective to improve", minimize, IMPROVABLE)
    size = {name: abs(score) or 1e-6 for name, score in zip(IMPROVABLE, start, strict=False)}
    value = {name: 1 / size[name] for name in ([minimize] if minimize else DEFAULT_OBJECTIVES)}
    guide = dict(value)
    if minimize in _GUIDES:
        other, share = _GUIDES[minimize]
        guide[other] = share / size[other]
    capped = {} if minimize else dict(zip(DEFAULT_OBJECTIVES, start, strict=False))

    def by_objective(weights: dict[str, float], default: float = 0.0) -> tuple[float, ...]:
        return tuple(float(weights.get(name, default)) for name in IMPROVABLE)

    penalty = {name: _PENALTY * value[name] for name in capped}
    return Scalarisation(
        *map(by_objective, (value, guide)), by_objective(capped, inf), by_objective(penalty)
    )  # type: ignore[call-arg]


def judge(goal: Scalarisation, scores: Sequence[float]) -> tuple[float, float]:
    """What the search takes for the plan's cost, and its value; infinite past a cap."""
    cost = value = past = 0.0
    for index in range(len(goal.value)):
        cost += goal.guide[index] * scores[index]
        value += goal.value[index] * scores[index]
        past += goal.penalty[index] * max(scores[index] - goal.cap[index], 0.0)
    return cost + past, (inf if past > 0 else value)


def temperature(usual_loss: float, progress: float, first: float, last: float) -> float:
    """A falling share of the usual loss, so it needs no unit. `progress` goes from 0 past 1."""
    return usual_loss * first * (last / first) ** min(progress, 2.0)


def updated(usual_loss: float, loss: float, steps_remembered: float) -> float:
    """A running mean, on which one very bad move has little effect."""
    if usual_loss == 0:
        return loss
    return usual_loss + (min(loss, 4 * usual_loss) - usual_loss) / steps_remembered
