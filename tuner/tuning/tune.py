"""Carries a study out, from the search to the scored run."""

import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from rules.errors import InputError
from tuner.common.types import Progress
from tuner.model.shop import Shop
from tuner.search.archive import Archive, Evaluation
from tuner.search.goal import Goal
from tuner.search.loop import Screening, run_search
from tuner.search.screening import ScreenedSearch
from tuner.search.stopping import Stopping, TimeLimit
from tuner.simulation.evaluation import Evaluator
from tuner.tuning.final_scoring import Scorer, score_findings
from tuner.tuning.run import Checkpoint, Run
from tuner.tuning.safeguard import within_baselines
from tuner.tuning.study import Study

# Passes a search's evaluations on, and stores the checkpoint, which grows by them, now and then.
Checkpointing: TypeAlias = Callable[[Iterator[Evaluation], Checkpoint], Iterator[Evaluation]]
_EVALUATIONS_PER_PACE = 100


def tune(
    study: Study,
    start: Checkpoint,
    stopping: Stopping,
    training: Evaluator,
    checkpointing: Checkpointing | None,
    progress: Progress,
) -> Run:
    """Searches on from `start`, and scores what was found on the shops that it has not seen."""
    archive = Archive(study.goal, [*start.evaluations, *start.failures])
    options = replace(start.settings, evaluations=stopping.budget.evaluations)
    screened = Archive(study.goal, start.screened)
    checkpoint = Checkpoint(
        options, start.inputs, archive.evaluations, archive.failures, screened.in_order
    )
    scorer = Scorer(study, training, stopping.should_abort, progress)

    @functools.cache
    def safe_goal() -> Goal:
        rows = scorer.on_training(archive.evaluations, options.baselines).values()
        figures = (dict(zip(study.goal.recorded, row, strict=True)) for row in rows)
        return within_baselines(study.goal, options.guarded, figures)

    search = study.new_search(safe_goal)
    screening = None
    if isinstance(search, ScreenedSearch):
        screening = Screening(search, training.on(study.sample), screened)
    untuned = study.candidates.first_generation
    found = run_search(search, untuned, training, archive, stopping, screening)
    if stopping.time_limit.deadline < math.inf:
        found = _leaving_time_to_score(found, archive, study, stopping.time_limit)
    if checkpointing:
        found = checkpointing(found, checkpoint)

    progress("Searching", len(archive), stopping.budget.goal)
    for _ in found:
        progress("Searching", len(archive), stopping.budget.goal)
    if not archive.evaluations:
        raise InputError(archive.failures[0].cause)
    return score_findings(study, checkpoint, stopping.cause, scorer)


def _leaving_time_to_score(
    found: Iterator[Evaluation], archive: Archive, study: Study, limit: TimeLimit
) -> Iterator[Evaluation]:
    """Keeps the limit's reserve at the time that scoring the fronts will take."""
    training = max(_operations(study.split.training), 1)
    relative_size = _operations(study.split.holdout) / training
    sample_share = _operations(study.sample) / training
    since = time.monotonic()
    before = len(archive)
    for count, evaluation in enumerate(found, 1):
        if count % _EVALUATIONS_PER_PACE == 0:
            whole = len(archive) - before  # the others were screenings
            before = len(archive)
            work = whole + sample_share * (_EVALUATIONS_PER_PACE - whole)
            pace = (time.monotonic() - since) / work
            since = time.monotonic()
            if count > _EVALUATIONS_PER_PACE:  # the first include compiling
                on_fronts = sum(len(archive.front_of(rule)) for rule in archive.by_rule)
                limit.reserve = pace * relative_size * on_fronts
        yield evaluation


def _operations(shops: Sequence[Shop]) -> int:
    return sum(len(shop.duration) for shop in shops)
