"""Runs a replay: finds the floor's rule, measures the centres, and compares model and history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import joblib
import numpy as np

from rules.errors import InputError
from rules.setting import Setting
from tuner.calibration.cases import Case, Rerun, actual_case, realised_shop
from tuner.calibration.centers import MIN_STEPS, CenterFigures, measure_centers, usage_of
from tuner.calibration.doubts import doubts_about
from tuner.calibration.floor_rule import Agreement, Auditor, Change
from tuner.calibration.timeline import NoRecord, Timeline, on_the_clock, timeline_of
from tuner.calibration.window import Window, coverage_of, window_of
from tuner.common.notes import Note
from tuner.common.types import Flags
from tuner.common.wording import option
from tuner.model.grouping import Grouping
from tuner.model.shop import Shop
from tuner.reading.options import Config
from tuner.simulation.objectives import OBJECTIVES

ACTUAL, MODEL = "actual", "model"
FEWEST_ORDERS = 30  # a verdict needs this many scored orders, and as many contested picks
_TARDY_RATE_TOLERANCE = 0.05
_FLOW_TIME_TOLERANCE = 0.15  # a share of the actual one
_DATE_TOLERANCE = 0.1  # of a change of rule, as a share of the window
_MIN_NOISE = 0.01  # as 0 would mean no scenarios


@dataclass(frozen=True, eq=False)
class Findings:
    timeline: Timeline
    window: Window
    has_due_dates: bool
    has_releases: bool  # else an order's first start stands in
    floor: Agreement
    change: Change | None  # the latest in the record
    former: str | None  # the case of the rule that the floor had before the window
    adherence: float  # at which the given rules ran
    centers: list[CenterFigures]
    cases: dict[str, Case]
    doubts: list[str]
    remarks: tuple[Note, ...]  # on the reading
    grouping: Grouping | None  # that was asked for

    @property
    def scored(self) -> Flags:
        """Returns a mask of the jobs that are scored."""
        return self.window.scored & self.timeline.shop.counted

    @property
    def groups(self) -> dict[str, Flags]:
        """Returns a mask of the scored jobs for each group that was asked for."""
        if not self.grouping:
            return {}
        (by_job,) = self.grouping.by_job
        return {label: self.window.scored & (by_job == label) for label in self.grouping.labels}

    @property
    def spans_a_change(self) -> bool:
        """Returns whether the floor still had its former rule for a good part of the window."""
        return _comes_late(self.change, self.window.first, self.timeline.now)

    @property
    def is_enough(self) -> bool:
        return min(self.scored.sum(), self.floor.picks) >= FEWEST_ORDERS

    @property
    def agrees(self) -> bool:
        return bool(self.is_enough and self.is_near and not self.doubts)

    @property
    def is_near(self) -> bool:
        """Returns whether each actual figure is near the model's, or in the range of its draws."""
        actual, model = self.cases[ACTUAL].scores, self.cases[MODEL]
        within = {"mean_flow_time": _FLOW_TIME_TOLERANCE * actual["mean_flow_time"]}
        if self.has_due_dates:
            within["tardy_rate"] = _TARDY_RATE_TOLERANCE
        return all(
            abs(model.scores[name] - actual[name]) <= margin
            or draws.min() <= actual[name] <= draws.max()
            for name, margin in within.items()
            for draws in [model.draws[:, OBJECTIVES.index(name)]]
        )

    @property
    def calibration(self) -> Config:
        """Returns the config keys that make the model match the measured shop."""
        measured = [center for center in self.centers if center.steps >= MIN_STEPS]
        found = Config(baseline=self.floor.setting.spec) if self.floor.is_followed else Config()
        found["adherence"] = self.floor.adherence
        found["efficiency"] = {
            center.work_center: _as_efficiency(center.efficiency)
            for center in measured
            if center.efficiency > 0
        }
        if noisy := [center for center in measured if center.noise >= 0]:
            steps = [center.steps for center in noisy]
            noise = np.sqrt(np.average([center.noise**2 for center in noisy], weights=steps))
            found["noise"] = round(float(np.clip(noise, _MIN_NOISE, 1)), 2)
        return found


def _comes_late(change: Change | None, first: float, now: float) -> bool:
    return change is not None and change.time - first > _DATE_TOLERANCE * (now - first)


