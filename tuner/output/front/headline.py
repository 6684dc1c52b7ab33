"""The answer of a run, as both the screen and the report lead with it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rules.catalogue import OURS, PAPER
from rules.ecr import ecr_ii
from rules.setting import Setting, split_spec
from tuner.common.wording import brief, counted, listed
from tuner.model.groups import Group
from tuner.output.verdict import Gain, figure, gains, in_words, name_of
from tuner.search.archive import rule_name
from tuner.simulation.objectives import preset_of
from tuner.tuning.gains import by_book
from tuner.tuning.presets import RECOMMENDED
from tuner.tuning.result import PAPERS_PARAMETERS
from tuner.tuning.run import Run
from tuner.tuning.selection import Selection

TODAY = "today's rule"
PUBLISHED, TUNED = "ECR-II as published", "ECR-II tuned"
_PUBLISHED_SPEC = Setting.of(ecr_ii).spec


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
    given = spec in run.settings.baselines
    return f"{rule_name(spec)}, {'as given' if given else 'tuned'}"


def baselines(run: Run) -> dict[str, str]:
    """Returns the SPECs that the recommendation must not fall behind, by what they are called."""
    if run.settings.is_baseline_todays:
        return {TODAY: run.settings.baselines[0]}
    return {PUBLISHED if s == _PUBLISHED_SPEC else s: s for s in run.settings.baselines}


def competitors(run: Run) -> dict[str, str]:
    """Returns the SPECs that the recommendation is shown beside, by their roles."""
    selection = Selection(run)
    classic = [
        spec
        for rule in run.tuned_rules
        if rule not in [each.name for each in (*OURS, ecr_ii)] and not run.is_plugin(rule)
        if (spec := run.best_of(rule))
    ]
    roles = {
        "best shipped preset": selection.best_shipped(),
        "best rule as published": selection.best_published(),
        TUNED: run.best_of(ecr_ii.name),
        PUBLISHED: _PUBLISHED_SPEC if _PUBLISHED_SPEC in run.references else None,
        "best tuned baseline": selection.best(classic) if classic else None,
    }
    return {role: spec for role, spec in roles.items() if spec} | baselines(run)


def papers_rules(run: Run) -> dict[str, str]:
    """Returns the SPEC of ECR-II as published, and the best of each tuned rule of the paper."""
    names = dict.fromkeys([ecr_ii.name, *(rule.name for rule in PAPER)])
    tuned = {name: spec for name in names if (spec := run.best_of(name))}
    if tuned and _PUBLISHED_SPEC in run.references:
        return {PUBLISHED: _PUBLISHED_SPEC} | tuned
    return tuned


def tuned_values(run: Run, spec: str) -> str:
    """Returns the values of the parameters that were tuned, as in "k=2.4, u=0.9"."""
    rule, values = split_spec(spec)
    described = run.descriptions.get(rule)
    tuned = described.parameters if described else ()
    keys = [*tuned] or PAPERS_PARAMETERS.get(rule) or [key for key, _ in values]
    return ", ".join(f"{key}={value}" for key, value in values if key in keys)


def heaviest(run: Run) -> Group | None:
    """Returns the group of the heaviest orders, if weights differ."""
    return run.settings.groups[-2] if len(run.settings.groups) > 1 else None


def gain_parts(run: Run) -> list[GainPart]:
    """Returns the whole gain, and its steps: a published rule, a shipped preset, and ours."""
    ours = run.recommended
    baseline = run.settings.baselines[0]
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
    """Returns the SPECs of the one table that a run is summed up in."""
    roles = competitors(run)
    ecr = {role: roles[role] for role in (TUNED, PUBLISHED) if role in roles}
    return run.named | ({} if run.inputs.is_benchmark else ecr) | baselines(run)


def basis(run: Run) -> str:
    """Returns what the reported figures are of."""
    inputs = run.inputs
    if inputs.drawn:
        return "Expected on orders to come like yours" + (
            f", at {inputs.load}" if inputs.load else ""
        )
    if not run.held_out:
        return "On the training shops, as nothing was held out"
    if not inputs.books:
        return f"On {counted(len(inputs.holdout), 'fresh scenario')} of the same orders"
    return f"On {counted(inputs.books, 'held-out shop')}"


def answer(run: Run) -> str:
    """Returns what is recommended, and its gain over today's rule or the best baseline."""
    ours = run.recommended
    names = {
        spec: f"{TODAY}, {short_name(run, spec)}" if name == TODAY else name
        for name, spec in baselines(run).items()
    }
    if ours in names:
        verb = "Keep" if run.settings.is_baseline_todays else "Use"
        return (
            f"{verb} {names[ours]}: no setting that was tried is surely better without making"
            " something worse."
        )
    baseline = Selection(run).best_baseline
    found = gains(run, ours, baseline)
    others = listed(name for spec, name in names.items() if spec != baseline)
    certainty = _certainty(run, ours, baseline, found)
    if run.inputs.drawn:  # whose intervals are those of one more book, and not of the means
        found = [replace(gain, ends=None) for gain in found]
    sentences = [
        f"Use {RECOMMENDED}, {origin(run)}.",
        f"Against {names[baseline]}, it {in_words(found, run.inputs.unit, partial(name_of, run))}.",
        certainty,
        f"It is nowhere worse than {others} either." if others else "",
    ]
    return " ".join(filter(None, sentences))


def _certainty(run: Run, spec: str, baseline: str, found: list[Gain]) -> str:
    """Returns how sure the gain in the first objective is, which the report has for all."""
    ours, theirs = by_book(run, spec), by_book(run, baseline)
    if ours is None or theirs is None or not found[0].ends:
        return ""
    name = name_of(run, found[0].objective)
    if run.inputs.drawn:
        wins = (ours[:, 0] < theirs[:, 0]).sum()
        return f"It lowers {name} in {wins} of {len(ours)} books like yours."
    if found[0].gain <= 0 or found[0].within_noise:
        return ""
    return f"The 95 % interval of its gain in {name} is {found[0].interval}."


def trade_off(run: Run) -> str:
    """Returns what the first objective's own preset gains over the recommendation, and loses."""
    name = preset_of(run.objectives[0])
    found = gains(run, run.chosen[name], run.recommended)
    if not found or found[0].gain <= 0:
        return ""

    def reached(gain: Gain) -> str:
        value = figure(gain.objective, gain.ours, run.inputs.unit)
        return f"{name_of(run, gain.objective)} to {value}"

    losses = listed(reached(gain) for gain in found if gain.gain < 0)
    price = f"but raise {losses}" if losses else "but it might make something worse"
    return f"{name} would lower {reached(found[0])}, {price}."


def origin(run: Run) -> str:
    """Returns where the recommended setting came from."""
    spec = run.recommended
    if spec in run.shipped:
        return f"the shipped {run.shipped[spec]} ({rule_name(spec)}), which tuning did not beat"
    if spec in run.untuned:
        return f"which is {brief(spec)} without tuning"
    if spec in run.settings.start_from:
        return f"your own start of {rule_name(spec)}, which tuning did not beat"
    return f"a setting of the rule {rule_name(spec)} that this run has tuned"


def about_shipped(run: Run) -> str:
    """Returns where the shipped presets come from, as they are tuned too."""
    if not Selection(run).best_shipped():
        return ""
    if family := run.inputs.family:
        return (
            f"The shipped {family} presets are no untuned rules: they come from a much longer run"
            f" of this search on other {family} shops, so tuning here can add little to them."
        )
    return "The shipped presets were tuned on built-in families of random shops."
