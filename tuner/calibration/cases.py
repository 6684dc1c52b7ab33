"""What happened to the past orders, and what a rule would have done with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from rules.setting import Setting
from tuner.calibration.centers import CenterFigures
from tuner.calibration.outcomes import Outcomes
from tuner.calibration.timeline import Timeline, capacity, on_the_clock
from tuner.calibration.window import Window
from tuner.common.types import Flags, Floats
from tuner.common.wording import option
from tuner.model.normalisation import only_rows
from tuner.model.scenarios import as_scenario
from tuner.model.shop import NONE, Realisation, Shop
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator

_MAX_DRAWS = 21  # simulations of a case when adherence is below 1
_MAX_SIMULATED_OPERATIONS = 700_000
_MAX_OVERRUN = 20
_PLAIN_STEP = 1e-5  # between jobs that line up, where times are plain numbers


class Case(NamedTuple):
    """One outcome of the past orders: the actual one, or a rule's median simulation."""

    setting: Setting | None  # None for the actual one
    scores: dict[str, float]
    completion: Floats  # by job, on the shop's clock; NaN while it is open
    jobs: Outcomes
    draws: Floats  # the objectives of each simulation


class Rerun:
    """Simulates the past orders with their recorded times, which rules do not see in advance."""

    def __init__(
        self, realised: tuple[Shop, Floats], scored: Flags, tick: float, adherence: float, seed: int
    ) -> None:
        shop, factor = realised
        count = (
            1 if adherence == 1 else min(_MAX_SIMULATED_OPERATIONS // len(factor), _MAX_DRAWS) | 1
        )
        seeds = np.random.default_rng(seed).integers(2**48, size=count).tolist()
        ones = np.ones(len(factor))
        self._draws = [
            as_scenario(shop, shop.name, Realisation(factor, factor, ones, each, "", adherence))
            for each in seeds
        ]
        self._tick = tick
        self._simulator = Simulator(self._draws, tick=self._tick)
        self._simulator.packed.jobs["scored"] = np.tile(scored, count)

    def case(self, setting: Setting, judged_by: str) -> Case:
        scores = self._simulator.scores(setting)
        median = np.argsort(scores[:, OBJECTIVES.index(judged_by)], kind="stable")[len(scores) // 2]
        alone = self._simulator
        if len(self._draws) > 1:
            alone = Simulator([self._draws[median]], tick=self._tick)
        jobs = Outcomes.of(alone, setting)
        by_objective = dict(zip(OBJECTIVES, scores[median].tolist(), strict=True))
        return Case(setting, by_objective, jobs.done_at, jobs, scores)


def realised_shop(
    timeline: Timeline,
    window: Window,
    centers: list[CenterFigures],
    lost: Floats,
    changeovers: Floats,
) -> tuple[Shop, Floats]:
    """Returns the shop to simulate, and by row the ratio of actual to planned time.

    Each step takes its recorded time, and the time that its centre lost just before it.
    """
    shop = timeline.shop
    planned = (shop.duration + shop.fixed_setup)[timeline.rows] + changeovers
    duration = shop.duration.copy()
    unplanned = (planned == 0) & timeline.is_timed
    duration[timeline.rows[unplanned]] = planned[unplanned] = timeline.time[unplanned]
    overrun = timeline.time.sum() / max(planned.sum(), 1e-9)
    if not 1 / _MAX_OVERRUN < overrun < _MAX_OVERRUN:
        raise InputError(
            f"the steps of {shop.name} took {overrun:.2g} times as long as planned. Check"
            f" {option('duration_unit')} and {option('shift')}."
        )
    usual = np.nan_to_num([center.overrun for center in centers], nan=1)[timeline.center]
    time = np.where(timeline.is_timed, timeline.time, usual * planned)
    time += lost.clip(0, (np.fmin(timeline.begin, timeline.now) - window.first).clip(0))
    factor = np.divide(time, planned, out=usual, where=planned > 0)
    pinned = _earliest_starts(timeline, window)[shop.operation_of]
    is_skipped = (window.past & np.isnan(timeline.begin))[shop.operation_of]
    if shop.dates and not shop.dates.by_the_wall:
        pinned = shop.dates.calendar.on_the_wall(pinned)
    shop = replace(
        shop,
        duration=duration * ~is_skipped,
        setup=shop.setup * ~is_skipped,
        not_before=np.maximum(shop.not_before, pinned),
        down=tuple(down for down in shop.down if down.machine == NONE),  # others are in the times
    )
    is_routed = window.past | (timeline.ready < window.first)
    kept = ~is_routed[shop.operation_of]
    kept[timeline.rows] = True
    return only_rows(shop, kept), factor[shop.operation_of][kept]


def _earliest_starts(timeline: Timeline, window: Window) -> Floats:
    """Returns when each operation may start, so that the window opens on the true work in progress.

    Until then the record is played as it happened. A step that is still stuck stays so, as no rule
    would have helped it.
    """
    starts = np.where(window.past, np.nan_to_num(timeline.begin), window.first)
    running = window.past & np.isfinite(timeline.begin) & ~(timeline.end < window.first)
    waiting = ~window.past & (timeline.ready < window.first)
    step = timeline.tick if timeline.actuals.dated else _PLAIN_STEP
    for place, here in enumerate(timeline.operations_at):
        # Where every machine is busy, the waiting jobs can line up in their true order.
        if running[here].sum() >= capacity(timeline.shop, place):
            queue = here[waiting[here]]
            _, turn = np.unique(timeline.ready[queue], return_inverse=True)
            all_busy = timeline.begin[here[running[here]]].max()
            starts[queue] = np.clip(
                all_busy + step * (turn + 1), timeline.ready[queue], window.first
            )
    return np.where(timeline.is_stuck, timeline.now, starts)


def actual_case(timeline: Timeline, window: Window, changeovers: Floats) -> Case:
    """Scores the recorded history. An order that is still open counts as finished now."""
    shop = timeline.shop
    done_at = np.fmin(timeline.completion, np.where(timeline.is_open, timeline.now, np.nan))
    late = done_at > shop.by_the_clock[1] + 1e-9
    worked = done_at
    if dates := shop.dates:
        if len(dates.due):  # also what was finished between a due time and the next shift
            late |= (timeline.last_stamp > dates.due) & (
                on_the_clock(shop, timeline.last_stamp) == done_at
            )
        if dates.by_the_wall:
            worked = dates.calendar.hours(dates.calendar.after_start(np.nan_to_num(done_at)))

    setup = shop.fixed_setup[timeline.rows] + changeovers
    planned = shop.duration[timeline.rows] + setup
    actual_setup = np.divide(
        setup * timeline.time, planned, out=np.zeros(len(setup)), where=planned > 0
    )
    jobs = Outcomes(
        done_at=late.astype(float),  # against a deadline of 0, as stamps decide what is late
        deadline=np.zeros(len(late)),
        completion=worked,
        setup_time=np.bincount(shop.job_of[timeline.rows], actual_setup, len(late)).astype(float),
        **{name: getattr(shop, name) for name in ("due", "release", "weight", "counted")},
    )
    scores = jobs.scores(window.scored)
    return Case(None, scores, timeline.completion, jobs, np.array([list(scores.values())]))
