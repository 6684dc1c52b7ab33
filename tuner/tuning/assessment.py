"""After the search: its rivals are scored, then the trials are held, and then what was held out.

Each stage chooses by the record so far, and gives the part that the next one adds to it.
"""

from collections.abc import Sequence
from dataclasses import replace

from rules.catalogue import paper_grid
from rules.ecr import ecr_ii
from rules.setting import Setting
from tuner.common.types import Floats, Progress
from tuner.simulation.evaluation import Evaluator, Stop, mean_over_shops, never
from tuner.tuning.provenance import Checkpoint, describe_rules, versions
from tuner.tuning.record import Record
from tuner.tuning.stopping import Stopping
from tuner.tuning.study import Study
from tuner.tuning.trials import hold_trials


def assess(
    study: Study, searched: Checkpoint, stopping: Stopping, training: Evaluator, progress: Progress
) -> Record:
    candidates = study.candidates
    record = Record(
        versions=versions(),
        settings=searched.settings,
        inputs=searched.inputs,
        stopped_by=stopping.cause,
        descriptions=describe_rules(candidates.spaces),
        grid=[setting.spec for setting in paper_grid()],
        untuned=[setting.spec for setting in study.untuned],
        evaluations=list(searched.evaluations),
        references=_references(study, searched, training, stopping.is_overdue),
        shipped={setting.spec: name for setting, name in candidates.shipped.items()},
    )
    if study.split.validation:
        judge = training.on(study.split.validation)
        record = replace(record, trials=hold_trials(record, candidates, judge))
    if study.split.holdout:
        scorer = training.on(study.split.holdout)
        record = _with_holdout(record, study, scorer, stopping.is_overdue, progress)
    if study.split.outlook:
        scorer = training.on(study.split.outlook)
        outlook = _outlook(record, study, scorer, stopping.is_overdue, progress)
        record = replace(record, outlook=outlook)
    return record


def _references(
    study: Study, searched: Checkpoint, training: Evaluator, stop: Stop
) -> dict[str, list[float]]:
    """The baseline and the untuned settings, also those that the search was to leave out."""
    evaluated = {evaluation.spec: evaluation.scores for evaluation in searched.evaluations}
    references: dict[str, list[float]] = {}

    def score(settings: Sequence[Setting], until: Stop) -> None:
        for setting in settings:
            if setting.spec in evaluated:
                references[setting.spec] = list(evaluated[setting.spec])
        missing = [setting for setting in dict.fromkeys(settings) if setting.spec not in references]
        for index, scores in enumerate(training.means(missing, until)):
            references[missing[index].spec] = list(scores)

    needed = [study.candidates.baseline]
    if study.split.validation:  # for the trials
        needed += [setting for setting in study.untuned if setting in study.candidates.shipped]
    score(needed, never)
    score(study.untuned, stop)
    return references


def _with_holdout(
    record: Record, study: Study, scorer: Evaluator, stop: Stop, progress: Progress
) -> Record:
    first = _presets_and_rivals(record)
    own_fronts = [
        evaluation.spec
        for rule in record.archive.by_rule
        for evaluation in record.archive.front_of(rule)
    ]
    then = [*record.front, *record.references, *own_fronts]
    by_shop = _scored(first, then, study, scorer, stop, progress, "held-out shops")
    return replace(
        record,
        holdout={spec: mean_over_shops(scores).tolist() for spec, scores in by_shop.items()},
        by_shop={spec: _stored(scores, spec in first) for spec, scores in by_shop.items()},
    )


def _outlook(
    record: Record, study: Study, scorer: Evaluator, stop: Stop, progress: Progress
) -> dict[str, list[list[float]]]:
    first = _presets_and_rivals(record)
    by_book = _scored(first, list(record.front), study, scorer, stop, progress, "all orders")
    return {spec: _stored(scores, spec in first) for spec, scores in by_book.items()}


def _scored(
    first: list[str],
    then: list[str],
    study: Study,
    scorer: Evaluator,
    stop: Stop,
    progress: Progress,
    what: str,
) -> dict[str, Floats]:
    """By SPEC and shop. The `first` come before any stop."""
    rest = [spec for spec in dict.fromkeys(then) if spec not in first]
    by_shop: dict[str, Floats] = {}
    for specs, until in ((first, never), (rest, stop)):
        settings = [study.candidates.parse(spec) for spec in specs]
        for index, scores in enumerate(scorer.by_shop(settings, until)):
            by_shop[specs[index]] = scores
            progress(f"Scoring {what}", len(by_shop), len(first) + len(rest))
    return by_shop


def _stored(scores: Floats, in_full: bool) -> list[list[float]]:
    """Most are only there in case of a pick, and their last digits would treble the file."""
    if in_full:
        return scores.tolist()
    return [[float(f"{score:.8g}") for score in row] for row in scores.tolist()]


def _presets_and_rivals(record: Record) -> list[str]:
    specs = [*record.named_specs.values(), *record.best_by_rule.values()]
    specs += [record.best_untuned(objective) for objective in (None, *record.objectives)]
    specs += filter(None, [record.best_published(), record.best_shipped()])
    specs += filter(record.references.__contains__, [Setting.of(ecr_ii).spec])
    for trial in record.trials.values():
        specs += [trial["tuned"], trial["shipped"]]
    return list(dict.fromkeys([*specs, record.settings["baseline"]]))
