"""The answer of a run, as both the screen and the report lead with it."""

from typing import NamedTuple

from rules.blend import blend
from rules.ecr import ecr_ii
from rules.scout import scout
from rules.setting import Setting
from tuner.common.wording import brief, listed
from tuner.output.verdict import Gain, figure, gains, in_words
from tuner.search.archive import rule_name
from tuner.simulation.objectives import label
from tuner.tuning.gains import Forecast
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.run import Run
from tuner.tuning.selection import Selection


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
    given = spec == run.options.baseline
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
        "baseline": run.options.baseline,
    }
    return {role: spec for role, spec in roles.items() if spec}


def gain_parts(run: Run) -> list[GainPart]:
    """The whole gain, and its steps: to a published rule, to a shipped preset, and to ours."""
    ours = Selection(run).recommended
    baseline = run.options.baseline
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
            if spec == ours:
                who = RECOMMENDED
            else:
                who = short_name(run, spec)
            change = in_words(found, run.inputs.unit)
            sentence = f"against {short_name(run, competitor)}, {who} {change}."
            parts.append(GainPart(title, competitor, found, sentence))
    return parts


def recommendation(run: Run) -> str:
    spec = Selection(run).recommended
    lead = f"The recommended preset is {RECOMMENDED}"
    if spec in run.shipped:
        what = f"the shipped {run.shipped[spec]}, a setting of {rule_name(spec)}"
    elif spec in run.untuned:
        what = f"the untuned {brief(spec)}"
    else:
        return f"{lead}, a setting of {rule_name(spec)}."
    return f"{lead}: {what}. Tuning found nothing that is surely better."


def trade_off(run: Run) -> str:
    """What the recommendation buys and gives up, beside the untuned rule that it loses most to."""
    ours = Selection(run).recommended
    roles = competitors(run)
    untuned = ("ECR-II as published", "best rule as published", "baseline")
    against = {role: gains(run, ours, roles[role]) for role in untuned if role in roles}
    role = max(against, key=lambda role: sum(gain.gain < 0 for gain in against[role]))

    def figures(wanted: list[Gain]) -> str:
        unit = run.inputs.unit
        return listed(
            f"{label(gain.objective)} ({figure(gain.objective, gain.ours, unit)} against"
            f" {figure(gain.objective, gain.theirs, unit)})"
            for gain in wanted
        )

    bought = figures([gain for gain in against[role] if gain.gain > 0])
    given_up = figures([gain for gain in against[role] if gain.gain < 0])
    if role.startswith("ECR"):
        competitor = role
    else:
        competitor = f"the {role}, {short_name(run, roles[role])}"
    if not bought and not given_up:
        return ""
    if bought:
        buys = f"buys a lower {bought}"
    else:
        buys = "buys nothing"
    return f"Beside {competitor}, it {buys}, and gives up {given_up or 'nothing'}."


def expectation(run: Run) -> str:
    """The held-out orders are another mix than the training ones, so neither is what to expect."""
    ours = Forecast.of(run, Selection(run).recommended)
    theirs = Forecast.of(run, run.options.baseline)
    if not (ours and theirs and ours.of_all_orders):
        return ""
    unit = run.inputs.unit
    figures = listed(
        f"a {label(name)} of {figure(name, after, unit)} (baseline {figure(name, before, unit)})"
        for name, after, before in zip(run.objectives, ours.expected, theirs.expected, strict=True)
    )
    return f"On books of all of your orders, expect {figures}."


def intervals_in_words(run: Run) -> str:
    whole = gains(run, Selection(run).recommended, run.options.baseline)
    ends = listed(f"{gain.interval} in {label(gain.objective)}" for gain in whole if gain.ends)
    return ends and f"The 95 % intervals of the whole gain are {ends}."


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