def _as_efficiency(share: float) -> float | str:
    rounded = float(f"{share:.3g}")
    return rounded if rounded <= 5 else f"{100 * rounded:g}%"  # a plain 6 would be 6 %


def find_if_enough(shop: Shop, candidates: Sequence[Setting], seed: int) -> Findings | None:
    """Replays the floor's own rule alone. Returns None if there is too little for a verdict."""
    try:
        findings = find(shop, candidates, {}, seed=seed, fewest_orders=FEWEST_ORDERS)
    except NoRecord:
        return None
    return findings if findings.is_enough else None


def find(
    shop: Shop,
    candidates: Sequence[Setting],
    others: Mapping[str, Setting],
    *,
    are_given: bool = True,
    since: float | None = None,
    seed: int,
    has_due_dates: bool = True,
    adherence: float | None = None,
    workers: int = 1,
    by: str | None = None,
    fewest_orders: int = 1,
) -> Findings:
    """Replays the shop's history, and finds the floor's rule among `candidates`.

    `others` are simulated at `adherence`, or at the measured adherence if that is None. Unless
    they `are_given`, the floor's former rule joins them. `since` is a time as the table has them.
    Without it, the replay begins where the export is complete and the floor has its latest rule.
    """
    timeline = timeline_of(shop)
    coverage = coverage_of(timeline)
    first = coverage.first
    if since is not None:
        since = float(on_the_clock(timeline.shop, np.array([since]))[0])
        if since >= timeline.now:
            raise InputError(
                f"{option('from')} is not before the latest actual time of {shop.name}, so there"
                " is nothing to replay. Give an earlier one."
            )
        first = max(since, coverage.earliest)
    window = window_of(timeline, first, coverage.last)
    if (window.scored & timeline.shop.counted).sum() < fewest_orders:
        raise NoRecord(f"{shop.name} has too little history to replay: no order is finished.")
    known_from = min(first, coverage.first)
    auditor = Auditor(timeline, known_from, candidates)
    change = auditor.last_change()
    if change and since is None:
        later = window_of(timeline, change.time, coverage.last)
        if (later.scored & timeline.shop.counted).sum() >= FEWEST_ORDERS:
            window = later
    comes_late = _comes_late(change, window.first, timeline.now)
    floor = change.later if change and comes_late else auditor.best_since(window.first)
    grouping = None if by is None else Grouping.of(by, [timeline.shop], [window.scored])
    changeovers = auditor.changeovers(floor.setting)
    usage = usage_of(timeline, known_from, coverage.last)
    centers = measure_centers(timeline, usage, changeovers)

    measured = floor.adherence if floor.picks else 1
    given = measured if adherence is None else adherence
    tasks = {MODEL: (measured, floor.setting)} | {n: (given, each) for n, each in others.items()}
    former = None
    if change and change.former.is_followed and not comes_late:
        old = change.former.setting
        unlisted = None if are_given else old.spec
        if former := next((n for n, each in others.items() if each == old), unlisted):
            tasks[former] = (change.former.adherence if adherence is None else adherence, old)
    elif since is not None and are_given and len(others) == 1:
        (former,) = others

    realised = realised_shop(timeline, window, centers, usage.lost, changeovers)
    reruns = {
        share: Rerun(realised, window.scored, timeline.tick, share, seed)
        for share in {share for share, _ in tasks.values()}
    }
    judged_by = "tardy_rate" if has_due_dates else "mean_flow_time"
    simulated = joblib.Parallel(workers, backend="threading")(
        joblib.delayed(reruns[share].case)(setting, judged_by) for share, setting in tasks.values()
    )
    cases = {ACTUAL: actual_case(timeline, window, changeovers)}
    cases |= zip(tasks, simulated, strict=True)
    doubts = doubts_about(timeline, centers)
    remarks = (*shop.origin.remarks, *timeline.shop.origin.remarks)
    fields = {column.field for column in shop.origin.columns}
    has_releases = not fields.isdisjoint({"release", "order_date"})
    return Findings(
        timeline,
        window,
        has_due_dates,
        has_releases,
        floor,
        change,
        former,
        given,
        centers,
        cases,
        doubts,
        remarks,
        grouping,
    )
