"""A schedule on the screen."""

from tuner.cli.screen import print_scores
from tuner.planning.schedule import Schedule, outlook_of
from tuner.report import outlook_words as words
from tuner.shop.summary import time_unit
from tuner.simulation.objectives import OBJECTIVES


def print_outlook(schedule: Schedule, name: str) -> None:
    outlook = outlook_of(schedule)
    shop = outlook.timetable.shop
    unit = time_unit([shop])
    print()
    print_scores(OBJECTIVES, unit, [(name, list(schedule.objectives.values()), schedule.rule)])
    if outlook.risk:
        print(f"\nOn the floor: means over {outlook.conditions.describe(shop)}")
        ways = outlook.risk.ways.items()
        print_scores(
            OBJECTIVES, unit, [(way, rows.mean(axis=0).tolist(), "") for way, rows in ways]
        )
    sentences = (words.lateness, words.bottleneck, words.best_remedy, words.list_advice)
    print("", *filter(None, (sentence(outlook) for sentence in sentences)), sep="\n")
