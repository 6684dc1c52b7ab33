"""The plot of a run with one objective: every evaluation, and the best so far."""

import numpy as np
from matplotlib.axes import Axes

from tuner.output.front.points import axis_labels, best_so_far, colours
from tuner.output.style import GREY, INK, plain, tidy
from tuner.search.archive import rule_name, score_table
from tuner.simulation.objectives import display_factor
from tuner.tuning.run import Run


def draw_progress(run: Run, axis: Axes) -> None:
    factor = display_factor(run.objectives[0])
    line = best_so_far(run)
    values = score_table(run.evaluations)[:, 0] * factor
    rules = np.array([rule_name(evaluation.spec) for evaluation in run.evaluations])
    shades = colours(run)
    for name, chosen, shade in [
        ("rules without parameters", ~np.isin(rules, list(shades)), GREY),
        *((rule, rules == rule, shade) for rule, shade in shades.items()),
    ]:
        if chosen.any():
            counts = np.flatnonzero(chosen) + 1
            axis.scatter(counts, values[chosen], s=9, color=shade, linewidths=0, label=plain(name))
    axis.plot(*line.T, color=INK, linewidth=1.6, label="best so far")
    low = values.min()
    high = max(np.quantile(values, 0.75), line[0, 1])
    margin = 0.06 * ((high - low) or abs(low) or 1)
    axis.set(xlabel="evaluations", ylabel=axis_labels(run)[0], ylim=(low - margin, high + margin))
    tidy(axis)
