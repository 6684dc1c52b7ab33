"""After the search: score its front, and what that is set against, on the held-out shops."""

from collections.abc import Callable, Iterator

from rules.setting import Setting
from tuner.search.record import Record
from tuner.simulation.evaluation import Evaluator, Stop, mean_over_shops, never


def score_references(
    record: Record, training: Evaluator, parse: Callable[[str], Setting], stop: Stop
) -> None:
    """The baseline and the untuned settings, also those that the search was to leave out."""
    shipped = [spec for spec in record.untuned if spec in record.shipped]
    needed = [record.settings["baseline"], *(shipped if record.for_the_future else ())]
    for specs, until in ((list(dict.fromkeys(needed)), never), (record.untuned, stop)):
        for spec in specs:
            if spec in record.archive.by_spec:
                record.references[spec] = record.training(spec)
        missing = [spec for spec in specs if spec not in record.references]
        for index, scores in enumerate(training.means([parse(spec) for spec in missing], until)):
            record.references[missing[index]] = list(scores)


def score_holdout(
    record: Record, holdout: Evaluator, parse: Callable[[str], Setting], stop: Stop
) -> Iterator[tuple[int, int]]:
    """Yields how many settings are done, and of how many. The presets come before any stop."""
    rivals = [record.best_untuned(name) for name in (None, *record.objectives)]
    tried = [trial[side] for trial in record.trials.values() for side in ("tuned", "shipped")]
    presets = [*record.named_specs.values(), *record.best_by_rule.values()]
    first = list(dict.fromkeys([*presets, *rivals, *tried, record.settings["baseline"]]))
    archive = record.archive
    own_fronts = [each.spec for rule in archive.by_rule for each in archive.front_of(rule)]
    wanted = dict.fromkeys([*record.front, *record.references, *own_fronts])
    rest = [spec for spec in wanted if spec not in first]
    for specs, until in ((first, never), (rest, stop)):
        for index, scores in enumerate(holdout.by_shop([parse(spec) for spec in specs], until)):
            record.holdout[specs[index]] = mean_over_shops(scores).tolist()
            if specs is first:
                record.by_shop[specs[index]] = scores.tolist()
            yield len(record.holdout), len(first) + len(rest)
