"""Writes a replay's tables and its page."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tuner.calibration.findings import ACTUAL, MODEL, Findings
from tuner.common.files import table_bytes
from tuner.common.outputs import PageWithFiles
from tuner.common.types import Flags
from tuner.model.calendar import DAY
from tuner.model.groups import LARGEST_TENTH, weight_groups
from tuner.output.replay import ranking, tables, words
from tuner.output.templating import render
from tuner.reading.summary import time_unit
from tuner.simulation.objectives import axis_label

PAGE = "replay.html"
_TABLES = {"replay.csv": tables.cases, "jobs.csv": tables.jobs, "centers.csv": tables.centers}
_HEADERS = {
    "replay.csv": "case,tardy_rate,",
    "jobs.csv": "case,job,completion\n",
    "centers.csv": "work_center,overrun,noise,availability\n",
}
_PERIODS = 20  # where times are plain numbers


class _Week(NamedTuple):
    label: str
    orders: int
    actual: float
    model: float


def replay_outputs(folder: Path, inputs: Iterable[Path]) -> PageWithFiles:
    return PageWithFiles("replay", folder / PAGE, "Replay of", _HEADERS, inputs)


def save_replay(findings: Findings, outputs: PageWithFiles) -> None:
    files = {name: table_bytes(*table(findings)) for name, table in _TABLES.items()}
    outputs.write_with(_page(findings).encode(), files)


def _page(findings: Findings) -> str:
    shop = findings.timeline.shop
    unit = time_unit([shop])
    objectives = ranking.shown_objectives(findings)
    leading = ranking.leading(findings)
    return render(
        "replay.html",
        name=shop.name,
        findings=findings,
        words=words,
        objectives={name: axis_label(name, unit).replace(" (%)", "") for name in objectives},
        leading=leading,
        others=[name for name in ranking.ranked(findings) if name not in leading],
        groups=_groups(findings),
        weeks=_weeks(findings),
        period="week" if shop.dates else "period",
        unit=unit,
    )


def _groups(findings: Findings) -> dict[str, dict[str, Flags]]:
    """Returns the scored orders of each group, under the heading of their table."""
    shop = findings.timeline.shop
    usual = {
        group.label: members
        for group in (*weight_groups([shop]), LARGEST_TENTH)
        if (members := group.members(shop) & findings.scored).any()
    }
    found = {"Who pays": usual} if usual else {}
    if findings.grouping:
        asked = {label: jobs & shop.counted for label, jobs in findings.groups.items()}
        found[f"By {findings.grouping.title}"] = asked
    return found


def _weeks(findings: Findings) -> list[_Week]:
    """Returns the late orders by week of release, or the mean flow time if nothing is due."""
    shop = findings.timeline.shop
    scored = findings.scored
    release = shop.by_the_clock[0][scored]
    came = release.clip(findings.window.first)
    if shop.clock:
        days = shop.clock.moments(came, ending=False) // DAY
        week = (days + 3) // 7 - (days.min() + 3) // 7
        monday = days.min() - (days.min() + 3) % 7
        labels = (monday + 7 * np.arange(week.max() + 1)).astype("M8[D]").astype(str).tolist()
    else:
        edges = np.linspace(came.min(), came.max(), _PERIODS + 1)[:-1]
        week = np.searchsorted(edges, came, "right") - 1
        labels = [f"{edge:,.4g}" for edge in edges]
    orders = np.bincount(week, minlength=len(labels))

    def by_week(name: str) -> list[float]:
        case = findings.cases[name]
        if findings.has_due_dates:
            return np.bincount(week, case.jobs.late[scored], len(labels)).tolist()
        flow = np.nan_to_num(case.completion[scored], nan=findings.timeline.now) - release
        return (np.bincount(week, flow, len(labels)) / np.maximum(orders, 1)).tolist()

    return list(map(_Week, labels, orders.tolist(), by_week(ACTUAL), by_week(MODEL)))
