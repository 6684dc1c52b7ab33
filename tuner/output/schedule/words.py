"""A schedule's analysis in sentences, for both the screen and the page."""

import datetime as dt

import numpy as np

from tuner.common.intervals import confidence_interval
from tuner.common.notes import Caution
from tuner.common.wording import counted, first_few, listed, option
from tuner.model.calendar import format_moments
from tuner.model.conditions import CLOSED_BOOK
from tuner.output.verdict import Gain, in_words
from tuner.reading.summary import time_unit
from tuner.scheduling.machine_time import held_time
from tuner.scheduling.risk import BY_LIST, LIVE, RULES_LISTS, SAFE, STRICT, Risk
from tuner.scheduling.schedule import Analysis
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES, show
from tuner.simulation.timetable import Timetable

_MEAN = OBJECTIVES.index("mean_tardiness")


def hours(analysis: Analysis, value: float) -> str:
    return f"{show('mean_tardiness', value)} {time_unit([analysis.timetable.shop])}".strip()


def span_on_the_wall(hours: float) -> str:
    if hours >= 48:
        return f"{hours / 24:.0f} days"
    return f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"


def with_margin(value: float, margin: float) -> str:
    decimals = len(show("mean_tardiness", max(abs(value), margin, 0.1)).partition(".")[2])
    return f"{value:+z,.{min(decimals, 2)}f}" + (
        f" ± {margin:,.{min(decimals, 2)}f}" if margin else ""
    )


def late_orders(timetable: Timetable) -> str:
    late = int(timetable.late.sum())
    orders = int(timetable.shop.counted.sum())
    if orders == 1:
        return "the one order is " + ("late" if late else "on time")
    if late in (0, orders):
        return f"all {orders:,} orders are {'late' if late else 'on time'}"
    return f"{late:,} of {orders:,} orders {'is' if late == 1 else 'are'} late"


def lateness(analysis: Analysis) -> str:
    text = f"{late_orders(analysis.timetable).capitalize()}."
    if analysis.risk is None:
        return text
    count = analysis.risk.at_risk.sum()
    on_time = analysis.timetable.shop.counted & ~analysis.timetable.late
    if not on_time.any():
        return text
    chance = f"less than a {100 * SAFE:.0f} % chance of being on time"
    more = " more" if analysis.timetable.late.any() else ""
    if not count:
        return f"{text} No {'other ' if more else ''}order is at risk: none has {chance}."
    return f"{text} {count:,}{more} {'is' if count == 1 else 'are'} at risk, with {chance}."


def what_is_assumed(analysis: Analysis) -> str:
    """Returns a sentence on what the on-time chances and the safe dates allow for."""
    conditions = analysis.conditions
    if not analysis.scenarios:
        return "No scenarios were run, so this takes times to be exact, and no order to come."
    how = conditions.describe([analysis.timetable.shop]) or "exact times"
    if open_books := analysis.open_books:
        text = (
            f"Chances are from {counted(open_books.scenarios, 'scenario')} with new orders at"
            f" a load of {open_books.model.coming}, {how}."
        )
        if open_books.model.is_load_assumed:
            text += " That load is assumed: --load sets it, and --load 0 closes the book."
        return text
    chances = f"Chances are from {counted(analysis.scenarios, 'scenario')} with {how}."
    if conditions.load == CLOSED_BOOK:
        return f"{chances} The book is closed by --load 0: no new order comes."
    return (
        f"{chances} They assume that no new order comes, as the export does not show their pace. If"
        " some will, give --load, such as --load 90%."
    )


def overload(analysis: Analysis) -> str:
    if not (load := analysis.open_books and analysis.open_books.model.overload):
        return ""
    return str(
        Caution(
            f"the shop is overloaded: new orders take about {100 * load:.0f} % of the bottleneck's"
            " time. So its queue keeps growing, and dates lie far out. Add capacity, or give as"
            f" {option('load')} what you will take on."
        )
    )


