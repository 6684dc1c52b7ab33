"""One annealing chain: it searches job priorities first, then machine sequences or ranks.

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
from tuner.scheduling.improve.ranks import RankSearch, needs_ranks
from tuner.scheduling.improve.sequencing import SequenceSearch
from tuner.simulation.simulator import DispatchLists
from tuner.simulation.timetable import Timetable

# A stage's length is a power of the base. Three digits of the seed give the exponent.
_EXPONENTS, _LENGTH_BASE = 1000, 1.05
_SLICE_SECONDS = 0.02
_TRIAL_SHARE, _COOLED_BY = 0.015, 0.9  # of the time: to measure speed, and to cool
_SNAPSHOTS = 6
# The share of the time for priorities, by the number of operations.
_PRIORITY_SHARES = {300: 0.03, 750: 0.25, 2000: 0.9}
Stage = PrioritySearch | SequenceSearch | RankSearch


class Annealing(NamedTuple):
    plan: Timetable  # the rule's
    starts: tuple[Start, Start]  # the chains alternate between these
    goal: Scalarisation


class Found(NamedTuple):
    lists: DispatchLists
    value: float
    seed: int
    steps: int


def repeated(annealing: Annealing, seed: int, steps: int) -> Found:
    stream = seed // _EXPONENTS**2
    first_exponent = seed // _EXPONENTS % _EXPONENTS
    second_exponent = seed % _EXPONENTS
    first = PrioritySearch(
        annealing.plan.shop, annealing.starts[stream % 2], annealing.goal, stream
    )
    first.length = _length(first_exponent)
    first.advance(min(steps, first.length))
    if steps <= first.length:
        return Found(first.best().lists, first.value, seed, steps)
    second = _second_stage(annealing, first, stream)
    second.length = _length(second_exponent)
    second.advance(steps - first.length)
    return Found(second.best(), second.value, seed, steps)


def timed(
    annealing: Annealing, stream: int, deadline: float, stop: Callable[[], bool]
) -> Iterator[Found]:
    """Runs a chain until the deadline, and yields its best plan so far at intervals."""
    seconds = deadline - time.monotonic()
    shop = annealing.plan.shop
    share = np.interp(shop.operations, list(_PRIORITY_SHARES), list(_PRIORITY_SHARES.values()))

    def should_stop() -> bool:
        return stop() or time.monotonic() >= deadline

    first = PrioritySearch(shop, annealing.starts[stream % 2], annealing.goal, stream)
    exponent = _exponent(_steps_per_second(first, seconds, stop) * share * seconds)
    first.length = _length(exponent)
    seed = (stream * _EXPONENTS + exponent) * _EXPONENTS
    for _ in _advance_in_slices(first, first.length, seconds, should_stop):
        yield Found(first.best().lists, first.value, seed, first.steps)
    if first.steps < first.length or should_stop():
        return
    second = _second_stage(annealing, first, stream)
    exponent = _exponent(
        _steps_per_second(second, seconds, stop) * _COOLED_BY * (deadline - time.monotonic())
    )
    second.length = _length(exponent)
    for _ in _advance_in_slices(second, math.inf, seconds, should_stop):
        if second.steps:
            yield Found(second.best(), second.value, seed + exponent, first.steps + second.steps)


def _second_stage(
    annealing: Annealing, first: PrioritySearch, stream: int
) -> SequenceSearch | RankSearch:
    def merit(plan: Timetable) -> tuple[float, ...]:
        return judge(annealing.goal, list(plan.objectives.values()))

    return (RankSearch if needs_ranks(annealing.plan.shop) else SequenceSearch)(
        annealing.plan.shop,
        min(annealing.plan, first.best(), key=merit).lists,
        annealing.goal,
        stream,
    )


def _length(exponent: int) -> int:
    return min(round(_LENGTH_BASE**exponent), 10**15)


def _exponent(steps: float) -> int:
    return int(math.log(max(steps, 1), _LENGTH_BASE))


def _steps_per_second(stage: Stage, seconds: float, stop: Callable[[], bool]) -> float:
    """Measures steps per second on a copy, held part-way through cooling as in a real run."""
    trial = stage.copy()
    began = time.monotonic()
    while True:
        trial.length = 3 * (trial.steps + 1)
        trial.advance(trial.steps // 2 + 1)
        if (spent := time.monotonic() - began) > min(_TRIAL_SHARE * seconds, 2) or stop():
            return trial.steps / max(spent, 1e-4)


def _advance_in_slices(
    stage: Stage, max_steps: float, seconds: float, should_stop: Callable[[], bool]
) -> Iterator[None]:
    """Advances the stage, and yields a few times on the way and once at its end."""
    size = 1
    snapshot = time.monotonic() + seconds / _SNAPSHOTS
    while stage.steps < max_steps and stage.value > 0 and not should_stop():
        began = time.monotonic()
        stage.advance(int(min(size, max_steps - stage.steps)))
        size *= 2 if time.monotonic() - began < _SLICE_SECONDS / 2 else 1
        if began > snapshot:
            snapshot = began + seconds / _SNAPSHOTS
            yield
    yield
