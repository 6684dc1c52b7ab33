"""schedule.html: one page that needs nothing else, not even a network."""

from collections.abc import Sequence
from typing import Any

from tuner.model.summary import WARNING, summarise, time_unit
from tuner.report.schedule import outlook_words as words
from tuner.report.schedule.improvement_words import improvement_in_words
from tuner.report.schedule.page_data import page_data
from tuner.report.templating import render
from tuner.scheduling.risk import HOW_TO_USE_A_LIST
from tuner.scheduling.schedule import Analysis
from tuner.simulation.objectives import OBJECTIVES, axis_label

MOST_OPERATIONS = 300_000  # beyond this a browser could hardly load them


def schedule_html(analysis: Analysis, due: Sequence[Any]) -> str:
    """`due` is each order's due date as it was given."""
    timetable, shop = analysis.timetable, analysis.timetable.shop
    plans = {"the plan, on planned times": timetable}
    if analysis.improvement and analysis.improvement.repeat:
        plans = {"the rule's own plan": analysis.improvement.start} | plans
    ways = {name: list(plan.objectives.values()) for name, plan in plans.items()}
    ways |= {
        way: rows.mean(axis=0).tolist()
        for way, rows in (analysis.risk.ways if analysis.risk else {}).items()
    }
    summary, unit = summarise([shop]), time_unit([shop])
    return render(
        "schedule.html",
        shop=shop,
        analysis=analysis,
        words=words,
        summary=summary,
        warnings=[line for line in summary if line.startswith(WARNING)],
        objectives=OBJECTIVES,
        labels=[axis_label(name, unit).removesuffix(" (%)") for name in OBJECTIVES],
        ways=ways,
        improvement=improvement_in_words(analysis),
        on_the_wall=bool(shop.dates and shop.dates.center_shifts),
        how_to=HOW_TO_USE_A_LIST,
        data=page_data(analysis, due) if shop.operations <= MOST_OPERATIONS else None,
    )