def what_has_changed(analysis: Analysis) -> str:
    if not (changes := analysis.changes):
        return ""
    delay = changes.delay
    counts = {
        "new": np.isnan(delay).sum(),
        "later": (delay > 0).sum(),
        "earlier": (delay < 0).sum(),
    }
    parts = [f"{n:,} {'is' if n == 1 else 'are'} {what}" for what, n in counts.items() if n]
    orders = f"Of the orders, {listed(parts)} than in" if parts else "No order has moved since"
    if len(parts) == 1 and counts["new"]:
        orders = f"Of the orders, {parts[0]}, and none has moved since"
    centers = [f"{at} ({now} in place of {was})" for at, (was, now) in changes.next_jobs.items()]
    if not centers:
        return f"{orders} the previous plan. No centre's next job has changed."
    return f"{orders} the previous plan. The next job has changed at {first_few(centers, 20)}."


def cost_of_the_freeze(analysis: Analysis) -> str:
    if not (free := analysis.free_plan):
        return ""
    plan = analysis.improvement.start if analysis.improvement else analysis.timetable
    if not plan.shop.frozen:
        return "Nothing is frozen: the previous plan starts no open operation within those hours."
    frozen = f"The freeze keeps {counted(len(plan.shop.frozen), 'operation')} in place"
    ours, theirs = (
        f"{counted(int(each.late.sum()), 'late order')} and a mean tardiness of"
        f" {hours(analysis, each.objectives['mean_tardiness'])}"
        for each in (plan, free)
    )
    if ours == theirs:
        return f"{frozen}, and costs nothing: the rule's free plan also has {ours}."
    return f"{frozen}. With it the rule gives {ours}, where its free plan has {theirs}."


def whereabouts(timetable: Timetable) -> list[str]:
    """Returns for each operation where its job is when the plan starts, for the dispatch list."""
    shop = timetable.shop
    is_first = np.diff(timetable.job, prepend=-1) != 0
    places = np.array([f"from {name}" for name in shop.centers], object)[
        np.roll(timetable.center, 1)
    ]
    places[is_first] = "here"
    places[is_first & (shop.earliest_starts[timetable.rows] > 0)] = "awaits material"
    places[is_first & np.isin(timetable.job, shop.parent)] = "awaits parts"
    places[is_first & (timetable.release[timetable.job] > 0)] = "not released"
    places[shop.running[timetable.rows]] = "running"
    return places.tolist()


def plan_date(timetable: Timetable) -> str:
    dates = timetable.shop.dates
    return (
        f"plan of {format_moments([dates.calendar.start])[0]}"
        if dates
        else f"plan of {timetable.shop.name}"
    )


def bottleneck(analysis: Analysis) -> str:
    if analysis.crew_usage.max(initial=0) > analysis.usage.max(initial=0):
        crew = int(analysis.crew_usage.argmax())
        return (
            f"The bottleneck is the crew {list(analysis.timetable.shop.crews)[crew]}: it is busy"
            f" for {100 * analysis.crew_usage[crew]:.0f} % of its time, and orders wait for it at"
            f" idle machines for {hours(analysis, analysis.crew_waits[crew])} in all."
        )
    if not analysis.usage.any():
        return "No order waits for a machine, so there is no bottleneck."
    center = int(analysis.usage.argmax())
    return (
        f"The bottleneck is {analysis.timetable.shop.centers[center]}: it is busy for"
        f" {100 * analysis.usage[center]:.0f} % of its time, and orders wait there for"
        f" {hours(analysis, analysis.queues[center])} in all."
    )


def best_remedy(analysis: Analysis) -> str:
    if not analysis.remedies:
        return ""
    change, _, gain, margin = analysis.remedies[0]
    if gain[_MEAN] <= margin[_MEAN]:
        return "No change that was tried would clearly lower the mean tardiness."
    before = analysis.live[:, _MEAN].mean()
    return (
        f"{change} would help most: mean"
        f" tardiness falls from {hours(analysis, before)} to"
        f" {hours(analysis, max(before - gain[_MEAN], 0))}."
    )


def holds(analysis: Analysis) -> str:
    timetable = analysis.timetable
    held = held_time(timetable)
    if not held.any():
        return ""
    times = int(np.count_nonzero(timetable.held))
    busy = ((timetable.setup + timetable.work) * ~timetable.rides).sum()
    return (
        f"Machines are held {counted(times, 'time')} for an order on its"
        f" way, for {hours(analysis, held.sum())} in all, or {100 * held.sum() / busy:.1f} % of"
        f" the time that they work. {timetable.shop.centers[int(held.argmax())]} is held longest."
    )


