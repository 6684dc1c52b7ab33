"""A schedule on the screen."""

from tuner.cli.screen import print_scores
from tuner.common.wording import brief
from tuner.model.summary import time_unit
from tuner.planning.schedule import Schedule, outlook_of
from tuner.report.schedule import outlook_words as words
from tuner.report.schedule.improvement_words import improvement_in_words
from tuner.simulation.objectives import OBJECTIVES


def print_outlook(schedule: Schedule, name: str) -> None:
    outlook = outlook_of(schedule)
    shop = outlook.timetable.shop
    unit = time_unit([shop])
    print()
    start = outlook.improvement.start if outlook.improvement else outlook.timetable
    rows = [
        (name, list(start.objectives.values()), brief(schedule.rule) if name else schedule.rule)
    ]
    rows += [("improved", list(schedule.objectives.values()), "")] * bool(schedule.repeat)
    print_scores(OBJECTIVES, unit, rows)
    if outlook.risk:
        print(f"\nOn the floor: means over {outlook.conditions.describe(shop)}")
        ways = outlook.risk.ways.items()
        print_scores(
            OBJECTIVES, unit, [(way, rows.mean(axis=0).tolist(), "") for way, rows in ways]
        )
    if outlook.improvement:
        print("", *improvement_in_words(outlook), sep="\n")
    sentences = (words.lateness, words.bottleneck, words.best_remedy, words.list_advice)
    print("", *filter(None, (sentence(outlook) for sentence in sentences)), sep="\n")
