"""A run's result on the screen."""

from collections.abc import Iterable, Mapping, Sequence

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
from tuner.tuning.result import Result, record_of


def print_summary(result: Result, *, specs: bool) -> None:
    record = record_of(result)
    presets = result.presets
    shown = {name: preset.rule for name, preset in presets.items() if not name.startswith(BEST_OF)}
    shown |= headline.rivals(record)

    def table(heading: str, names: Iterable[str], scores: Mapping[str, Sequence[float]]) -> None:
        print(f"\n{heading}")
        rows = [(n, scores.get(shown[n]), headline.short_name(record, shown[n])) for n in names]
        print_scores(record.objectives, record.inputs["unit"], rows)

    say("", record.inputs["about"])
    if record.held_out:
        table("Held-out figures", shown, record.holdout)
    training = {
        **record.references,
        **{evaluation.spec: evaluation.scores for evaluation in record.evaluations},
    }
    brief = [name for name in (RECOMMENDED, "best shipped preset") if name in shown]
    table("Training figures", brief if record.held_out else shown, training)
    if specs:
        print_specs(shown | {name: preset.rule for name, preset in presets.items()})

    behaviour = behaviour_in_words(record, record.named_specs[RECOMMENDED])
    say("", f"{headline.recommendation(record)} {behaviour}")
    say(*filter(None, [headline.trade_off(record), headline.expectation(record)]))
    say(*(f"- {step.title}: {step.sentence}" for step in headline.gain_parts(record)), "")
    if intervals := headline.intervals_in_words(record):
        say(f"{intervals} {coverage_in_words(record)}")
    searched = f"The search was {search_in_words(record)}. {front_in_words(record)}"
    notes = [
        headline.about_shipped(record),
        headline.trials_in_words(record),
        scoring_in_words(record),
        searched,
        ranges_in_words(record),
    ]
    say(*filter(None, notes), *warnings_in_words(record))
