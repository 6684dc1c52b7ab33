"""The annealing's objective function and its temperature schedule."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from rules.errors import choose
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, MAIN_OBJECTIVES

IMPROVABLE = MAIN_OBJECTIVES  # those that `timing.scores` gives
# These objectives are flat over most moves, so a small share of another guides the search.
_GUIDES = {
    "tardy_rate": ("mean_tardiness", 0.2),
    "max_tardiness": ("mean_tardiness", 0.05),
    "makespan": ("mean_flow_time", 0.05),
}
_PENALTY = 10  # the weight of exceeding a cap, relative to that objective's own weight


class Scalarisation(NamedTuple):
    """Weights and caps by objective. Within the caps, a plan's value is the weighted sum."""

    value: tuple[float, ...]
    guide: tuple[float, ...]  # the weights that the search follows
    cap: tuple[float, ...]
    penalty: tuple[float, ...]


def scalarisation_for(start: Sequence[float], minimize: str | None) -> Scalarisation:
    """Returns weights relative to the start's scores.

    Without `minimize`, the default objectives count, and each is capped at the start's score.
    """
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
    """Returns the penalised cost that the search follows, and the value (infinite past a cap)."""
    cost = value = excess = 0.0
    for index in range(len(goal.value)):
        cost += goal.guide[index] * scores[index]
        value += goal.value[index] * scores[index]
        excess += goal.penalty[index] * max(scores[index] - goal.cap[index], 0.0)
    return cost + excess, (inf if excess > 0 else value)


def temperature(mean_loss: float, progress: float, first: float, last: float) -> float:
    """Returns a share of the mean loss that falls from `first` to `last` as `progress` nears 1."""
    return mean_loss * first * (last / first) ** min(progress, 2.0)


def updated_mean_loss(mean_loss: float, loss: float, window: float) -> float:
    """Returns the moving average of the losses after one more, which is clipped if large."""
    if mean_loss == 0:
        return loss
    return mean_loss + (min(loss, 4 * mean_loss) - mean_loss) / window
