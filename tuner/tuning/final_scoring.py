"""After the search: untuned settings are scored, presets validated, and held-out shops scored."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import metadata

import numpy as np

from rules.catalogue import paper_grid
from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.types import Floats, Progress
from tuner.comparison.paired import all_order_books
from tuner.model.shop import Shop
from tuner.search.archive import Evaluation
from tuner.search.stopping import Stopping
from tuner.simulation.evaluation import Evaluator, Stop, mean_over_shops, never
from tuner.tuning.run import Checkpoint, Part, Run, Score
from tuner.tuning.selection import Selection
from tuner.tuning.study import Study
from tuner.tuning.validation import validate_presets
from tuner.version import VERSION

_LIBRARIES = ("deap", "joblib", "moocore", "numba", "numpy")


def score_findings(
    study: Study, searched: Checkpoint, stopping: Stopping, training: Evaluator, progress: Progress
) -> Run:
    """A setting that fails only on other shops is a failure too, so the choice is made again."""
    while True:
        scorer = _Scorer(study, training, stopping.should_abort, progress)
        run = _run(study, searched, stopping.cause, scorer)
        failed = [old for old in searched.evaluations if old.spec in scorer.causes]
        if not failed:
            return run
        if len(failed) == len(searched.evaluations):
            raise InputError(scorer.causes[failed[0].spec])
        failures = [
            Evaluation(old.spec, old.generation, (), cause=scorer.causes[old.spec])
            for old in failed
        ]
        searched = replace(
            searched,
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


def _run(study: Study, searched: Checkpoint, stopped_by: str, score: _Scorer) -> Run:
    """Each stage chooses by the run so far, and adds its scores to it."""
    candidates = study.candidates
    split = study.split
    references = _references(study, searched, score)
    tuned = len(study.goal.objectives)
    failed = {*score.causes, *(failure.spec for failure in searched.failures)}
    run = Run(
        versions={"dispatch-tuner": VERSION}
        | {name: metadata.version(name) for name in _LIBRARIES},
        settings=searched.settings,
        inputs=searched.inputs,
        stopped_by=stopped_by,
        descriptions=study.descriptions,
        grid=[setting.spec for setting in paper_grid() if setting.spec not in failed],
        untuned=[setting.spec for setting in study.untuned if setting.spec not in failed],
        evaluations=list(searched.evaluations),
        failures=list(searched.failures),
        screened=list(searched.screened),
        shipped={setting.spec: name for setting, name in candidates.shipped.items()},
        scores={part: {} for part in Part}
        | {Part.TRAINING: {spec: Score(list(row[:tuned])) for spec, row in references.items()}},
    )
    if split.validation:
        incumbents = [
            preset.spec
            for preset in candidates.incumbents
            if preset.spec in references and study.goal.violation(references[preset.spec]) == 0
        ]
        judge = functools.partial(score, split.validation)
        run = replace(run, validations=validate_presets(Selection(run), incumbents, judge))
    first = _presets_and_competitors(Selection(run))
    own_fronts = [spec for rule in run.archive.by_rule for spec in run.front_of(rule)]
    then = [*run.front, *(spec for spec in run.grid if spec in run.references), *own_fronts]
    if split.holdout:
        by_shop = score(split.holdout, first, then, "Scoring held-out shops")
        run = _with_scores(run, Part.HOLDOUT, by_shop, first)
    if books := all_order_books(split.holdout):
        by_shop = score(books, first, then, "Scoring books of all orders")
        run = _with_scores(run, Part.ALL_ORDERS, by_shop, first)
    return run


def _references(study: Study, searched: Checkpoint, score: _Scorer) -> dict[str, Sequence[float]]:
    """The baseline and the untuned settings, also those that the search was to leave out."""
    baseline = study.candidates.baseline.spec
    needed = [baseline]
    if study.split.validation:  # for the validation
        needed += [setting.spec for setting in study.untuned if setting in study.candidates.shipped]
    wanted = dict.fromkeys([*needed, *(setting.spec for setting in study.untuned)])
    figures = {evaluation.spec: evaluation.figures for evaluation in searched.evaluations}
    missing = [spec for spec in wanted if spec not in figures]
    for spec, scores in score(None, filter(needed.__contains__, missing), missing).items():
        figures[spec] = tuple(mean_over_shops(scores).tolist())
    if baseline not in figures:
        raise InputError(score.causes[baseline])
    return {spec: figures[spec] for spec in wanted if spec in figures}


def _presets_and_competitors(selection: Selection) -> list[str]:
    run = selection.run
    specs = [*selection.named.values(), *selection.best_by_rule.values()]
    specs += [selection.best_untuned(objective) for objective in (None, *run.objectives)]
    specs += filter(None, [selection.best_published(), selection.best_shipped()])
    specs += filter(run.references.__contains__, [Setting.of(ecr_ii).spec])
    for validation in run.validations.values():
        specs += [validation.tuned, validation.shipped]
    return list(dict.fromkeys([*specs, run.settings.baseline]))


def _with_scores(run: Run, part: Part, by_shop: dict[str, Floats], in_full: Sequence[str]) -> Run:
    """Most rows are only kept in case of a pick, and their last digits would double the file."""
    scores = {}
    for spec, table in by_shop.items():
        rows = table[:, : len(run.objectives)].tolist()
        if spec not in in_full:
            rows = [[float(f"{value:.8g}") for value in row] for row in rows]
        means = mean_over_shops(table) if part is Part.HOLDOUT else np.mean(rows, axis=0)
        scores[spec] = Score(means.tolist(), rows)
    return replace(run, scores=run.scores | {part: scores})
