"""Runs a replay: finds the floor's rule, measures the centres, and compares model and history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import joblib
import numpy as np

from rules.setting import Setting
from tuner.calibration.cases import Case, Rerun, actual_case
from tuner.calibration.centers import MIN_STEPS, CenterFigures, measure_centers
from tuner.calibration.doubts import doubts_about
from tuner.calibration.floor_rule import Agreement, Auditor
from tuner.calibration.timeline import NoRecord, Timeline, timeline_of
from tuner.calibration.window import Window, window_of
from tuner.common.notes import Note
from tuner.common.types import Flags
from tuner.model.grouping import Grouping
from tuner.model.shop import Shop
from tuner.reading.options import Config
from tuner.simulation.objectives import OBJECTIVES

ACTUAL, MODEL = "actual", "model"
FEWEST_ORDERS = 30  # a verdict needs this many scored orders, and as many contested picks
_TARDY_RATE_TOLERANCE = 0.05
_FLOW_TIME_TOLERANCE = 0.15  # a share of the actual one
_MIN_NOISE = 0.01  # as 0 would mean no scenarios


@dataclass(frozen=True, eq=False)
class Findings:
    timeline: Timeline
    window: Window
    has_due_dates: bool
    has_releases: bool  # else an order's first start stands in
    floor: Agreement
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
    seed: int,
    has_due_dates: bool = True,
    adherence: float | None = None,
    workers: int = 1,
    by: str | None = None,
    fewest_orders: int = 1,
) -> Findings:
    """Replays the shop's history, and finds the floor's rule among `candidates`.

    `others` are simulated at `adherence`, or at the measured adherence if that is None.
    """
    timeline = timeline_of(shop)
    window = window_of(timeline)
    if (window.scored & timeline.shop.counted).sum() < fewest_orders:
        raise NoRecord(f"{shop.name} has too little history to replay: no order is finished.")
    grouping = None if by is None else Grouping.of(by, [timeline.shop], [window.scored])
    auditor = Auditor(timeline, window.first)
    floor = auditor.best_of(candidates)
    changeovers = auditor.changeovers(floor.setting)
    centers = measure_centers(timeline, window, changeovers)

    measured = floor.adherence if floor.picks else 1
    given = measured if adherence is None else adherence
    reruns = {
        share: Rerun(timeline, window, centers, changeovers, share, seed)
        for share in {measured, given}
    }
    judged_by = "tardy_rate" if has_due_dates else "mean_flow_time"
    tasks = [(measured, floor.setting), *((given, setting) for setting in others.values())]
    simulated = joblib.Parallel(workers, backend="threading")(
        joblib.delayed(reruns[share].case)(setting, judged_by) for share, setting in tasks
    )
    cases = {ACTUAL: actual_case(timeline, window, changeovers)}
    cases |= zip([MODEL, *others], simulated, strict=True)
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
        given,
        centers,
        cases,
        doubts,
        remarks,
        grouping,
    )
