"""The Pareto plot."""

import itertools
from collections.abc import Iterable
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes

from rules.ecr import ecr_ii
from rules.errors import InputError
from tuner.common.types import Floats
from tuner.output.front.headline import PUBLISHED, TUNED, basis, papers_rules
from tuner.output.front.points import (
    axis_labels,
    baseline_labels,
    colours,
    own_front,
    points,
    starred,
)
from tuner.output.front.progress import draw_progress
from tuner.output.style import (
    INK,
    fit_view,
    image_files,
    label_points,
    panels,
    plain,
    rule_colours,
    tidy,
)
from tuner.search.archive import rule_name
from tuner.simulation.objectives import choose_objective, display_factor
from tuner.tuning.fronts import Front, NamedResults, held_out_fronts
from tuner.tuning.result import Result, run_of

_MARKERS = "o^DvPs<>ph"


def plot_front(
    result: Result | NamedResults,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
) -> Axes:
    """Draw a front in two objectives, or for a run with one, how the search got to its best.

    Parameters
    ----------
    result
        What to draw. Given results by name, as for `compare_fronts`, it draws their held-out fronts
        with a colour for each name. Of several runs, it draws what half of them attain, in a band
        from a quarter to three quarters of them.
    ax
        The matplotlib axes to draw on (default: a new figure's).
    x
        The objective along the bottom (default: the first).
    y
        The objective up the side (default: the second).

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80)
    >>> tuner.plot_front(result, y="max_tardiness").figure.savefig("front.png")
    """
    fronts = [] if isinstance(result, Result) else held_out_fronts(result)
    names = result.objectives if isinstance(result, Result) else fronts[0].run.objectives
    chosen = [None if name is None else choose_objective(name, names) for name in (x, y)]
    spare = (name for name in names if name not in chosen)
    columns = [names.index(name or next(spare, names[0])) for name in chosen[: len(names)]]
    if len(set(columns)) < len(columns):
        raise InputError("x and y must be different objectives")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if isinstance(result, Result):
        _draw(result, ax, columns)
        ax.legend(fontsize=8, frameon=False)
    else:
        _draw_side_by_side(fronts, ax, columns)
    return ax


def _draw_side_by_side(fronts: list[Front], axis: Axes, columns: list[int]) -> None:
    """Draws several runs' fronts. With one objective, each name has a row."""
    run = fronts[0].run
    factors = [display_factor(name) for name in run.objectives]
    colour = rule_colours(front.name for front in fronts)
    names = [plain(str(name), 40) for name in colour]
    runs = [[(f.scores * factors)[:, columns] for f in fronts if f.name == name] for name in colour]
    title = "Held-out fronts. Lower is better."
    marks: list[Any] = []
    if columns[1:] and len(fronts) > len(names):
        marks = _draw_attainment(axis, runs, list(colour.values()))
        title += "\nA line is what half of the runs attain. Its band spans the quartiles."
    else:
        for row, shade in enumerate(colour.values()):
            values = np.vstack(runs[row])
            across, up = values.T if columns[1:] else (values[:, 0], np.full(len(values), row))
            marker = _MARKERS[row % len(_MARKERS)]
            marks.append(axis.scatter(across, up, 22, color=shade, marker=marker, alpha=0.75))
            if columns[1:]:
                _draw_staircase(axis, values, shade)
    axis.set(**{f"{on}label": axis_labels(run)[at] for on, at in zip("xy", columns, strict=False)})
    if not columns[1:]:
        axis.set_yticks(range(len(names)), names)
    axis.set_title(title, fontsize=10)
    axis.legend(marks, names, fontsize=8, frameon=False)
    tidy(axis)


def _draw_attainment(axis: Axes, runs: list[list[Floats]], shades: list[str]) -> list[Any]:
    """Draws the median attainment surface of each list of fronts, and returns those lines."""
    quartiles = []
    for fronts in runs:
        run_of_point = np.repeat(range(len(fronts)), list(map(len, fronts)))
        found = moocore.eaf(np.vstack(fronts), run_of_point, percentiles=[25, 50, 75])
        quartiles.append([found[found[:, 2] == percent, :2] for percent in (25, 50, 75)])
    fit_view(axis, np.vstack(list(itertools.chain(*quartiles))))
    right, top = axis.get_xlim()[1], axis.get_ylim()[1]
    lines = []
    for surfaces, shade in zip(quartiles, shades, strict=True):
        # Each surface runs from the top of the view, down its steps, to the right of the view.
        best, median, worst = (
            np.column_stack([np.repeat([*xs, right], 2)[:-1], np.repeat([top, *ys], 2)[1:]])
            for xs, ys in (each[each[:, 0].argsort()].T for each in surfaces)
        )
        axis.fill(*np.vstack([best, worst[::-1]]).T, color=shade, alpha=0.18, linewidth=0)
        lines += axis.plot(*median.T, color=shade, linewidth=2)
    return lines


