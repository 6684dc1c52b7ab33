"""The Pareto plot."""

import itertools
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from rules.errors import InputError
from tuner.output.front.headline import TODAY, basis, short_name
from tuner.output.front.points import axis_labels, colours, own_front, points, starred, view_limits
from tuner.output.front.progress import draw_progress
from tuner.output.style import GREY, INK, image_bytes, plain, rule_colours, tidy
from tuner.search.archive import rule_name
from tuner.simulation.objectives import choose_objective, display_factor, show
from tuner.tuning.fronts import Front, NamedResults, held_out_fronts
from tuner.tuning.result import Result, run_of
from tuner.tuning.run import Run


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
        with a colour for each name.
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
    marks = []
    for row, (name, marker) in enumerate(zip(colour, itertools.cycle("os^Dv"), strict=False)):
        values = (np.vstack([f.scores for f in fronts if f.name == name]) * factors)[:, columns].T
        across, up = values if columns[1:] else (values[0], np.full(values.size, row))
        style: dict[str, Any] = {
            "color": colour[name],
            "marker": marker,
            "alpha": 0.75,
            "linewidths": 0,
        }
        marks.append(axis.scatter(across, up, 22, label=names[row], **style))
    for front in fronts if columns[1:] else ():
        corners = moocore.filter_dominated((front.scores * factors)[:, columns])
        corners = corners[corners[:, 0].argsort()]
        axis.step(*corners.T, where="post", color=colour[front.name], linewidth=0.7, alpha=0.6)
    axis.set(**{f"{on}label": axis_labels(run)[at] for on, at in zip("xy", columns, strict=False)})
    if not columns[1:]:
        axis.set_yticks(range(len(names)), names)
    axis.set_title("Held-out fronts. Lower is better.", fontsize=10)
    axis.legend(marks, names, fontsize=8, frameon=False)
    tidy(axis)


def pareto_files(result: Result) -> dict[str, bytes]:
    figure = _figure(result)
    return {f"pareto.{kind}": image_bytes(figure, kind) for kind in ("png", "svg")}


def _figure(result: Result) -> Figure:
    """Returns a panel for each pair of the first six objectives, and the first three in 3-D."""
    run = run_of(result)
    count = min(len(result.objectives), 6)
    views = [*itertools.combinations(range(count), 2), *([(0, 1, 2)] if count > 2 else [])]
    views = views or [(0,)]
    across = {1: 1, 2: 1, 3: 2}.get(count, 4)
    down = -(-len(views) // across)
    width, height = (8.5, 6) if count <= 2 else (5.6, 4.1)
    figure = Figure(figsize=(across * width, down * height + 1), layout="constrained")
    for place, columns in enumerate(views, 1):
        axis = figure.add_subplot(down, across, place, projection="3d" if columns[2:] else None)
        _draw(result, axis, list(columns))
    title, about = ("Pareto front", basis(run)) if count > 1 else ("The search", "Training figures")
    figure.suptitle(
        f"{title} for {plain(run.inputs.name, 60)}\n{plain(about, 90)}.\nLower is better. The worst"
        " settings lie outside the view.",
        fontsize=11,
    )
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns_in_legend = 4 if count <= 2 else 6
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns_in_legend, frameon=False
    )
    return figure


