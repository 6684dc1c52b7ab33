"""A run's result on the screen."""

from tuner.cli.screen import print_scores, print_specs, say
from tuner.output import verdict
from tuner.output.front import headline
from tuner.output.front.behaviour import behaviour_in_words
from tuner.output.front.parameters import ranges_in_words
from tuner.tuning.presets import BEST_OF
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Part, Run


def print_summary(result: Result, *, specs: bool, verbose: bool) -> None:
    run = run_of(result)
    shown = headline.main_rows(run) | (headline.competitors(run) if verbose else {})
    say("", headline.basis(run))
    _print_table(run, shown, run.reported_part)
    say("", headline.answer(run), *filter(None, [headline.trade_off(run)]))
    if run.inputs.is_benchmark and (tuned := list(headline.papers_rules(run))[1:]):
        preset = BEST_OF + tuned[0]
        say(f"Each tuned rule is a preset, such as {preset}: one point of its front in rules.png.")
    say(*map(str, verdict.limits_in_words(run, run.recommended, run.settings.limits)))
    if specs:
        print_specs(shown | {name: preset.rule for name, preset in result.presets.items()})
    if verbose:
        _print_details(run, shown)
    say(*verdict.warnings_in_words(run))


def _print_table(run: Run, shown: dict[str, str], part: Part) -> None:
    """Prints the settings' figures. On a benchmark, the paper's rules come first."""
    names = [*run.objectives, *(group.figure for group in filter(None, [headline.heaviest(run)]))]

    def row(name: str, spec: str, rule: str) -> tuple[str, list[float | None], str]:
        return name, list(map(run.figures(spec, part).get, names)), rule

    paper = headline.papers_rules(run) if run.inputs.is_benchmark else {}
    rows = [row(n, s, headline.short_name(run, s)) for n, s in shown.items() if n not in paper]
    if paper:
        tuned = [row(name, spec, headline.tuned_values(run, spec)) for name, spec in paper.items()]
        rows = [("The paper's rules", [], ""), *tuned, ("\nOur presets", [], ""), *rows]
    print_scores(names, run.inputs.unit, rows)


def _print_details(run: Run, shown: dict[str, str]) -> None:
    say("", behaviour_in_words(run, run.recommended))
    say(*(f"- {step.title}: {step.sentence}" for step in headline.gain_parts(run)))
    if run.held_out:
        print("\nTraining figures")
        _print_table(run, shown, Part.TRAINING)
    notes = [
        run.inputs.about,
        verdict.coverage_in_words(run),
        headline.about_shipped(run),
        verdict.scoring_in_words(run),
        f"The search was {verdict.search_in_words(run)}. {verdict.front_in_words(run)}",
        ranges_in_words(run),
    ]
    say("", *filter(None, notes))
