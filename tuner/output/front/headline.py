"""The answer of a run, as both the screen and the report lead with it."""

from typing import NamedTuple

from rules.blend import blend
from rules.ecr import ecr_ii
from rules.scout import scout
from rules.setting import Setting
from tuner.common.wording import brief
from tuner.output.verdict import Gain, gains, in_words
from tuner.tuning.archive import rule_name
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.record import Record


class GainPart(NamedTuple):
    """One setting's gains over another."""

    title: str
    rival: str  # a SPEC
    gains: list[Gain]
    sentence: str


def short_name(record: Record, spec: str) -> str:
    if spec in record.shipped:
        return f"shipped {record.shipped[spec]}"
    if brief(spec) == spec:
        return spec
    if spec in record.defaults:
        return f"{rule_name(spec)}, its defaults"
    given = spec == record.settings["baseline"]
    return f"{rule_name(spec)}, {'as given' if given else 'tuned'}"


def rivals(record: Record) -> dict[str, str]:
    """The SPECs that the recommendation is shown beside, by their roles."""
    best, published = record.best_by_rule, Setting.of(ecr_ii).spec
    classic = {
        spec: record.training(spec)
        for rule, spec in best.items()
        if rule not in (scout.name, blend.name, ecr_ii.name)
        and "code" not in record.settings["rules"][rule]
    }
    roles = {
        "best untuned": record.best_untuned(),
        "ECR-II tuned": best.get(ecr_ii.name),
        "ECR-II as published": published if published in record.references else None,
        "best tuned baseline": record.chooser.best(classic) if classic else None,
        "baseline": record.settings["baseline"],
    }
    return {role: spec for role, spec in roles.items() if spec}


def gain_parts(record: Record) -> list[GainPart]:
    """The whole gain, and its two parts."""
    ours, untuned = record.named_specs[RECOMMENDED], record.best_untuned()
    baseline, found = record.settings["baseline"], []
    for title, spec, rival, who in (
        ("In all", ours, baseline, f"against the baseline, {short_name(record, baseline)}, it"),
        (
            "From a better rule",
            untuned,
            baseline,
            f"the best untuned setting, {short_name(record, untuned)},",
        ),
        ("From tuning it here", ours, untuned, f"against the best untuned, {RECOMMENDED}"),
    ):
        if spec == rival:
            found.append(GainPart(title, rival, [], "nothing."))
        elif spec == ours and title == "From a better rule":
            found.append(GainPart(title, rival, [], "all of that."))
        elif each := gains(record, spec, rival):
            found.append(
                GainPart(title, rival, each, f"{who} {in_words(each, record.inputs['unit'])}.")
            )
    return found


def recommendation(record: Record) -> str:
    spec = record.named_specs[RECOMMENDED]
    if spec in record.shipped:
        return (
            f"The recommended preset is {RECOMMENDED}: the shipped {record.shipped[spec]}, a"
            f" setting of {rule_name(spec)}. Tuning found nothing that is surely better."
        )
    return f"The recommended preset is {RECOMMENDED}, a setting of {rule_name(spec)}."


def trials_in_words(record: Record) -> str:
    """Which presets tuning has replaced, and which it has not."""
    parts = []
    for replaces, heading in (
        (True, "Tuning beat the best shipped preset on fresh books for"),
        (False, "The shipped preset stays, as tuning gained too little or too unevenly, for"),
    ):
        named = [
            f"{name} ({100 * trial['gain']:+z.0f} %)"
            for name, trial in record.trials.items()
            if trial["replaces"] == replaces
        ]
        if named:
            parts.append(f"{heading} {', '.join(named)}.")
    return " ".join(parts)
