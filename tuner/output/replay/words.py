"""A replay's findings in sentences, for both the screen and the page."""

import numpy as np

from rules.setting import Setting
from tuner.calibration.centers import MIN_STEPS
from tuner.calibration.findings import ACTUAL, FEWEST_ORDERS, MODEL, Findings
from tuner.calibration.floor_rule import with_rush_first
from tuner.common.wording import brief, counted, listed, option
from tuner.model.calendar import format_moments
from tuner.output.replay.ranking import safest, shown_objectives, winners, worse_objectives
from tuner.reading.summary import time_unit
from tuner.simulation.objectives import OBJECTIVES, is_rate, show

_LABELS = {name: name.replace("_", " ") for name in OBJECTIVES}


def verdict(findings: Findings) -> list[str]:
    """Returns sentences on what happened, what the model gives, and whether the two agree."""
    orders = counted(int(findings.scored.sum()), "order")
    first, last = _days(findings, [findings.window.first, findings.window.last])
    figures = (
        f"Of {orders} that were open {_on(findings)} {first} or came by {last},"
        f" {_figures(findings, ACTUAL)}. In the model, {_figures(findings, MODEL)}."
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
        return [f"{time:.6g}" for time in times]
    return [text[:10] for text in format_moments(clock.moments(np.array(times), ending=False))]


def _on(findings: Findings) -> str:
    return "on" if findings.timeline.shop.clock else "at"


def _likely_cause(findings: Findings) -> str:
    actual, model = (findings.cases[case].scores["mean_flow_time"] for case in (ACTUAL, MODEL))
    if findings.change and findings.spans_a_change:
        (day,) = _days(findings, [findings.change.time])
        return f"The floor had another rule at first. Give {option('from', day)}."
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


def change(findings: Findings) -> list[str]:
    """Returns sentences on a change of the floor's rule, and on whether it helped."""
    said = []
    if found := findings.change:
        former, later = (
            _in_words(each.setting) if each.is_followed else "none of the rules"
            for each in (found.former, found.later)
        )
        (day,) = _days(findings, [found.time])
        said.append(
            f"The floor's rule changed {_on(findings)} about {day}, from {former} to {later}."
        )
    if findings.former and findings.is_enough:
        said.append(_did_it_help(findings, findings.former))
    return said


def _did_it_help(findings: Findings, former: str) -> str:
    key = shown_objectives(findings)[0]
    actual = findings.cases[ACTUAL].scores[key]
    case = findings.cases[former]
    draws = case.draws[:, OBJECTIVES.index(key)]
    if case.setting == findings.floor.setting:
        return f"The floor still follows {brief(former)}, so there is no change to judge."
    if draws.min() - 1e-9 <= actual <= draws.max() + 1e-9:
        answer = "Not clearly."
    else:
        answer = "Yes." if actual < case.scores[key] else "No."
    now, then = (_figure(findings, name, key) for name in (ACTUAL, former))
    return (
        f"Did the change help? {answer} The {_LABELS[key]} was {now}, and with the same orders and"
        f" times {brief(former)} would have given {then}. {_price(findings, ACTUAL, former)}"
    )


def _figure(findings: Findings, case: str, key: str) -> str:
    unit = "" if is_rate(key) else time_unit([findings.timeline.shop])
    return f"{show(key, findings.cases[case].scores[key])} {unit}".strip()


def _price(findings: Findings, case: str, instead_of: str) -> str:
    worse = [
        f"a {_LABELS[key]} of {_figure(findings, case, key)} instead of"
        f" {_figure(findings, instead_of, key)}"
        for key in worse_objectives(findings, case, instead_of)
    ]
    return f"The price is {listed(worse)}." if worse else "No other figure here is clearly worse."


def best_rules(findings: Findings) -> list[str]:
    """Returns sentences on the rules that would have done best, and at what price."""
    said = []
    for name, keys in winners(findings).items():
        gains = listed(
            f"{_LABELS[key]} ({_figure(findings, name, key)} instead of"
            f" {_figure(findings, ACTUAL, key)})"
            for key in keys
        )
        said.append(
            f"{brief(name)} would have had the lowest {gains}. {_price(findings, name, ACTUAL)}"
        )
    if not said:
        return ["None of these rules would have done clearly better than the floor did."]
    if (safe := safest(findings)) and safe not in winners(findings):
        key = shown_objectives(findings)[0]
        said.append(
            f"Of the rules that make no figure here clearly worse, {brief(safe)} has the lowest"
            f" {_LABELS[key]}: {_figure(findings, safe, key)}."
        )
    return said


def meaning(setting: Setting | None) -> str:
    """Returns what a rule does, without its formula."""
    if setting is None:
        return "What happened"
    about = setting.rule.about.partition(":")[0]
    if setting != with_rush_first(setting, False):
        return f"Rush orders first. {about}"
    return about


def rule_of(findings: Findings, name: str) -> str:
    """Returns a case's SPEC in short, or nothing where its name says as much."""
    setting = findings.cases[name].setting
    return "" if not setting or brief(setting.spec) == name else brief(setting.spec)


def centers(findings: Findings) -> list[str]:
    """Returns sentences on the centre that overruns most, and the one that loses most time."""
    measured = [center for center in findings.centers if center.steps >= MIN_STEPS]
    said = []
    if measured and not findings.timeline.actuals.are_planned_times:
        worst = max(measured, key=lambda center: center.overrun)
        if (percent := round(100 * (worst.overrun - 1))) > 0:
            longer = f"its steps take {percent:,} % longer than planned"
            said.append(f"{worst.work_center} overruns most: {longer}.")
        else:
            said.append("No centre overruns its planned times.")
    if losing := [center for center in measured if center.availability < 0.99]:
        worst = min(losing, key=lambda center: center.availability)
        said.append(
            f"{worst.work_center} loses most time: it stands for"
            f" {100 * (1 - worst.availability):.0f} % of the time in which it has work."
        )
    return said


def _in_words(setting: Setting) -> str:
    if (plain := with_rush_first(setting, False)) == setting:
        return brief(setting.spec)
    return f'"rush orders first, then by {brief(plain.spec)}" ({setting.spec})'


def measured(findings: Findings) -> str:
    """Returns a sentence on the calibration, for the commands that take it from the record."""
    found = findings.calibration
    parts = [f"the rule {_in_words(findings.floor.setting)}"] if "baseline" in found else []
    if parts and findings.change:
        parts[0] += f" since about {_days(findings, [findings.change.time])[0]}"
    parts.append(f"an adherence of {100 * findings.floor.adherence:.0f} %")
    parts += [f"a noise of {found['noise']:g}"] if "noise" in found else []
    parts += ["each centre's efficiency"] if found["efficiency"] else []
    return f"The record shows {listed(parts)}. They hold unless you give others."


def conditions(findings: Findings) -> str:
    adherence = f"{100 * findings.adherence:.0f} %"
    text = f"Other rules run on the same orders and times, at an adherence of {adherence}."
    if findings.change and findings.former:
        text += " The former rule keeps its own, unless you give one."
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
            "finished before the replay begins": window.early.sum(),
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
