"""One search from start to end: priorities first, then sequences or ranks.

Chains share nothing, so a seed and a number of steps repeat a plan on any number of cores. How long
each stage cools is part of the seed: a timed search picks the seed that suits this machine's speed.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tuner.scheduling.improve.goal import Scalarisation, judge
from tuner.scheduling.improve.priorities import PrioritySearch, Start
from tuner.scheduling.improve.ranks import RankSearch
from tuner.scheduling.improve.sequencing import SequenceSearch
from tuner.simulation.packing.crews import is_constrained
from tuner.simulation.simulator import DispatchLists
from tuner.simulation.timetable import Timetable

_RUNGS, _RUNG = 1000, 1.05  # a stage's length is _RUNG to the power of three digits of the seed
_SLICE_SECONDS = 0.02
_TRIAL_SHARE, _COOLED_BY = 0.015, 0.9  # of the time
_SNAPSHOTS = 6
# The share of the time for priorities, by the number of operations.
_PRIORITY_SHARES = {300: 0.03, 750: 0.25, 2000: 0.9}
Stage = PrioritySearch | SequenceSearch | RankSearch


class Annealing(NamedTuple):
    plan: Timetable  # the rule's
    starts: tuple[Start, Start]  # which the chains take in turn
    goal: Scalarisation


class Found(NamedTuple):
    lists: DispatchLists
    value: float
    seed: int
    steps: int


def repeated(annealing: Annealing, seed: int, steps: int) -> Found:
    stream = seed // _RUNGS**2
    first_rung = seed // _RUNGS % _RUNGS
    second_rung = seed % _RUNGS
    first = PrioritySearch(
        annealing.plan.shop, annealing.starts[stream % 2], annealing.goal, stream
    )
    first.length = _length(first_rung)
    first.advance(min(steps, first.length))
    if steps <= first.length:
        return Found(first.best().lists, first.value, seed, steps)
    second = _second_stage(annealing, first, stream)
    second.length = _length(second_rung)
    second.advance(steps - first.length)
    return Found(second.best(), second.value, seed, steps)


def timed(
    annealing: Annealing, stream: int, deadline: float, stop: Callable[[], bool]
) -> Iterator[Found]:
    """The best plan so far, now and then."""
    seconds = deadline - time.monotonic()
    shop = annealing.plan.shop
    share = np.interp(shop.operations, list(_PRIORITY_SHARES), list(_PRIORITY_SHARES.values()))

    def over() -> bool:
        return stop() or time.monotonic() >= deadline

    first = PrioritySearch(shop, annealing.starts[stream % 2], annealing.goal, stream)
    rung = _rung(_pace(first, seconds, stop) * share * seconds)
    first.length = _length(rung)
    seed = (stream * _RUNGS + rung) * _RUNGS
    for _ in _slices(first, first.length, seconds, over):
        yield Found(first.best().lists, first.value, seed, first.steps)
    if first.steps < first.length or over():
        return
    second = _second_stage(annealing, first, stream)
    rung = _rung(_pace(second, seconds, stop) * _COOLED_BY * (deadline - time.monotonic()))
    second.length = _length(rung)
    for _ in _slices(second, math.inf, seconds, over):
        if second.steps:
            yield Found(second.best(), second.value, seed + rung, first.steps + second.steps)


def _second_stage(
    annealing: Annealing, first: PrioritySearch, stream: int
) -> SequenceSearch | RankSearch:
    def merit(plan: Timetable) -> tuple[float, ...]:
        return judge(annealing.goal, list(plan.objectives.values()))

    return (RankSearch if is_constrained(annealing.plan.shop) else SequenceSearch)(
        annealing.plan.shop,
        min(annealing.plan, first.best(), key=merit).lists,
        annealing.goal,
        stream,
    )


def _length(rung: int) -> int:
    return min(round(_RUNG**rung), 10**15)


def _rung(steps: float) -> int:
    return int(math.log(max(steps, 1), _RUNG))


def _pace(stage: Stage, seconds: float, stop: Callable[[], bool]) -> float:
    """Steps a second, on a copy. It is kept half cooled, where most of the time is spent."""
    trial = stage.copy()
    began = time.monotonic()
    while True:
        trial.length = 3 * (trial.steps + 1)
        trial.advance(trial.steps // 2 + 1)
        if (spent := time.monotonic() - began) > min(_TRIAL_SHARE * seconds, 2) or stop():
            return trial.steps / max(spent, 1e-4)


def _slices(stage: Stage, most: float, seconds: float, over: Callable[[], bool]) -> Iterator[None]:
    """Advance the stage, pausing for a snapshot a few times, and at its end."""
    size = 1
    snapshot = time.monotonic() + seconds / _SNAPSHOTS
    while stage.steps < most and stage.value > 0 and not over():
        began = time.monotonic()
        stage.advance(int(min(size, most - stage.steps)))
        size *= 2 if time.monotonic() - began < _SLICE_SECONDS / 2 else 1
        if began > snapshot:
            snapshot = began + seconds / _SNAPSHOTS
            yield
    yield