def _draw_staircase(axis: Axes, values: Floats, shade: str) -> None:
    corners = moocore.filter_dominated(values)
    axis.step(*corners[corners[:, 0].argsort()].T, where="post", color=shade, linewidth=0.8)


def pareto_files(result: Result) -> dict[str, bytes]:
    """Returns the plot, with a panel for each pair of the first six objectives."""
    run = run_of(result)
    count = min(len(result.objectives), 6)
    views = list(map(list, itertools.combinations(range(count), 2))) or [[0]]
    if count > 2:
        figure, axes = panels(len(views), 2 if count == 3 else 4, (5.2, 3.9), 0.5, (1.0, 0.7))
    else:
        figure, axes = panels(1, 1, (6.4, 4.8), 0.5, (3.6, 0.7))
    for axis, columns in zip(axes, views, strict=True):
        _draw(result, axis, columns)
    # There is room beside the last panel, as no number of pairs fills its rows.
    axes[-1].legend(loc="center left", bbox_to_anchor=(1.04, 0.5), frameon=False)
    title, about = ("Pareto front", basis(run)) if count > 1 else ("The search", "Training figures")
    figure.suptitle(
        f"{title} for {plain(run.inputs.name, 60)}\n{plain(about, 90)}. Lower is better.",
        y=1 - 0.1 / figure.get_figheight(),
        fontsize=11,
    )
    return image_files(figure, "pareto")


def _draw(result: Result, axis: Axes, columns: list[int]) -> None:
    run = run_of(result)
    if len(columns) == 1:
        draw_progress(run, axis)
        return

    def at(specs: Iterable[str]) -> Floats:
        return points(run, list(specs)).values[:, columns]

    def scatter(specs: Iterable[str], size: float, **style: Any) -> None:
        x, y = at(specs).T
        axis.scatter(x, y, size, **style)

    scatter(run.grid, 12, color="#c8c8c8", marker="s", linewidths=0, label="paper grid")
    in_view: list[str] = []
    for (rule, shade), marker in zip(colours(run).items(), itertools.cycle(_MARKERS)):
        own = own_front(run, rule) if rule in run.tuned_rules else []
        specs = dict.fromkeys([*own, *(spec for spec in run.front if rule_name(spec) == rule)])
        if len(values := at(specs)):
            name = plain(rule)
            scatter(
                specs, 22, color=shade, marker=marker, linewidths=0, alpha=0.8, label=name, zorder=3
            )
            _draw_staircase(axis, values, shade)
            in_view += specs

    presets: dict[str, list[str]] = {}
    for name, preset in starred(result.presets).items():
        presets.setdefault(preset.rule, []).append(plain(name, 30))
    paper = papers_rules(run)
    roles = {PUBLISHED: PUBLISHED, ecr_ii.name: TUNED}
    ecr = {paper[role]: name for role, name in roles.items() if role in paper}
    baselines = {spec: plain(name, 32) for spec, name in baseline_labels(run).items()}
    edged: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.9, "zorder": 5}
    scatter(ecr, 70, facecolors="none", **edged)
    scatter(presets, 170, color="#ffd23f", marker="*", label="presets", **edged)
    to_beat = " and ".join(baselines.values())
    scatter(baselines, 80, color="#b3261e", marker="X", label=to_beat, **edged)

    texts = {spec: [_in_short(names)] for spec, names in presets.items()}
    for spec, name in (ecr | baselines).items():
        texts.setdefault(spec, []).append(name)
    labelled = points(run, list(texts)).specs
    fit_view(axis, at([*in_view, *labelled]))
    axis.set(xlabel=axis_labels(run)[columns[0]], ylabel=axis_labels(run)[columns[1]])
    tidy(axis)
    label_points(axis, at(labelled), [", ".join(texts[spec]) for spec in labelled], at(in_view))


def _in_short(names: list[str]) -> str:
    """Returns one label for the presets that share a setting."""
    together = ", ".join(names)
    if len(together) <= 40:
        return together
    return f"{names[0]} and {len(names) - 1} more"
