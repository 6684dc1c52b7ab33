"""What a run says of the orders to come: a gain's interval, and how likely a limit is to hold."""

from collections.abc import Mapping, Sequence

import numpy as np

from tuner.common.types import Flags, Floats, Listing
from tuner.search.goal import Goal
from tuner.tuning.presets import Preset
from tuner.tuning.run import Part, Run


def gain_intervals(run: Run, spec: str, competitor: str) -> list[list[float]] | None:
    """Returns, by objective, the ends of the 95 % interval of the gain over the competitor."""
    ours, theirs = by_book(run, spec), by_book(run, competitor)
    ends = None if ours is None or theirs is None else run.inputs.sample.interval(theirs - ours)
    return None if ends is None else ends.T.tolist()


def by_book(run: Run, spec: str) -> Floats | None:
    """Returns the setting's objectives in each held-out book, if it was scored there."""
    rows = run.by_shop(spec, Part.HOLDOUT)
    return None if rows is None else run.inputs.sample.by_instance(np.array(rows))


def limits_hold(run: Run, spec: str, limits: Mapping[str, float]) -> Flags | None:
    """Returns a mask of the books in which all limits hold, if all are on tuned objectives."""
    rows = by_book(run, spec)
    if rows is None or not limits or not set(limits) <= set(run.objectives):
        return None
    return np.asarray(Goal(run.objectives, limits=limits).violation(rows) == 0)


def gains_table(run: Run, presets: Mapping[str, Preset]) -> Listing:
    """Returns each preset's gains over the first baseline. What was not scored is blank."""
    baseline = run.settings.baselines[0]
    rows: list[Sequence[str | float | None]] = []
    for name, preset in presets.items():
        intervals = gain_intervals(run, preset.rule, baseline)
        before, after = (run.means(spec, Part.HOLDOUT) for spec in (baseline, preset.rule))
        for column, objective in enumerate(run.objectives):
            figures: list[float | None] = [None] * 3
            if before and after:
                figures = [before[column], after[column], before[column] - after[column]]
            ends = intervals[column] if intervals else (None, None)
            rows.append([name, objective, *figures, *ends])
    return ["preset", "objective", "baseline", "holdout", "gain", "low", "high"], rows
