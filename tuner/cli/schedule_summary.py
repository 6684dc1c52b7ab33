"""A schedule on the screen."""

from tuner.cli.screen import print_scores, say
from tuner.common.wording import brief
from tuner.output.schedule import words
from tuner.reading.summary import time_unit
from tuner.scheduling.risk import BY_LIST, WITH_NEW_ORDERS
from tuner.scheduling.schedule import Schedule, analysis_of
from tuner.simulation.objectives import MAIN_OBJECTIVES


def print_analysis(schedule: Schedule, name: str, *, verbose: bool) -> None:
    analysis = analysis_of(schedule)
    start = analysis.improvement.start if analysis.improvement else analysis.timetable
    rows = [("as planned", list(start.objectives.values()), name or brief(schedule.rule))]
    if schedule.repeat:
        rows.append(("improved", list(schedule.objectives.values()), ""))
    ways = analysis.risk.ways if analysis.risk else {}
    if analysis.risk and not verbose:
        way = WITH_NEW_ORDERS if analysis.open_books else BY_LIST
        ways = {"expected": ways[way]}
    rows += [(way, scores.mean(axis=0).tolist(), "") for way, scores in ways.items()]
    say("", words.lateness(analysis), "")
    print_scores(MAIN_OBJECTIVES, time_unit([start.shop]), rows)
    sentences = [words.what_has_changed, words.cost_of_the_freeze, words.what_is_assumed]
    sentences += [words.overload, words.bottleneck, words.best_remedy]
    sentences += [words.holds, words.list_advice] if verbose else []
    improvement = words.improvement_in_words(analysis, in_full=verbose)
    say("", *filter(None, (sentence(analysis) for sentence in sentences)), *improvement)
