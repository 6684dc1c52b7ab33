"""What a search for a better plan gained, on paper and on the floor."""

from tuner.common.intervals import of_the_mean
from tuner.model.summary import time_unit
from tuner.report.verdict import Gain, in_words
from tuner.scheduling.risk import BY_LIST, LIVE, RULES_LISTS, Risk
from tuner.scheduling.schedule import Analysis
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES


def improvement_in_words(analysis: Analysis) -> list[str]:
    if not (improvement := analysis.improvement):
        return []
    lines = ["The search was interrupted."] * improvement.interrupted
    if improvement.repeat is None:
        cause = "The search found no better plan"
        if improvement.better_on_paper:
            cause = "Plans that are better on planned times were no better in scenarios"
        return [*lines, f"{cause}, so this is the rule's own. The rule alone does as well."]
    names = [improvement.minimize] if improvement.minimize else list(DEFAULT_OBJECTIVES)
    before, after, unit = (
        improvement.start.objectives,
        analysis.timetable.objectives,
        time_unit([analysis.timetable.shop]),
    )
    planned = [Gain(name, after[name], before[name], 0, None) for name in names]
    lines.append(f"On planned times, the improved plan {in_words(planned, unit)}.")
    if risk := analysis.risk:
        lists, live = (_gains(risk, way, names) for way in (RULES_LISTS, LIVE))
        lines.append(f"In fresh scenarios, against {RULES_LISTS}, it {in_words(lists, unit)}.")
        lines.append(f"Against {LIVE}, it {in_words(live, unit)}.")
        verdicts = {gain.verdict for gain in live}
        if "better" not in verdicts:
            lines.append("So the rule alone does as well or better, if you can apply it live.")
        elif "worse" in verdicts:
            lines.append("So it is no clear gain over the rule alone, if you can apply that live.")
    seed, steps = improvement.repeat
    return [
        *lines,
        f"To make this very plan again, give --repeat {seed}:{steps} (its seed and steps).",
    ]


def _gains(risk: Risk, way: str, names: list[str]) -> list[Gain]:
    ours, theirs = risk.ways[BY_LIST], risk.ways[way]
    ends = of_the_mean(theirs - ours).T.tolist() if len(ours) > 1 else [None] * len(OBJECTIVES)
    columns = {name: OBJECTIVES.index(name) for name in names}
    return [
        Gain(name, float(ours[:, at].mean()), float(theirs[:, at].mean()), 0, ends[at])
        for name, at in columns.items()
    ]
