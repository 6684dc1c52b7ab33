"""A replay's tables, for both the files and the API."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tuner.calibration.findings import ACTUAL, Findings
from tuner.model.calendar import format_moments
from tuner.simulation.objectives import OBJECTIVES

if TYPE_CHECKING:
    from tuner.common.types import Listing

_BY_DUE_DATES = (
    "tardy_rate",
    "mean_tardiness",
    "max_tardiness",
    "weighted_tardiness",
    "mean_earliness",
)
_FIGURES = ("overrun", "noise", "availability")


def cases(findings: Findings) -> "Listing":
    blank = () if findings.has_due_dates else _BY_DUE_DATES

    def cells(scores: dict[str, float]) -> list[float | None]:
        return [None if key in blank else scores[key] for key in OBJECTIVES]

    named = findings.cases.items()
    if groups := findings.groups.items():
        return ["case", "group", *OBJECTIVES], [
            [name, label, *cells(case.jobs.scores(members))]
            for name, case in named
            for label, members in groups
        ]
    return ["case", *OBJECTIVES], [[name, *cells(case.scores)] for name, case in named]


def jobs(findings: Findings) -> "Listing":
    shop = findings.timeline.shop
    scored = np.flatnonzero(findings.scored)
    columns = {"job": [shop.jobs[job] for job in scored.tolist()]}
    if findings.grouping:
        columns = {"group": findings.grouping.by_job[0][scored].tolist()} | columns
    rows: list[Sequence[str | float | None]] = []
    for name, case in findings.cases.items():
        times = case.completion[scored]
        cells = times.tolist()
        if shop.clock:
            moments = shop.clock.moments(np.nan_to_num(times), ending=True)
            if name == ACTUAL:  # as it was stamped, also outside the shifts
                moments = np.fmax(moments, findings.timeline.last_stamp[scored]).astype(np.int64)
            cells = format_moments(moments)
        known = np.isfinite(times).tolist()
        rows += [
            [name, *job, cell if ok else None]
            for *job, cell, ok in zip(*columns.values(), cells, known, strict=True)
        ]
    return ["case", *columns, "completion"], rows


def centers(findings: Findings) -> "Listing":
    rows: list[Sequence[str | float | None]] = []
    for center in findings.centers:
        figures = (float(getattr(center, name)) for name in _FIGURES)
        rows.append(
            [center.work_center, *(None if math.isnan(x) else round(x, 4) for x in figures)]
        )
    return ["work_center", *_FIGURES], rows
