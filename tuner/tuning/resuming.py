"""Resuming from a checkpoint, after checking that it is of the same study."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.common.types import Progress
from tuner.common.wording import option
from tuner.search.archive import Archive, Evaluation
from tuner.simulation.evaluation import Evaluator
from tuner.simulation.objectives import OBJECTIVES
from tuner.tuning.run import Checkpoint, RunInputs, RunSettings
from tuner.tuning.study import Study

_PROBES = 6  # stored settings that are scored again, for each plugin
# What may not change on resuming. The second group has defaults that differ between versions.
_FIXED = (
    "objectives", "limits", "population", "seed", "warm_up", "cool_down", "search", "tune_for",
    "non_delay",
)  # fmt: skip
_FIXED_IN_ONE_VERSION = ("rules", "start_from")


def starting_point(
    study: Study, saved: Checkpoint | None, training: Evaluator, progress: Progress
) -> Checkpoint:
    """Returns the checkpoint to search on from.

    The settings that another version stored are scored again, as a front must not mix the two.
    They then are the first generation of today's search.
    """
    if saved is None:
        return Checkpoint(study.settings, study.inputs, [])
    if changes := _changes(saved, study.settings, study.inputs):
        raise _cannot_resume(changes)
    before = saved.settings
    options = replace(study.settings, evaluations=before.evaluations)
    if before.scored_by == options.scored_by:
        _check_plugins(study, saved, training)
        return replace(saved, settings=replace(options, rescored_from=before.rescored_from))
    stored = [old._replace(generation=0) for old in [*saved.evaluations, *saved.failures]]
    fresh = Archive(study.goal)
    for evaluation in _scored_again(stored, study, training):
        fresh.add(evaluation)
        progress("Scoring again after an upgrade", len(fresh), len(stored))
    options = replace(options, rescored_from=before.scored_by)
    return Checkpoint(options, study.inputs, fresh.evaluations, fresh.failures)


def _changes(saved: Checkpoint, options: RunSettings, inputs: RunInputs) -> list[str]:
    """Returns, in words, how the study differs from the stored one."""
    before = saved.settings
    is_same_version = before.scored_by == options.scored_by
    fixed = [*_FIXED, *_FIXED_IN_ONE_VERSION * is_same_version]
    if not before.rules.keys() <= options.rules.keys():
        fixed.append("rules")
    changes = [
        f"{option(key.replace('limits', 'limit'))} was {old} and is now {new}"
        for key in dict.fromkeys(fixed)
        for old, new in [(_shown(getattr(each, key)) for each in (before, options))]
        if old != new
    ]
    same_shops = saved.inputs.name == inputs.name
    if is_same_version:  # another may have other ranges, and read or draw the shops otherwise
        changes += [
            f"the ranges of {name} have changed"
            for name, ranges in before.rules.items()
            if options.rules.get(name, ranges) != ranges
        ]
        if saved.inputs.start != inputs.start:
            changes.append(f"{option('start')} was {saved.inputs.start} and is now {inputs.start}")
        same_shops = _fingerprints(saved.inputs) == _fingerprints(inputs)
    if not (changes or same_shops):
        changes.append(
            "the shops, or the options for reading or drawing them, have changed"
            f" (the run was on {saved.inputs.summary[0].rstrip('.')})"
        )
    return changes


def _scored_again(
    stored: Sequence[Evaluation], study: Study, training: Evaluator
) -> Iterator[Evaluation]:
    outcomes = training.outcomes([study.candidates.parse(old.spec) for old in stored])
    for old, (_, outcome) in zip(stored, outcomes, strict=True):
        yield Evaluation.of(old.spec, old.generation, outcome, study.goal)


def _check_plugins(study: Study, saved: Checkpoint, training: Evaluator) -> None:
    """Scores a few stored settings again, since a plugin may depend on any file or argument."""
    archive = Archive(study.goal, saved.evaluations)
    own_rules = [name for name, rule in saved.settings.rules.items() if rule.is_plugin]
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
        raise _cannot_resume(f"the code of {name} has changed" for name in changed)


def _cannot_resume(changes: Iterable[str]) -> InputError:
    return InputError(
        f"cannot resume: {'; '.join(changes)}. Repeat the first command with"
        f" {option('resume', True)} added, or start afresh with another {option('out')}."
    )


def _shown(value: object) -> str:
    if isinstance(value, bool) or value == {}:
        return "given" if value else "not given"
    if isinstance(value, dict) and all(isinstance(each, float) for each in value.values()):
        return ",".join(f"{key}={limit!r}" for key, limit in sorted(value.items()))
    return ",".join(value) if isinstance(value, list | dict) else str(value)


def _fingerprints(inputs: RunInputs) -> list[list[str]]:
    return [sorted(shop.fingerprint for shop in part) for part in (inputs.training, inputs.holdout)]
