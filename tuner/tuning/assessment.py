"""After the search: its rivals are scored, then the trials are held, and then what was held out.

Each stage chooses by the record so far, and gives the part that the next one adds to it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rules.catalogue import paper_grid
from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.types import Floats, Progress
from tuner.model.shop import Shop
from tuner.search.archive import Evaluation
from tuner.search.stopping import Stopping
from tuner.simulation.evaluation import Evaluator, Stop, mean_over_shops, never
from tuner.tuning.provenance import Checkpoint, describe_rules, versions
from tuner.tuning.record import Record
from tuner.tuning.study import Study
from tuner.tuning.trials import hold_trials


def assess(
    study: Study, searched: Checkpoint, stopping: Stopping, training: Evaluator, progress: Progress
) -> Record:
    """A setting that fails only on other shops is a failure too, so the choice is made again."""
    while True:
        scorer = _Scorer(study, training, stopping.should_abort, progress)
        record = _record(study, searched, stopping.cause, scorer)
        failed = [old for old in searched.evaluations if old.spec in scorer.causes]
        if not failed:
            return record
        if len(failed) == len(searched.evaluations):
            raise InputError(scorer.causes[failed[0].spec])
        failures = [
            Evaluation(old.spec, old.generation, (), cause=scorer.causes[old.spec])
            for old in failed
        ]
        searched = searched._replace(
            evaluations=[old for old in searched.evaluations if old.spec not in scorer.causes],
            failures=[*searched.failures, *failures],
        )


class _Scorer:
    """Scores SPECs on some of a study's shops, and keeps the causes of those that fail."""

    def __init__(self, study: Study, training: Evaluator, stop: Stop, progress: Progress) -> None:
        self.causes: dict[str, str] = {}
        self._parse = study.candidates.parse
        self._training = training
        self._stop = stop
        self._progress = progress

    def __call__(
        self,
        shops: Sequence[Shop] | None,
        first: Iterable[str],
        then: Iterable[str] = (),
        stage: str = "",
    ) -> dict[str, Floats]:
        """All that is recorded, by SPEC and shop. The `first` come before any stop."""
        evaluator = self._training.on(shops) if shops else self._training
        sure = dict.fromkeys(first)
        rest = [spec for spec in dict.fromkeys(then) if spec not in sure]
        by_shop: dict[str, Floats] = {}
        for specs, until in ((list(sure), never), (rest, self._stop)):
            outcomes = evaluator.outcomes([self._parse(spec) for spec in specs], until)
            for spec, (_, outcome) in zip(specs, outcomes, strict=False):
                if isinstance(outcome, InputError):
                    self.causes[spec] = str(outcome)
                    continue
                by_shop[spec] = outcome
                if stage:
                    self._progress(stage, len(by_shop), len(sure) + len(rest))
        return by_shop


def _record(study: Study, searched: Checkpoint, stopped_by: str, score: _Scorer) -> Record:
    candidates = study.candidates
    split = study.split
    references = _references(study, searched, score)
    tuned = len(study.goal.objectives)
    failed = {*score.causes, *(failure.spec for failure in searched.failures)}
    record = Record(
        versions=versions(),
        settings=searched.settings,
        inputs=searched.inputs,
        stopped_by=stopped_by,
        descriptions=describe_rules(candidates.spaces),
        grid=[setting.spec for setting in paper_grid() if setting.spec not in failed],
        untuned=[setting.spec for setting in study.untuned if setting.spec not in failed],
        evaluations=list(searched.evaluations),
        failures=list(searched.failures),
        references={spec: list(figures[:tuned]) for spec, figures in references.items()},
        shipped={setting.spec: name for setting, name in candidates.shipped.items()},
    )
    if split.validation:
        incumbents = [
            preset.spec
            for preset in candidates.incumbents
            if preset.spec in references and study.goal.violation(references[preset.spec]) == 0
        ]
        trials = hold_trials(record, incumbents, lambda specs: score(split.validation, specs))
        record = replace(record, trials=trials)
    first = _presets_and_rivals(record)
    if split.holdout:
        own_fronts = [spec for rule in record.archive.by_rule for spec in record.front_of(rule)]
        grid = [spec for spec in record.grid if spec in record.references]
        then = [*record.front, *grid, *own_fronts]
        by_shop = score(split.holdout, first, then, "Scoring held-out shops")
        means = {spec: mean_over_shops(scores).tolist() for spec, scores in by_shop.items()}
        record = replace(
            record,
            holdout={spec: figures[:tuned] for spec, figures in means.items()},
            holdout_others={spec: figures[tuned:] for spec, figures in means.items()},
            by_shop=_stored(by_shop, tuned, first),
        )
    if split.outlook:
        by_book = score(split.outlook, first, record.front, "Scoring books of all orders")
        record = replace(record, outlook=_stored(by_book, tuned, first))
    return record


def _references(study: Study, searched: Checkpoint, score: _Scorer) -> dict[str, Sequence[float]]:
    """The baseline and the untuned settings, also those that the search was to leave out."""
    baseline = study.candidates.baseline.spec
    needed = [baseline]
    if study.split.validation:  # for the trials
        needed += [setting.spec for setting in study.untuned if setting in study.candidates.shipped]
    wanted = dict.fromkeys([*needed, *(setting.spec for setting in study.untuned)])
    figures = {evaluation.spec: evaluation.figures for evaluation in searched.evaluations}
    missing = [spec for spec in wanted if spec not in figures]
    for spec, scores in score(None, filter(needed.__contains__, missing), missing).items():
        figures[spec] = tuple(mean_over_shops(scores).tolist())
    if baseline not in figures:
        raise InputError(score.causes[baseline])
    return {spec: figures[spec] for spec in wanted if spec in figures}


def _presets_and_rivals(record: Record) -> list[str]:
    specs = [*record.named_specs.values(), *record.best_by_rule.values()]
    specs += [record.best_untuned(objective) for objective in (None, *record.objectives)]
    specs += filter(None, [record.best_published(), record.best_shipped()])
    specs += filter(record.references.__contains__, [Setting.of(ecr_ii).spec])
    for trial in record.trials.values():
        specs += [trial["tuned"], trial["shipped"]]
    return list(dict.fromkeys([*specs, record.settings["baseline"]]))


def _stored(
    by_shop: dict[str, Floats], columns: int, in_full: Sequence[str]
) -> dict[str, list[list[float]]]:
    """Most are only there in case of a pick, and their last digits would double the file."""
    stored = {}
    for spec, scores in by_shop.items():
        stored[spec] = scores[:, :columns].tolist()
        if spec not in in_full:
            stored[spec] = [[float(f"{score:.8g}") for score in row] for row in stored[spec]]
    return stored
