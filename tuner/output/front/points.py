"""A run's settings as points to draw, in the figures that it reports."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tuner.common.types import Floats
from tuner.output.front.headline import TODAY, baselines, short_name
from tuner.output.style import rule_colours
from tuner.search.archive import rule_name, score_table
from tuner.simulation.objectives import axis_label, display_factor
from tuner.tuning.presets import BEST_OF, Preset
from tuner.tuning.run import Run


class Points(NamedTuple):
    specs: list[str]
    values: np.ndarray  # a row for each, with the rate in percent


def points(run: Run, specs: list[str]) -> Points:
    """Returns those of the settings that were scored. A stopped run may lack some."""
    known = [spec for spec in specs if spec in run.references or spec in run.archive.by_spec]
    rows = {spec: row for spec in known if (row := run.reported(spec))}
    values = np.array(list(rows.values())).reshape(-1, len(run.objectives))
    return Points(list(rows), values * [display_factor(name) for name in run.objectives])


def starred(presets: Mapping[str, Preset]) -> dict[str, Preset]:
    """Returns the presets that a chart marks. Each rule's own best would crowd it."""
    return {name: preset for name, preset in presets.items() if not name.startswith(BEST_OF)}


def baseline_labels(run: Run) -> dict[str, str]:
    """Returns what a chart calls each baseline, by SPEC."""
    return {
        spec: f"{name}, {short_name(run, spec)}" if name == TODAY else name
        for name, spec in baselines(run).items()
    }


def own_front(run: Run, rule: str) -> list[str]:
    return [evaluation.spec for evaluation in run.archive.front_of(rule)]


def colours(run: Run) -> dict[str, str]:
    return rule_colours([*run.tuned_rules, *map(rule_name, run.front)])


def axis_labels(run: Run) -> list[str]:
    return [axis_label(name, run.inputs.unit) for name in run.objectives]


def best_so_far(run: Run) -> Floats:
    """Returns the corners of one objective's best training value over the evaluations."""
    best = np.minimum.accumulate(score_table(run.evaluations)[:, 0])
    counts = np.arange(len(best)) + 1
    steps = np.column_stack([np.repeat(counts, 2)[1:], np.repeat(best, 2)[:-1]])
    steps[:, 1] *= display_factor(run.objectives[0])
    flat = np.flatnonzero(steps[:-2, 1] == steps[2:, 1]) + 1
    # The first few settings are chosen by name, and some are so bad as to flatten the rest.
    untuned = sum(evaluation.generation == 0 for evaluation in run.evaluations)
    ceiling = best[untuned - 1] * display_factor(run.objectives[0])
    corners = np.delete(steps, flat, axis=0)
    return corners[corners[:, 1] <= ceiling]
