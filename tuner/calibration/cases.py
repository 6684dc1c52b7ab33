"""What happened to the past orders, and what a rule would have done with them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from rules.setting import Setting
from tuner.calibration.centers import CenterFigures
from tuner.calibration.outcomes import Outcomes
from tuner.calibration.timeline import Timeline, on_the_clock
from tuner.calibration.window import Window
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.normalisation import only_rows
from tuner.model.scenarios import as_scenario
from tuner.model.shop import NONE, Realisation, Shop
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator

_MAX_DRAWS = 21  # simulations of a case when adherence is below 1
_MAX_SIMULATED_OPERATIONS = 700_000
_MAX_OVERRUN = 20


class Case(NamedTuple):
    """One outcome of the past orders: the actual one, or a rule's median simulation."""

    spec: str
    scores: dict[str, float]
    completion: Floats  # by job, on the shop's clock; NaN while it is open
    jobs: Outcomes
    draws: Floats  # the objectives of each simulation


class Rerun:
    """Simulates the past orders with their recorded times, which rules do not see in advance."""

    def __init__(
        self,
        timeline: Timeline,
        window: Window,
        centers: list[CenterFigures],
        changeovers: Floats,
        adherence: float,
        seed: int,
    ) -> None:
        shop, factor = _realised_shop(timeline, window, centers, changeovers)
        count = (
            1 if adherence == 1 else min(_MAX_SIMULATED_OPERATIONS // len(factor), _MAX_DRAWS) | 1
        )
        seeds = np.random.default_rng(seed).integers(2**48, size=count).tolist()
        ones = np.ones(len(factor))
        self._draws = [
            as_scenario(shop, shop.name, Realisation(factor, factor, ones, each, "", adherence))
            for each in seeds
        ]
        self._tick = timeline.tick
        self._simulator = Simulator(self._draws, tick=self._tick)
        self._simulator.packed.jobs["scored"] = np.tile(window.scored, count)

    def case(self, setting: Setting, judged_by: str) -> Case:
        scores = self._simulator.scores(setting)
        median = np.argsort(scores[:, OBJECTIVES.index(judged_by)], kind="stable")[len(scores) // 2]
        alone = self._simulator
        if len(self._draws) > 1:
            alone = Simulator([self._draws[median]], tick=self._tick)
        jobs = Outcomes.of(alone, setting)
        by_objective = dict(zip(OBJECTIVES, scores[median].tolist(), strict=True))
        return Case(setting.spec, by_objective, jobs.done_at, jobs, scores)


def _realised_shop(
    timeline: Timeline, window: Window, centers: list[CenterFigures], changeovers: Floats
) -> tuple[Shop, Floats]:
    """Returns the shop to simulate, and by row the ratio of actual to planned time.

    Each step takes its recorded time, and the time that its centre lost just before it.
    Steps that began before the window wait for their recorded start. The orders that held them up
    are not in the export, and without this the window would open on an empty shop.
    A step that is still stuck stays so, as no rule would have helped it.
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
    time += sum(center.lost for center in centers)
    factor = np.divide(time, planned, out=usual, where=planned > 0)
    early = timeline.begin < window.first
    pinned = np.where(early, timeline.begin, timeline.now * timeline.is_stuck)[shop.operation_of]
    if shop.dates and not shop.dates.by_the_wall:
        pinned = shop.dates.calendar.on_the_wall(pinned)
    shop = replace(
        shop,
        duration=duration,
        not_before=np.maximum(shop.not_before, pinned),
        down=tuple(down for down in shop.down if down.machine == NONE),  # others are in the times
    )
    kept = ~early[shop.operation_of]
    kept[timeline.rows] = True
    return only_rows(shop, kept), factor[shop.operation_of][kept]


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
    return Case("", scores, timeline.completion, jobs, np.array([list(scores.values())]))
