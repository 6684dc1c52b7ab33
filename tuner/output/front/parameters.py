"""What a run has learnt of the parameters: which matter, and which want a wider range."""

from collections.abc import Sequence

import numpy as np

from tuner.common.types import Floats
from tuner.common.wording import listed
from tuner.search.archive import Evaluation, score_table
from tuner.search.space import Axis, features
from tuner.search.surrogate import fitted_kernel, gaussian_process, one_blas_thread
from tuner.tuning.run import Run

_MODELLED = 150  # settings at most
_FEWEST_PER_PARAMETER = 4
_NEAR_THE_END = 0.02  # of the range
_LOG_STEP = 10  # how many times further a logarithmic range is widened


def importance(run: Run, rule: str) -> dict[str, list[float]]:
    """Returns each parameter's share in the rule's results, by objective.

    That is how far a model of the results' ranks moves when the parameter's values are shuffled. It
    is empty where too few settings were tried.
    """
    axes = _axes(run, rule)
    tried = run.archive.by_rule[rule]
    if len(tried) < _FEWEST_PER_PARAMETER * (len(axes) + 1):
        return {}
    tried = tried[:: -(-len(tried) // _MODELLED)]
    genes = _genes(run, tried, axes)
    ranks = np.column_stack([mid_ranks(column) for column in score_table(tried).T]) / len(tried)
    known = features(axes, genes)
    order = np.random.default_rng(0).permutation(len(tried))
    moved = []
    with one_blas_thread():
        predict = gaussian_process(fitted_kernel(known, ranks), known, ranks)
        before = predict(known)
        for column in range(len(axes)):
            shuffled = genes.copy()
            shuffled[:, column] = genes[order, column]
            moved.append(np.square(predict(features(axes, shuffled)) - before).mean(axis=0))
    shares = moved / np.maximum(np.sum(moved, axis=0), 1e-12)
    return {axis.name: row for axis, row in zip(axes, shares.round(2).tolist(), strict=True)}


def mid_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2


def ranges_in_words(run: Run) -> str:
    wider = wider_ranges(run)
    if not wider:
        return ""
    flags = " ".join(f"--range {name}={low:g}:{high:g}" for name, (low, high) in wider.items())
    return (
        f"The front presses against the end of the range of {listed(wider)}. A new run may do"
        f" better with {flags}"
    )


def wider_ranges(run: Run) -> dict[str, tuple[float, float]]:
    """Returns a wider range for each RULE.KEY whose front lies at an end that can be moved."""
    bred = [evaluation for evaluation in run.archive.front() if evaluation.generation > 0]
    wider = {}
    for rule in run.tuned_rules:
        own = [evaluation for evaluation in bred if evaluation.rule == rule]
        if 2 * len(own) < max(len(bred), 1):
            continue
        for axis in _axes(run, rule):
            active = [each for each in own if run.is_active(each.spec, axis.name)]
            if axis.places or 2 * len(active) < len(own):
                continue
            genes = _genes(run, active, [axis])
            note = run.descriptions[rule].parameters[axis.name]
            least, most = note.allowed or (axis.low, axis.high)
            low = axis.low
            high = axis.high
            if np.median(genes) <= axis.gene(low) + _NEAR_THE_END and low != note.default:
                low = low / _LOG_STEP if axis.log else 2 * low - axis.high
                low = low if least is None else max(low, least)
            elif np.median(genes) >= axis.gene(high) - _NEAR_THE_END:
                high = high * _LOG_STEP if axis.log else 2 * high - axis.low
                high = high if most is None else min(high, most)
            if axis.integer:
                low = float(np.ceil(low))
            if (low, high) != (axis.low, axis.high):
                wider[f"{rule}.{axis.name}"] = (low, high)
    return wider


def _axes(run: Run, rule: str) -> list[Axis]:
    tuned = run.settings.rules[rule]
    return [
        Axis.of(
            key,
            tuple(tuned.ranges[key]),
            log=note.log,
            integer=note.integer,
            is_choice=key in tuned.words,
        )
        for key, note in run.descriptions[rule].parameters.items()
    ]


def _genes(run: Run, evaluations: Sequence[Evaluation], axes: Sequence[Axis]) -> Floats:
    return np.array(
        [[axis.gene(run.value_of(each.spec, axis.name)) for axis in axes] for each in evaluations]
    )