def _draw(result: Result, axis: Any, columns: list[int]) -> None:
    run = run_of(result)
    if len(columns) == 1:
        draw_progress(run, axis)
        return
    limits = view_limits(run)[columns]
    colour = colours(run)
    labels = axis_labels(run)
    flat = len(columns) == 2

    def scatter(specs: list[str], **style: Any) -> None:
        values = points(run, specs).values[:, columns]
        values = values[((values >= limits[:, 0]) & (values <= limits[:, 1])).all(axis=1)]
        axis.scatter(*values.T, **style, **({} if flat else {"depthshade": False}))

    scatter(run.grid, color=GREY, marker="s", s=20, linewidths=0, label="paper grid")
    hollow = {"facecolors": "none", "s": 12, "linewidths": 0.7}
    for rule, shade in colour.items():
        leading = [spec for spec in run.front if rule_name(spec) == rule]
        if rule in run.tuned_rules:
            behind = [spec for spec in own_front(run, rule) if spec not in run.front]
            scatter(behind, edgecolors=shade, **hollow)
        scatter(leading, color=shade, s=16, linewidths=0, alpha=0.85, label=plain(rule), zorder=3)
    scatter([], edgecolors=INK, **hollow, label="own rule's front only")

    names: dict[str, list[str]] = {}
    for name, preset in starred(result.presets).items():
        names.setdefault(preset.rule, []).append(plain(name, 30))
    marked = points(run, list(names))
    star = {"marker": "*", "s": 170, "color": "#ffd23f", "edgecolors": INK, "linewidths": 0.8}
    scatter(marked.specs, **star, label="presets", zorder=5)
    at, said = _mark_baseline(run, axis, columns, limits)

    for letter, column, ends in zip("xyz", columns, limits, strict=False):
        axis.set(**{f"{letter}label": labels[column], f"{letter}lim": ends})
    if flat:
        tidy(axis)
        texts = [_in_short(names[spec]) for spec in marked.specs]
        _label(axis, np.vstack([marked.values[:, columns], at]), [*texts, *said], limits)
    else:
        axis.computed_zorder = False
        axis.view_init(22, -50)
        axis.set_box_aspect(None, zoom=0.92)
        for one_axis in (axis.xaxis, axis.yaxis, axis.zaxis):
            one_axis.set_major_locator(MaxNLocator(4))
            one_axis.set_tick_params(labelsize=8)
        axis.zaxis.labelpad = 12


def _in_short(names: list[str]) -> str:
    """Returns one label for the presets that share a setting."""
    together = ", ".join(names)
    if len(together) <= 40:
        return together
    return f"{names[0]} and {len(names) - 1} more"


def _mark_baseline(
    run: Run, axis: Axes, columns: list[int], limits: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Draw the baseline, at the edge if it lies outside. Returns its place and label."""
    spec = run.settings.baselines[0]
    values = points(run, [spec]).values[:, columns]
    edge = 0.03 * np.ptp(limits, axis=1)
    at = values.clip(limits[:, 0] + edge, limits[:, 1] - edge)
    axis.plot(*at.T, "X", markersize=9, color="#b3261e", label=TODAY, zorder=5)
    text = plain(short_name(run, spec), 24)
    if (at != values).any():
        scores = run.reported(spec) or []
        figures = (show(run.objectives[column], scores[column]) for column in columns)
        text += f", outside at {' and '.join(figures)}"
    return at, [text] * len(at)


def _label(axis: Axes, places: np.ndarray, texts: list[str], limits: np.ndarray) -> None:
    """Put each label as near its point as it can be without covering a preset or another label."""
    shares = (places - limits[:, 0]) / np.ptp(limits, axis=1)
    taken = [(x - 0.02, x + 0.02, y) for x, y in shares]

    def is_free(left: float, right: float, height: float) -> bool:
        covered = any(a < right and left < b and abs(height - h) < 0.05 for a, b, h in taken)
        return left > 0.02 and right < 1 and 0.025 < height < 0.975 and not covered

    for index in np.argsort(shares[:, 1]):
        (x, y) = shares[index]
        width = 0.016 * len(texts[index])
        spots = (
            (left, left + width, y + step)
            for size in np.arange(0, 1, 0.02)
            for step in (-size, size)
            for left in (x + 0.05, x - 0.05 - width)
        )
        taken.append(next((spot for spot in spots if is_free(*spot)), (x, x + width, y)))
        left, _, height = taken[-1]
        axis.annotate(
            texts[index],
            places[index],
            (left, height),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
            color=INK,
            zorder=6,
            in_layout=False,
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "relpos": (float(left < x), 0.5)},
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
