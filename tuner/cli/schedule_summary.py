"""A schedule on the screen."""

from tuner.cli.screen import print_scores, say
from tuner.common.wording import brief
from tuner.output.schedule import words
from tuner.output.schedule.words import improvement_in_words
from tuner.reading.summary import time_unit
from tuner.scheduling.schedule import Schedule, analysis_of
from tuner.simulation.objectives import MAIN_OBJECTIVES


def print_analysis(schedule: Schedule, name: str) -> None:
    analysis = analysis_of(schedule)
    shop = analysis.timetable.shop
    unit = time_unit([shop])
    print()
    if analysis.improvement:
        start = analysis.improvement.start
    else:
        start = analysis.timetable
    rows = [(name, list(start.objectives.values()), brief(schedule.rule))]
    if schedule.repeat:
        rows.append(("improved", list(schedule.objectives.values()), ""))
    print_scores(MAIN_OBJECTIVES, unit, rows)
    if analysis.risk:
        print(f"\nOn the floor: means over {analysis.conditions.describe(shop)}")
        ways = analysis.risk.ways.items()
        print_scores(
            MAIN_OBJECTIVES, unit, [(way, rows.mean(axis=0).tolist(), "") for way, rows in ways]
        )
    if analysis.improvement:
        say("", *improvement_in_words(analysis))
    sentences = (
        words.lateness,
        words.bottleneck,
        words.best_remedy,
        words.holds,
        words.list_advice,
    )
    say("", *filter(None, (sentence(analysis) for sentence in sentences)))
