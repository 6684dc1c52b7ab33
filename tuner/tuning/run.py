"""A study carried out: from what was saved, through the search, to the scored record."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from tuner.common.types import Progress
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Evaluator
from tuner.tuning.archive import Archive, Evaluation
from tuner.tuning.assessment import assess
from tuner.tuning.instances.split import Split
from tuner.tuning.provenance import Checkpoint
from tuner.tuning.record import Record
from tuner.tuning.search import run_search
from tuner.tuning.stopping import Stopping, TimeLimit
from tuner.tuning.study import Study

# Passes a search's evaluations on, and stores the checkpoint, which grows by them, now and then.
Checkpointing: TypeAlias = Callable[[Iterator[Evaluation], Checkpoint], Iterator[Evaluation]]
_EVALUATIONS_PER_PACE = 100


def starting_point(
    study: Study, saved: Checkpoint | None, training: Evaluator, progress: Progress
) -> Checkpoint:
    """What was saved, scored again if another version did that: a front must not mix the two."""
    settings = study.settings.copy()
    if saved is None:
        return Checkpoint(settings, study.inputs, [])
    settings["evaluations"] = saved.settings["evaluations"]
    if saved.settings["scored_by"] == settings["scored_by"]:
        if "rescored_from" in saved.settings:
            settings["rescored_from"] = saved.settings["rescored_from"]
        return Checkpoint(settings, saved.inputs, saved.evaluations)

    settings["rescored_from"] = saved.settings["scored_by"]
    stored = [study.candidates.parse(evaluation.spec) for evaluation in saved.evaluations]
    fresh = []
    for index, scores in enumerate(training.means(stored)):
        fresh.append(saved.evaluations[index]._replace(scores=scores))
        progress("Scoring again after an upgrade", len(fresh), len(stored))
    return Checkpoint(settings, study.inputs, fresh)


def tune(
    study: Study,
    start: Checkpoint,
    stopping: Stopping,
    training: Evaluator,
    checkpointing: Checkpointing | None,
    progress: Progress,
) -> Record:
    """Search on from `start`, and score what was found on the shops that it has not seen."""
    archive = Archive(start.evaluations)
    settings = start.settings.copy()
    settings["evaluations"] = stopping.budget.evaluations
    checkpoint = Checkpoint(settings, start.inputs, archive.evaluations)

    untuned = study.candidates.first_generation
    found = run_search(study.new_search(), untuned, training, archive, stopping)
    if stopping.time_limit.deadline < math.inf:
        found = _leaving_time_to_score(found, archive, study.split, stopping.time_limit)
    if checkpointing:
        found = checkpointing(found, checkpoint)

    progress("Searching", len(archive), stopping.budget.goal)
    for _ in found:
        progress("Searching", len(archive), stopping.budget.goal)
    return assess(study, checkpoint, stopping, training, progress)


def _leaving_time_to_score(
    found: Iterator[Evaluation], archive: Archive, split: Split, limit: TimeLimit
) -> Iterator[Evaluation]:
    """Keep the limit's reserve at what scoring the fronts will take, at the pace of late."""
    relative_size = _operations(split.holdout) / max(_operations(split.training), 1)
    since = time.monotonic()
    for count, evaluation in enumerate(found, 1):
        if count % _EVALUATIONS_PER_PACE == 0:
            pace = (time.monotonic() - since) / _EVALUATIONS_PER_PACE
            since = time.monotonic()
            if count > _EVALUATIONS_PER_PACE:  # the first include compiling
                on_fronts = sum(len(archive.front_of(rule)) for rule in archive.by_rule)
                limit.reserve = pace * relative_size * on_fronts
        yield evaluation


def _operations(shops: Sequence[Shop]) -> int:
    return sum(len(shop.duration) for shop in shops)
