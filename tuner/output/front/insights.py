"""Figures for the report that the search itself has no need of."""

from typing import Any

import numpy as np

from rules.parameter import describe_conditions
from tuner.common.types import Json
from tuner.output.front.parameters import importance, mid_ranks
from tuner.output.front.points import axis_labels, best_so_far, own_front
from tuner.search.archive import (
    Evaluation,
    hypervolume_ratio,
    rule_name,
    score_table,
)
from tuner.simulation.objectives import label
from tuner.tuning.run import Run

_SETTINGS_DRAWN = 300  # for each rule, in the parameter plots
_CLEAR_CORRELATION = 0.4


def convergence(run: Run) -> dict[str, Json]:
    """Returns the training hypervolume, or one objective's best value, over the evaluations."""
    if len(run.objectives) == 1:
        return {"label": f"best {axis_labels(run)[0]}", "points": best_so_far(run).tolist()}
    final = run.history[-1][1] or 1.0
    points = [(count, volume / final) for count, volume in run.history]
    return {"label": "share of the final hypervolume", "points": points}


def standing(run: Run, rule: str) -> dict[str, Any]:
    """Returns how one rule did by itself."""
    front = own_front(run, rule)
    scores = [run.reported(spec) for spec in front]
    grid = [run.reported(spec) for spec in run.grid] if run.fully_scored else []
    scored = run.fully_scored and all(scores) and len(run.objectives) > 1
    # Each objective's best setting is chosen on the training shops, like a preset.
    leaders = np.argmin([run.training(spec) for spec in front], axis=0)
    return {
        "name": rule,
        "tried": len(
            {each.spec for each in [*run.evaluations, *run.screened] if each.rule == rule}
        ),
        "own_front": len(front),
        "on_front": sum(rule_name(spec) == rule for spec in run.front),
        "ratio": hypervolume_ratio(np.array(scores), np.array(grid)) if scored else None,
        "best": [(row := scores[leader]) and row[column] for column, leader in enumerate(leaders)],
    }


def parameter_effects(run: Run, rule: str) -> dict[str, Any]:
    """Returns each parameter's values on the rule's own front, and what moves with it."""
    tried = run.archive.by_rule[rule]
    front = run.archive.front_of(rule)
    sample = [*_thinned(tried), *_thinned(front)]
    described = run.descriptions[rule]
    matters = importance(run, rule)
    parameters = []
    for key, about in described.parameters.items():
        words = run.settings.rules[rule].words.get(key, [])
        bounds = run.settings.rules[rule].ranges[key]
        leading, others = (
            [e for e in each if run.is_active(e.spec, key)] for each in (front, tried)
        )
        basis = leading if len(leading) >= 20 else others
        effect = (
            "its words have no order"
            if words
            else trend_in_words(_values(run, basis, key), score_table(basis), run.objectives)
        )
        parameters.append(
            {
                "about": f"{about.about} {describe_conditions(about.when or {})}".strip(),
                "log": about.log,
                "name": key,
                "range": [-0.4, len(words) - 0.6] if words else bounds,
                "words": words,
                "tuned": _span(bounds, words),
                "on_front": _span(_values(run, leading, key), words),
                "importance": matters.get(key),
                "effect": effect,
                "values": [
                    run.value_of(e.spec, key) if run.is_active(e.spec, key) else None
                    for e in sample
                ],
            }
        )
    return {
        "name": rule,
        "about": described.about,
        "parameters": parameters,
        "scores": [evaluation.scores for evaluation in sample],
        "first_on_front": len(_thinned(tried)),
    }


def _span(values: list[float], words: list[str]) -> str:
    if not values:
        return "not used"
    if words:
        return ", ".join(words[int(place)] for place in sorted(set(values)))
    return " to ".join(dict.fromkeys(f"{end:g}" for end in (min(values), max(values))))


def _thinned(evaluations: list[Evaluation]) -> list[Evaluation]:
    return evaluations[:: -(-len(evaluations) // _SETTINGS_DRAWN)]


def _values(run: Run, evaluations: list[Evaluation], key: str) -> list[float]:
    return [run.value_of(evaluation.spec, key) for evaluation in evaluations]


def trend_in_words(values: list[float], scores: np.ndarray, objectives: list[str]) -> str:
    moves = []
    for name, column in zip(objectives, scores.T, strict=True) if len(values) > 4 else ():
        correlation = rank_correlation(np.array(values), column)
        if abs(correlation) >= _CLEAR_CORRELATION:
            moves.append(f"{'higher' if correlation > 0 else 'lower'} {label(name)}")
    return ", ".join(moves) or "no steady trend"


def rank_correlation(left: np.ndarray, right: np.ndarray) -> float:
    """Returns Spearman's correlation, or 0 for a constant. scipy.stats is slow to import."""
    if not (np.ptp(left) > 0 and np.ptp(right) > 0):
        return 0.0
    return float(np.corrcoef(mid_ranks(left), mid_ranks(right))[0, 1])
