"""The held-out fronts of several runs, on one scale."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import moocore
import numpy as np
from numpy.typing import ArrayLike

from rules.errors import InputError
from tuner.common.types import Floats
from tuner.search.archive import REFERENCE, hypervolume
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Part, Run

if TYPE_CHECKING:
    import pandas as pd

NamedResults: TypeAlias = Mapping[str, Result | Iterable[Result]]


class Front(NamedTuple):
    name: str
    run: Run
    scores: Floats  # held out, in the order of the first run's objectives


def compare_fronts(results: NamedResults, *, reference: ArrayLike = REFERENCE) -> "pd.DataFrame":
    """Measure held-out fronts on one scale, on which they together span 0 to 1.

    Parameters
    ----------
    results
        By name, a result or a list of them. All have the same objectives.
    reference
        The hypervolume's reference point on that scale, as one number or one for each objective
        (default: 1.1).

    Returns
    -------
    DataFrame
        A row for each run, with its `name`, `hypervolume` (more is better), and `igd_plus`
        against the non-dominated points of all the fronts (less is better).

    Examples
    --------
    >>> shops = tuner.generate("demirkol", 6)
    >>> runs = {name: tuner.evolve(shops, rules=name, evaluations=80) for name in ("ATC", "MOD")}
    >>> list(tuner.compare_fronts(runs))
    ['name', 'hypervolume', 'igd_plus']
    """
    import pandas as pd

    fronts = held_out_fronts(results)
    every = np.vstack([front.scores for front in fronts])
    try:
        point = np.full(every.shape[1], reference, float)
    except (TypeError, ValueError):
        point = np.zeros(1)
    if not (np.isfinite(point) & (point > 0)).all():
        raise InputError(
            f"reference must be above 0, for all objectives or for each: {reference!r}"
        )
    low, span = every.min(axis=0), np.ptp(every, axis=0)
    span[span == 0] = 1
    best = moocore.filter_dominated((every - low) / span)
    rows = []
    for front in fronts:
        scaled = (front.scores - low) / span
        rows.append([front.name, hypervolume(scaled, point), moocore.igd_plus(scaled, ref=best)])
    return pd.DataFrame(rows, columns=["name", "hypervolume", "igd_plus"])


def held_out_fronts(results: NamedResults) -> list[Front]:
    """Returns each run's held-out front, and warns if they share no held-out shops."""
    runs = _runs(results)
    objectives = runs[0][1].objectives
    shops: dict[str, set[frozenset[object]]] = {}
    fronts = []
    for name, run in runs:
        if set(run.objectives) != set(objectives):
            raise InputError(
                f"{name} has the objectives {', '.join(run.objectives)}, but {runs[0][0]} has"
                f" {', '.join(objectives)}"
            )
        rows = [run.figures(spec, Part.HOLDOUT) for spec in run.front]
        if not all(rows):
            raise InputError(
                f"{name} lacks held-out figures. Give it a holdout, and let it finish."
            )
        fronts.append(
            Front(name, run, np.array([[row[key] for key in objectives] for row in rows]))
        )
        shops.setdefault(name, set()).add(
            frozenset(
                [
                    *(shop.fingerprint for shop in run.inputs.holdout),
                    (run.settings.warm_up, run.settings.cool_down),
                ]
            )
        )
    if not set.intersection(*shops.values()):
        warnings.warn(
            "these fronts were scored on different held-out shops, or with another warm-up,"
            " which may favour some. Give every run the same.",
            stacklevel=3,
        )
    return fronts


def _runs(results: NamedResults) -> list[tuple[str, Run]]:
    misuse = InputError('give results of evolve by name, as in {"mine": result, "ATC": [a, b]}')
    if not (isinstance(results, Mapping) and results):
        raise misuse
    runs = []
    for name, given in results.items():
        listed = list(given) if isinstance(given, Iterable) else [given]
        if not (listed and all(isinstance(result, Result) for result in listed)):
            raise misuse
        runs += [(name, run_of(result)) for result in listed]
    return runs
