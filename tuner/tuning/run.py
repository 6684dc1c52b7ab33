"""A study carried out: from what was saved, through the search, to the scored record."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from rules.errors import InputError
from tuner.common.types import Progress
from tuner.instances.split import Split
from tuner.model.shop import Shop
from tuner.search.archive import Archive, Evaluation
from tuner.search.loop import run_search
from tuner.search.stopping import Stopping, TimeLimit
from tuner.simulation.evaluation import Evaluator
from tuner.simulation.objectives import OBJECTIVES
from tuner.tuning.assessment import assess
from tuner.tuning.provenance import Checkpoint, cannot_resume
from tuner.tuning.record import Record
from tuner.tuning.study import Study

# Passes a search's evaluations on, and stores the checkpoint, which grows by them, now and then.
Checkpointing: TypeAlias = Callable[[Iterator[Evaluation], Checkpoint], Iterator[Evaluation]]
_EVALUATIONS_PER_PACE = 100
_PROBES = 6  # for each plugin


def starting_point(
    study: Study, saved: Checkpoint | None, training: Evaluator, progress: Progress
) -> Checkpoint:
    """What was saved, scored again if another version did that: a front must not mix the two."""
    settings = study.settings.copy()
    if saved is None:
        return Checkpoint(settings, study.inputs, [])
    settings["evaluations"] = saved.settings["evaluations"]
    if saved.settings["scored_by"] == settings["scored_by"]:
        _check_plugins(study, saved, training)
        if "rescored_from" in saved.settings:
            settings["rescored_from"] = saved.settings["rescored_from"]
        return saved._replace(settings=settings)

    settings["rescored_from"] = saved.settings["scored_by"]
    stored = [*saved.evaluations, *saved.failures]
    fresh = Archive(study.goal)
    for evaluation in _scored_again(stored, study, training):
        fresh.add(evaluation)
        progress("Scoring again after an upgrade", len(fresh), len(stored))
    return Checkpoint(settings, study.inputs, fresh.evaluations, fresh.failures)


def _scored_again(
    stored: Sequence[Evaluation], study: Study, training: Evaluator
) -> Iterator[Evaluation]:
    outcomes = training.outcomes([study.candidates.parse(old.spec) for old in stored])
    for old, (_, outcome) in zip(stored, outcomes, strict=True):
        yield Evaluation.of(old.spec, old.generation, outcome, study.goal)


def _check_plugins(study: Study, saved: Checkpoint, training: Evaluator) -> None:
    """A plugin may hang on any file or argument, so a few stored settings are scored again."""
    archive = Archive(study.goal, saved.evaluations)
    own_rules = [name for name, note in saved.settings["rules"].items() if "code" in note]
    groups = [archive.by_rule.get(name, []) for name in own_rules]
    if study.scoring.own:
        groups += [archive.evaluations, archive.front()]
    probes = [old for group in groups for old in group[:: max(len(group) // _PROBES, 1)]]
    changed: dict[str, None] = {}
    for old, new in zip(probes, _scored_again(probes, study, training), strict=True):
        differing = study.goal.recorded
        if not new.cause:
            same = np.isclose(old.figures, new.figures, rtol=1e-9, atol=0)
            differing = list(itertools.compress(differing, ~same))
        if old.rule in own_rules and not set(differing) <= set(study.scoring.own):
            differing = [old.rule]
        changed |= dict.fromkeys(name for name in differing if name not in OBJECTIVES)
    if changed:
        raise cannot_resume(f"the code of {name} has changed" for name in changed)


def tune(
    study: Study,
    start: Checkpoint,
    stopping: Stopping,
    training: Evaluator,
    checkpointing: Checkpointing | None,
    progress: Progress,
) -> Record:
    """Search on from `start`, and score what was found on the shops that it has not seen."""
    archive = Archive(study.goal, [*start.evaluations, *start.failures])
    settings = start.settings.copy()
    settings["evaluations"] = stopping.budget.evaluations
    checkpoint = Checkpoint(settings, start.inputs, archive.evaluations, archive.failures)

    untuned = study.candidates.first_generation
    found = run_search(study.new_search(), untuned, training, archive, stopping)
    if stopping.time_limit.deadline < math.inf:
        found = _leaving_time_to_score(found, archive, study.split, stopping.time_limit)
    if checkpointing:
        found = checkpointing(found, checkpoint)

    progress("Searching", len(archive), stopping.budget.goal)
    for _ in found:
        progress("Searching", len(archive), stopping.budget.goal)
    if not archive.evaluations:
        raise InputError(archive.failures[0].cause)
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
