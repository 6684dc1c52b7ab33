"""A run's result on the screen."""

from collections.abc import Iterable

from tuner.cli.screen import print_scores, print_specs, say
from tuner.output.front import headline
from tuner.output.front.behaviour import behaviour_in_words
from tuner.output.front.parameters import ranges_in_words
from tuner.output.verdict import (
    coverage_in_words,
    front_in_words,
    scoring_in_words,
    search_in_words,
    warnings_in_words,
)
from tuner.tuning.presets import BEST_OF, RECOMMENDED
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Part
from tuner.tuning.selection import Selection


def print_summary(result: Result, *, specs: bool) -> None:
    run = run_of(result)
    presets = result.presets
    shown = {name: preset.rule for name, preset in presets.items() if not name.startswith(BEST_OF)}
    shown |= headline.competitors(run)

    def table(heading: str, names: Iterable[str], part: Part) -> None:
        print(f"\n{heading}")
        rows = [(n, run.means(shown[n], part), headline.short_name(run, shown[n])) for n in names]
        print_scores(run.objectives, run.inputs.unit, rows)

    say("", run.inputs.about)
    if run.held_out:
        table("Held-out figures", shown, Part.HOLDOUT)
    brief = [name for name in (RECOMMENDED, "best shipped preset") if name in shown]
    table("Training figures", brief if run.held_out else shown, Part.TRAINING)
    if specs:
        print_specs(shown | {name: preset.rule for name, preset in presets.items()})

    behaviour = behaviour_in_words(run, Selection(run).recommended)
    say("", f"{headline.recommendation(run)} {behaviour}")
    say(*filter(None, [headline.trade_off(run), headline.expectation(run)]))
    say(*(f"- {step.title}: {step.sentence}" for step in headline.gain_parts(run)), "")
    if intervals := headline.intervals_in_words(run):
        say(f"{intervals} {coverage_in_words(run)}")
    searched = f"The search was {search_in_words(run)}. {front_in_words(run)}"
    notes = [
        headline.about_shipped(run),
        headline.validations_in_words(run),
        scoring_in_words(run),
        searched,
        ranges_in_words(run),
    ]
    say(*filter(None, notes), *warnings_in_words(run))
