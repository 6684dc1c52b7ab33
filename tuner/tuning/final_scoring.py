"""After the search: the untuned settings and the fronts are scored, and the presets chosen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import metadata

import numpy as np

from rules.catalogue import paper_grid
from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.types import Floats, Progress
from tuner.model.shop import Shop
from tuner.search.archive import Evaluation
from tuner.simulation.evaluation import Evaluator, Stop, mean_over_shops, never
from tuner.tuning.run import Checkpoint, Part, Run, Score
from tuner.tuning.safeguard import shortfall, surely_better
from tuner.tuning.selection import Selection
from tuner.tuning.study import Study
from tuner.version import VERSION

_LIBRARIES = ("deap", "joblib", "moocore", "numba", "numpy")


def score_findings(study: Study, searched: Checkpoint, stopped_by: str, scorer: "Scorer") -> Run:
    """Returns the finished run. A setting that fails only on held-out shops is a failure too."""
    while True:
        run = _run(study, searched, stopped_by, scorer)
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


class Scorer:
    """Scores SPECs on some of a study's shops, and keeps the causes of those that fail."""

    def __init__(self, study: Study, training: Evaluator, stop: Stop, progress: Progress) -> None:
        self.causes: dict[str, str] = {}
        self._parse = study.candidates.parse
        self._training = training
        self._stop = stop
        self._progress = progress
        self._known: dict[str, Sequence[float]] = {}

    def on_training(
        self, evaluations: Sequence[Evaluation], first: Sequence[str], then: Sequence[str] = ()
    ) -> dict[str, Sequence[float]]:
        """Returns the settings' training figures. Only those not yet known are simulated."""
        known = self._known
        known |= {evaluation.spec: evaluation.figures for evaluation in evaluations}
        sure, rest = ([spec for spec in specs if spec not in known] for specs in (first, then))
        for spec, scores in self(None, sure, rest).items():
            known[spec] = mean_over_shops(scores).tolist()
        for spec in first:
            if spec not in known:
                raise InputError(self.causes[spec])
        return {spec: known[spec] for spec in [*first, *then] if spec in known}

    def __call__(
        self,
        shops: Sequence[Shop] | None,
        first: Iterable[str],
        then: Iterable[str] = (),
        stage: str = "",
    ) -> dict[str, Floats]:
        """Returns the recorded figures by SPEC and shop. No stop cuts the `first` short."""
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


def _run(study: Study, searched: Checkpoint, stopped_by: str, score: Scorer) -> Run:
    baselines = searched.settings.baselines
    untuned = [setting.spec for setting in study.untuned]
    references = score.on_training(searched.evaluations, baselines, untuned)
    failed = {*score.causes, *(failure.spec for failure in searched.failures)}
    run = Run(
        versions={"dispatch-tuner": VERSION}
        | {name: metadata.version(name) for name in _LIBRARIES},
        settings=searched.settings,
        inputs=searched.inputs,
        stopped_by=stopped_by,
        descriptions=study.descriptions,
        grid=[setting.spec for setting in paper_grid() if setting.spec not in failed],
        untuned=[spec for spec in untuned if spec not in failed],
        evaluations=list(searched.evaluations),
        failures=list(searched.failures),
        screened=list(searched.screened),
        shipped={setting.spec: name for setting, name in study.candidates.shipped.items()},
        scores={
            Part.TRAINING: {spec: Score(list(row)) for spec, row in references.items()},
            Part.HOLDOUT: {},
        },
    )
    shipped = [preset.spec for preset in study.candidates.incumbents if preset.spec in references]
    safe = run.safe_front + list(filter(run.is_candidate, shipped))
    by_shop = {}
    if study.split.holdout:
        first = _to_score_first(run, safe, shipped)
        own_fronts = [spec for rule in run.archive.by_rule for spec in run.front_of(rule)]
        then = [*safe, *shipped, *run.front, *filter(references.get, run.grid), *own_fronts]
        by_shop = score(study.split.holdout, first, then, "Scoring held-out shops")
        for spec in set(baselines) - set(by_shop):
            raise InputError(score.causes[spec])
        run = _with_held_out(run, by_shop)
    confirmed = [spec for spec in safe if _is_confirmed(run, spec, by_shop)]
    return replace(run, chosen=Selection(run).presets(confirmed, shipped))


def _is_confirmed(run: Run, spec: str, held_out: Mapping[str, Floats]) -> bool:
    """Returns whether the setting surely beats every baseline, and is nowhere behind one."""
    if run.held_out and spec not in held_out:
        return False
    columns = [run.goal.recorded.index(name) for name in run.settings.guarded]

    def table(spec: str) -> Floats:
        if run.held_out:
            return run.inputs.sample.by_instance(held_out[spec][:, columns])
        return np.array([list(run.figures(spec).values())])[:, columns]

    return all(
        (shortfall(table(spec), theirs) <= 0).all()
        and surely_better(table(spec), theirs)[: len(run.objectives)].any()
        for theirs in map(table, run.settings.baselines)
    )


def _to_score_first(run: Run, safe: list[str], shipped: list[str]) -> list[str]:
    """Returns what even a stopped run scores: the likely presets, and what they are shown with."""
    selection = Selection(run)
    specs = [*run.settings.baselines, *selection.presets(safe, shipped).values()]
    specs += [selection.best_untuned(objective) for objective in (None, *run.objectives)]
    specs += filter(None, [selection.best_published(), selection.best_shipped()])
    return [*specs, *filter(run.references.get, [Setting.of(ecr_ii).spec])]


def _with_held_out(run: Run, by_shop: dict[str, Floats]) -> Run:
    scores = {}
    for spec, table in by_shop.items():
        # The last digits of the rows would double the file.
        rows = [[float(f"{v:.8g}") for v in row] for row in table[:, : len(run.objectives)]]
        scores[spec] = Score(mean_over_shops(table).tolist(), rows)
    return replace(run, scores=run.scores | {Part.HOLDOUT: scores})
