"""A run's result on the screen."""

from tuner.cli.screen import print_scores
from tuner.report.verdict import gains, hypervolume_in_words, in_words, warnings_in_words
from tuner.search.presets import RECOMMENDED
from tuner.search.result import Result, record_of
from tuner.simulation.objectives import LABELS


def print_summary(result: Result) -> None:
    record = record_of(result)
    baseline, unit = record.settings["baseline"], record.inputs["unit"]
    named = [(name, preset.rule) for name, preset in result.presets.items()]
    named.append(("best untuned", record.best_untuned()))
    named += [(f"  for {LABELS[name]}", record.best_untuned(name)) for name in record.objectives]
    named.append(("baseline", baseline))

    print(f"\n{record.inputs['about']}\n")
    if record.held_out:
        print("Held-out figures")
        print_scores(record.objectives, unit, [(n, record.holdout.get(s), s) for n, s in named])
        named = [(name, spec) for name, spec in named if name in (RECOMMENDED, "best untuned")]
        print()
    print("Training figures")
    known = record.references | record.front
    print_scores(record.objectives, unit, [(name, known.get(spec), spec) for name, spec in named])

    print()
    for name, rival in ((baseline, baseline), ("the best untuned", record.best_untuned())):
        change = in_words(gains(record, result.presets[RECOMMENDED].rule, rival), unit)
        print(f"Against {name}, {RECOMMENDED} {change}.")
    size = f"{len(record.front):,} of {len(record.evaluations):,} settings are on the front."
    print(size, hypervolume_in_words(record))
    for warning in warnings_in_words(record):
        print(warning)
