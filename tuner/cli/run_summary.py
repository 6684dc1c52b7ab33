"""A run's result on the screen."""

from tuner.cli.screen import print_scores, print_specs, say
from tuner.output import verdict
from tuner.output.front import headline
from tuner.output.front.behaviour import behaviour_in_words
from tuner.output.front.parameters import ranges_in_words
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Part, Run
from tuner.tuning.selection import Selection


def print_summary(result: Result, *, specs: bool, verbose: bool) -> None:
    run = run_of(result)
    shown = headline.main_rows(run) | (headline.competitors(run) if verbose else {})
    recommended = Selection(run).recommended
    say("", headline.basis(run))
    _print_table(run, shown, run.reported_part)
    say("", headline.answer(run), *filter(None, [headline.trade_off(run), headline.origin(run)]))
    if run.settings.limits and run.meets_limits:
        say(*map(str, verdict.limits_in_words(run, recommended, run.settings.limits)))
    if specs:
        print_specs(shown | {name: preset.rule for name, preset in result.presets.items()})
    if verbose:
        _print_details(run, shown, recommended)
    say(*verdict.warnings_in_words(run))


def _print_table(run: Run, shown: dict[str, str], part: Part) -> None:
    rows = [
        (name, run.means(spec, part), headline.short_name(run, spec))
        for name, spec in shown.items()
    ]
    print_scores(run.objectives, run.inputs.unit, rows)


def _print_details(run: Run, shown: dict[str, str], recommended: str) -> None:
    say("", behaviour_in_words(run, recommended))
    say(*(f"- {step.title}: {step.sentence}" for step in headline.gain_parts(run)))
    if run.held_out:
        print("\nTraining figures")
        _print_table(run, shown, Part.TRAINING)
    notes = [
        run.inputs.about,
        verdict.coverage_in_words(run),
        headline.about_shipped(run),
        headline.validations_in_words(run),
        verdict.scoring_in_words(run),
        f"The search was {verdict.search_in_words(run)}. {verdict.front_in_words(run)}",
        ranges_in_words(run),
    ]
    say("", *filter(None, notes))
