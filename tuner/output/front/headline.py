"""The answer of a run, as both the screen and the report lead with it."""

from typing import NamedTuple

from rules.blend import blend
from rules.ecr import ecr_ii
from rules.scout import scout
from rules.setting import Setting
from tuner.common.wording import brief, counted, listed
from tuner.output.verdict import Gain, figure, gains, in_words
from tuner.search.archive import rule_name
from tuner.simulation.objectives import label
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.run import Part, Run
from tuner.tuning.selection import Selection

TODAY = "today's rule"
_ON_THE_SCREEN = ("ECR-II tuned", "ECR-II as published", TODAY)


class GainPart(NamedTuple):
    """One setting's gains over another."""

    title: str
    competitor: str  # a SPEC
    gains: list[Gain]
    sentence: str


def short_name(run: Run, spec: str) -> str:
    if spec in run.shipped:
        return f"shipped {run.shipped[spec]}"
    if brief(spec) == spec:
        return spec
    if spec in Selection(run).defaults:
        return f"{rule_name(spec)}, its defaults"
    given = spec == run.settings.baseline
    return f"{rule_name(spec)}, {'as given' if given else 'tuned'}"


def competitors(run: Run) -> dict[str, str]:
    """The SPECs that the recommendation is shown beside, by their roles."""
    best = Selection(run).best_by_rule
    published = Setting.of(ecr_ii).spec
    classic = {
        spec: run.training(spec)
        for rule, spec in best.items()
        if rule not in (scout.name, blend.name, ecr_ii.name) and not run.is_plugin(rule)
    }
    roles = {
        "best shipped preset": Selection(run).best_shipped(),
        "best rule as published": Selection(run).best_published(),
        "ECR-II tuned": best.get(ecr_ii.name),
        "ECR-II as published": published if published in run.references else None,
        "best tuned baseline": Selection(run).chooser.best(classic) if classic else None,
        TODAY: run.settings.baseline,
    }
    return {role: spec for role, spec in roles.items() if spec}


def gain_parts(run: Run) -> list[GainPart]:
    """The whole gain, and its steps: to a published rule, to a shipped preset, and to ours."""
    ours = Selection(run).recommended
    baseline = run.settings.baseline
    published = Selection(run).best_published()
    shipped = Selection(run).best_shipped()
    steps = [("In all", ours, baseline), ("From the best rule as published", published, baseline)]
    if shipped:
        steps.append(("From a shipped preset", shipped, published))
    steps.append(("From tuning it here", ours, shipped or published))
    parts = []
    for title, spec, competitor in steps:
        if spec == competitor:
            parts.append(GainPart(title, competitor, [], "nothing."))
        elif spec == ours and spec in run.untuned and title == "From tuning it here":
            parts.append(GainPart(title, competitor, [], f"nothing, as {RECOMMENDED} is untuned."))
        elif found := gains(run, spec, competitor):
            who = RECOMMENDED if spec == ours else short_name(run, spec)
            change = in_words(found, run.inputs.unit)
            sentence = f"against {short_name(run, competitor)}, {who} {change}."
            parts.append(GainPart(title, competitor, found, sentence))
    return parts


def main_rows(run: Run) -> dict[str, str]:
    """The SPECs of the one table that a run is summed up in."""
    roles = competitors(run)
    return Selection(run).named | {role: roles[role] for role in _ON_THE_SCREEN if role in roles}


def basis(run: Run) -> str:
    """What the reported figures are of."""
    inputs = run.inputs
    if run.reported_part is Part.ALL_ORDERS:
        return "Expected on orders to come like yours" + (
            f", at {inputs.load}" if inputs.load else ""
        )
    if not run.held_out:
        return "On the training shops, as nothing was held out"
    if not inputs.books:
        return f"On {counted(len(inputs.holdout), 'fresh scenario')} of the same orders"
    return f"On {counted(inputs.books, 'held-out shop')}"


def answer(run: Run) -> str:
    """The recommended preset's gain over today's rule, with its intervals."""
    baseline = run.settings.baseline
    today = f"{TODAY}, {short_name(run, baseline)}"
    ours = Selection(run).recommended
    if ours == baseline:
        return f"Keep {today}: no setting that was tried is better in every objective."
    found = gains(run, ours, baseline)
    ends = listed(gain.interval for gain in found if gain.ends)
    sure = f" The 95 % interval{'s of these gains are' if found[1:] else ' of the gain is'} {ends}."
    return (
        f"Against {today}, {RECOMMENDED} {in_words(found, run.inputs.unit)}.{sure if ends else ''}"
    )


def trade_off(run: Run) -> str:
    """What the recommendation gives up to ECR-II as published, or else to the other presets."""
    selection = Selection(run)
    published = competitors(run).get("ECR-II as published")
    others = [("ECR-II as published", published)] if published else []
    others += [(name, spec) for name, spec in selection.named.items() if name != RECOMMENDED]
    given_up: dict[str, str] = {}
    for name, spec in others:
        for gain in gains(run, selection.recommended, spec):
            if gain.gain < 0 and selection.objective_of(name) in (None, gain.objective):
                theirs = figure(gain.objective, gain.theirs, run.inputs.unit)
                given_up.setdefault(gain.objective, f"{label(gain.objective)} of {name} ({theirs})")
    return f"It gives up the lower {listed(given_up.values())}." if given_up else ""


def origin(run: Run) -> str:
    """Where the recommended setting came from."""
    spec = Selection(run).recommended
    if spec in run.shipped:
        return (
            f"It is the shipped {run.shipped[spec]} ({rule_name(spec)}), which this run could not"
            f" beat."
        )
    if spec in run.untuned:
        return f"It is {brief(spec)} without tuning, which this run could not beat."
    if spec in run.settings.start_from:
        return (
            f"It is your own start, a setting of {rule_name(spec)}, which this run could not beat."
        )
    return f"It is a setting of {rule_name(spec)} that this run has tuned."


def about_shipped(run: Run) -> str:
    """A shipped preset is tuned too, which a run on its own family has to say."""
    if not Selection(run).best_shipped():
        return ""
    if family := run.inputs.family:
        return (
            f"The shipped {family} presets are no untuned rules: they come from a much longer run"
            f" of this search on other {family} shops, so tuning here can add little to them."
        )
    return "The shipped presets were tuned on built-in families of random shops."


def validations_in_words(run: Run) -> str:
    """Which presets have been replaced, by tuning or by an untuned rule, and which have not."""
    by_tuning = []
    kept = []
    sentences = []
    for name, validation in run.validations.items():
        outcome = f"{name} ({100 * validation.gain:+z.0f} %)"
        if not validation.replaces:
            kept.append(outcome)
        elif validation.tuned in run.untuned:
            winner = short_name(run, validation.tuned)
            sentences.append(f"For {outcome}, no tuned setting won: {winner} did, as it is.")
        else:
            by_tuning.append(outcome)
    if by_tuning:
        won = f"Tuning beat the best shipped preset on fresh books for {listed(by_tuning)}."
        sentences.insert(0, won)
    if kept:
        sentences.append(
            "The shipped preset stays, as tuning gained too little or too unevenly, for"
            f" {listed(kept)}."
        )
    return " ".join(sentences)