def waits_in_words(timetable: Timetable) -> dict[int, str]:
    """Returns the dispatch list's instruction for each operation that a machine is held for."""
    waits = timetable.waits
    jobs = timetable.shop.jobs
    expected = timetable.stamps(waits.expected, ending=False).tolist()
    until = timetable.stamps(waits.until, ending=False).tolist()
    words = {}
    for operation, due, given_up, instead in zip(
        waits.operation.tolist(), expected, until, waits.instead.tolist(), strict=True
    ):
        if isinstance(due, float):
            due_text = f"{due:.10g}"
            given_up_text = f"{given_up:.10g}"
        else:
            given_up += dt.timedelta(seconds=59)  # up to the whole minute
            due_text = f"{due:%H:%M}"
            same_day = given_up.date() == due.date()
            given_up_text = f"{given_up:%H:%M}" if same_day else f"{given_up:%Y-%m-%d %H:%M}"
        words[operation] = (
            f"wait for order {jobs[timetable.job[operation]]}, due here at {due_text}, and after"
            f" {given_up_text} start order {jobs[timetable.job[instead]]}"
        )
    return words


def how_to_use_a_list(timetable: Timetable) -> str:
    rule = "A free machine takes the first job on its list that is there"
    if len(timetable.waits.operation):
        return f"{rule}, unless a row above says to wait for an order that is on its way."
    return f"{rule}."


def list_advice(analysis: Analysis) -> str:
    text = f"How to use the lists: {how_to_use_a_list(analysis.timetable)}"
    if analysis.risk:
        loose, strict = (analysis.risk.ways[way][:, _MEAN].mean() for way in (BY_LIST, STRICT))
        if strict > 1.1 * loose:
            text += (
                f" Handed out as a fixed sequence, they give a mean tardiness of"
                f" {hours(analysis, strict)} instead of {hours(analysis, loose)}."
            )
    return text


def improvement_in_words(analysis: Analysis, *, in_full: bool = True) -> list[str]:
    if not (improvement := analysis.improvement):
        return []
    lines = ["The search was interrupted."] if improvement.interrupted else []
    if improvement.repeat is None:
        cause = "The search found no better plan"
        if improvement.better_on_paper:
            cause = "Plans that are better on planned times were no better in scenarios"
        return [*lines, f"{cause}, so this is the rule's own. The rule alone does as well."]
    names = [improvement.minimize] if improvement.minimize else list(DEFAULT_OBJECTIVES)
    before = improvement.start.objectives
    after = analysis.timetable.objectives
    unit = time_unit([analysis.timetable.shop])
    planned = [Gain(name, after[name], before[name], 0, None) for name in names]
    if in_full:
        lines.append(f"On planned times, the improved plan {in_words(planned, unit)}.")
    if risk := analysis.risk:
        lists, live = (_gains(risk, way, names) for way in (RULES_LISTS, LIVE))
        if in_full:
            lines.append(f"In fresh scenarios, against {RULES_LISTS}, it {in_words(lists, unit)}.")
            lines.append(f"Against {LIVE}, it {in_words(live, unit)}.")
        verdicts = {gain.verdict for gain in live}
        if "better" not in verdicts:
            lines.append(
                "On the floor, the rule alone does as well or better, if you can apply it live."
            )
        elif "worse" in verdicts:
            lines.append(
                "On the floor, it is no clear gain over the rule alone, if you can apply that live."
            )
    seed, steps = improvement.repeat
    return [
        *lines,
        f"To make this very plan again, give --repeat {seed}:{steps} (its seed and steps).",
    ]


def _gains(risk: Risk, way: str, names: list[str]) -> list[Gain]:
    ours = risk.ways[BY_LIST]
    theirs = risk.ways[way]
    if len(ours) > 1:
        ends = confidence_interval(theirs - ours).T.tolist()
    else:
        ends = [None] * len(OBJECTIVES)
    columns = {name: OBJECTIVES.index(name) for name in names}
    return [
        Gain(name, float(ours[:, at].mean()), float(theirs[:, at].mean()), 0, ends[at])
        for name, at in columns.items()
    ]
