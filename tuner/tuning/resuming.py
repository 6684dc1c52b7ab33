"""Going on from a checkpoint, once it is sure to be of the same study."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from rules.errors import InputError
from tuner.common.types import Progress
from tuner.common.wording import option
from tuner.instances.split import PARTS
from tuner.search.archive import Archive, Evaluation
from tuner.simulation.evaluation import Evaluator
from tuner.simulation.objectives import OBJECTIVES
from tuner.tuning.run import Checkpoint, RunInputs, RunOptions, ShopSummary
from tuner.tuning.study import Study

_PROBES = 6  # for each plugin
_FIXED: Final = (
    "objectives",
    "population",
    "seed",
    "rules",
    "tune_for",
    "warm_up",
    "cool_down",
    "search",
    "start_from",
)


def starting_point(
    study: Study, saved: Checkpoint | None, training: Evaluator, progress: Progress
) -> Checkpoint:
    """What was saved, scored again if another version did that: a front must not mix the two."""
    if saved is None:
        return Checkpoint(study.options, study.inputs, [])
    _check_same_run(saved, study.options, study.inputs)
    before = saved.options
    options = replace(study.options, evaluations=before.evaluations)
    if before.scored_by == options.scored_by:
        _check_plugins(study, saved, training)
        return saved._replace(options=replace(options, rescored_from=before.rescored_from))
    stored = [*saved.evaluations, *saved.failures]
    fresh = Archive(study.goal)
    for evaluation in _scored_again(stored, study, training):
        fresh.add(evaluation)
        progress("Scoring again after an upgrade", len(fresh), len(stored))
    options = replace(options, rescored_from=before.scored_by)
    screened = (
        list(_scored_again(saved.screened, study, training.on(study.sample)))
        if study.sample
        else []
    )
    return Checkpoint(options, study.inputs, fresh.evaluations, fresh.failures, screened)


def _check_same_run(saved: Checkpoint, options: RunOptions, inputs: RunInputs) -> None:
    """Only when to stop and the baseline may change: no evaluation depends on them."""
    before = saved.options
    shown = {key: [_shown(getattr(each, key)) for each in (before, options)] for key in _FIXED}
    changes = [
        f"{option(key)} was {old} and is now {new}"
        for key, (old, new) in shown.items()
        if old != new
    ]
    if options.non_delay and not before.non_delay:
        changes.append(f"it was begun without {option('non_delay', True)}")
    for name, was in before.rules.items():
        now = options.rules.get(name, was)
        if (was.ranges, was.words) != (now.ranges, now.words):
            changes.append(f"the ranges of {name} have changed")
    if before.limits != options.limits:
        was_limited = ", ".join(f"{k}={v:g}" for k, v in before.limits.items())
        changes.append(f"{option('limit')} was {was_limited or 'not given'}")
    if saved.inputs.start != inputs.start:
        changes.append(f"{option('start')} was {saved.inputs.start} and is now {inputs.start}")
    # Another version may read the same files otherwise, and scores everything again anyway.
    told_by = _fingerprints if before.scored_by == options.scored_by else _sizes
    for part in PARTS:
        if not changes and told_by(getattr(saved.inputs, part)) != told_by(getattr(inputs, part)):
            changes.append(
                f"the {part} shops, or the options for reading or drawing them, have changed"
                f" (the run was on {saved.inputs.summary[0].rstrip('.')})"
            )
    if changes:
        raise _cannot_resume(changes)


def _scored_again(
    stored: Sequence[Evaluation], study: Study, training: Evaluator
) -> Iterator[Evaluation]:
    outcomes = training.outcomes([study.candidates.parse(old.spec) for old in stored])
    for old, (_, outcome) in zip(stored, outcomes, strict=True):
        yield Evaluation.of(old.spec, old.generation, outcome, study.goal)


def _check_plugins(study: Study, saved: Checkpoint, training: Evaluator) -> None:
    """A plugin may hang on any file or argument, so a few stored settings are scored again."""
    archive = Archive(study.goal, saved.evaluations)
    own_rules = [name for name, rule in saved.options.rules.items() if rule.is_plugin]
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


def _shown(value: int | str | Iterable[str]) -> str:
    if isinstance(value, int | str):
        return str(value)
    return ",".join(value)


def _fingerprints(shops: Sequence[ShopSummary]) -> list[str]:
    return sorted(shop.fingerprint for shop in shops)


def _sizes(shops: Sequence[ShopSummary]) -> list[str]:
    return sorted(f"{shop.name}: {shop.jobs}" for shop in shops)
