"""A replay's findings in sentences, for both the screen and the page."""

import numpy as np

from rules.setting import Setting
from tuner.calibration.findings import ACTUAL, FEWEST_ORDERS, MODEL, Findings
from tuner.calibration.floor_rule import with_rush_first
from tuner.common.wording import brief, counted, listed, option
from tuner.model.calendar import format_moments
from tuner.reading.summary import time_unit
from tuner.simulation.objectives import show


def verdict(findings: Findings) -> list[str]:
    """Returns sentences on what happened, what the model gives, and whether the two agree."""
    orders = counted(int(findings.scored.sum()), "order")
    first, last = _days(findings, [findings.window.first, findings.window.last])
    figures = (
        f"Of {orders} released from {first} to {last}, {_figures(findings, ACTUAL)}. In the model,"
        f" {_figures(findings, MODEL)}."
    )
    if not findings.is_enough:
        found = f"{orders} and {counted(findings.floor.picks, 'pick')} among several jobs"
        return [
            f"There is too little history for a verdict: {found}, where it takes"
            f" {FEWEST_ORDERS} of each.",
            figures,
        ]
    if findings.agrees:
        return ["The model agrees with the record.", figures]
    first, *others = findings.doubts or [_likely_cause(findings)]
    if findings.is_near:
        lead = "The figures are near, but the shop as described does not agree with the record."
    else:
        lead = "The model does not agree with the record."
    return [lead, figures, f"The likeliest cause: {first}", *others]


def _figures(findings: Findings, case: str) -> str:
    scores = findings.cases[case].scores
    unit = time_unit([findings.timeline.shop])
    flow = (
        f"the mean flow time was {show('mean_flow_time', scores['mean_flow_time'])} {unit}".strip()
    )
    if findings.has_due_dates:
        return f"{show('tardy_rate', scores['tardy_rate'])} were late and {flow}"
    return flow


def _days(findings: Findings, times: list[float]) -> list[str]:
    clock = findings.timeline.shop.clock
    if not clock:
        return [f"{time:,.6g}" for time in times]
    return [text[:10] for text in format_moments(clock.moments(np.array(times), ending=False))]


def _likely_cause(findings: Findings) -> str:
    actual, model = (findings.cases[case].scores["mean_flow_time"] for case in (ACTUAL, MODEL))
    if findings.window.is_cut_short:
        return "The record is too short to leave its unfair ends out. Export more months."
    if model > actual and not findings.has_releases:
        return (
            "The table has no release dates, so each order's first start stands in."
            f" Name them with {option('column', {'release': 'My header'})}."
        )
    if not findings.floor.is_followed:
        return (
            f"The floor goes by something that no rule here knows. Offer yours with"
            f" {option('plugin')}."
        )
    if model < actual:
        return "Orders wait for something that the table does not hold, such as material or people."
    return "Some centre has more capacity than given, or an order's steps overlap."


def floor_rule(findings: Findings) -> str:
    floor = findings.floor
    if not floor.picks:
        return "No pick was made among several jobs, so the record does not show the floor's rule."
    counts = (
        f"explains {floor.explained:,} of {counted(floor.picks, 'pick')} among several jobs, where"
        f" chance would explain {floor.by_chance:,.0f}. That is an adherence of"
        f" {100 * floor.adherence:.0f} %."
    )
    if not floor.is_followed:
        return (
            f"The floor follows none of the rules. The nearest, {_in_words(floor.setting)},"
            f" {counts}"
        )
    return f"The floor's rule is {_in_words(floor.setting)}. It {counts}"


def _in_words(setting: Setting) -> str:
    if (plain := with_rush_first(setting, False)) == setting:
        return brief(setting.spec)
    return f'"rush orders first, then by {brief(plain.spec)}" ({setting.spec})'


def measured(findings: Findings) -> str:
    """Returns a sentence on the calibration, for the commands that take it from the record."""
    found = findings.calibration
    parts = [f"the rule {_in_words(findings.floor.setting)}"] if "baseline" in found else []
    parts.append(f"an adherence of {100 * findings.floor.adherence:.0f} %")
    parts += [f"a noise of {found['noise']:g}"] if "noise" in found else []
    parts += ["each centre's efficiency"] if found["efficiency"] else []
    return f"The record shows {listed(parts)}. They hold unless you give others."


def conditions(findings: Findings) -> str:
    adherence = f"{100 * findings.adherence:.0f} %"
    text = f"Other rules run on the same orders and times, at an adherence of {adherence}."
    if findings.has_due_dates:
        return text
    return (
        f"{text} There are no due dates. If a column has them, give"
        f" {option('column', {'due': 'My header'})}."
    )


def account(findings: Findings) -> dict[str, dict[str, int]]:
    """Returns counts of what became of the table's rows, the steps and the orders."""
    timeline = findings.timeline
    window = findings.window
    rows = {name: tally.rows for name, tally in timeline.shop.origin.account.items()}
    is_open = timeline.is_open
    tables = {
        "Rows": {
            "steps": rows["operations"],
            "further confirmations, or repeats": rows["repeats"],
            "cancelled, filtered or unreadable": rows["left out"] + rows["done"],
        },
        "Steps": dict(timeline.account),
        "Orders": {
            "scored": (findings.scored & ~is_open).sum(),
            "scored as if finished now, as they are still open": (findings.scored & is_open).sum(),
            "too early to score": window.early.sum(),
            "too recent to score": window.late.sum(),
            "without a known end": (
                timeline.shop.counted & ~window.scored & ~window.early & ~window.late
            ).sum(),
        },
    }
    return {
        title: {name: int(count) for name, count in table.items() if count}
        for title, table in tables.items()
    }
