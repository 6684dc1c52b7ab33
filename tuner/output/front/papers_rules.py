"""rules.png: what each parameter of the paper's rules trades."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from tuner.output.front.headline import basis, tuned_values
from tuner.output.front.insights import trend_in_words
from tuner.output.front.points import axis_labels, own_front, points
from tuner.output.style import GREY, INK, fit_view, image_files, label_points, panels, plain, tidy
from tuner.search.archive import rule_name
from tuner.tuning.result import PAPERS_PARAMETERS, Result, run_of
from tuner.tuning.run import Run

_FURTHEST = 2  # times the front's worst in the first objective
_FEWEST_PUBLISHED = 3


def rules_files(result: Result) -> dict[str, bytes]:
    """Returns a panel for each tuned parameter of the paper's rules, or no file without any."""
    run = run_of(result)
    tuned = [
        (rule, key)
        for rule, keys in PAPERS_PARAMETERS.items()
        if (best := run.best_of(rule)) and run.reported(best)
        for key in keys
        if key in run.descriptions[rule].parameters
    ]
    if not tuned:
        return {}
    across = min(len(tuned), 4)
    size = (max(2.9, 7 / across), 2.7)  # the title needs some width
    figure, axes = panels(len(tuned), across, size, 0.75, (0.95, 1.35))
    for axis, (rule, key) in zip(axes, tuned, strict=True):
        _draw(run, axis, rule, key)
    figure.suptitle(
        f"The paper's rules. {plain(basis(run), 70)}. Lower is better.\nDots are a rule's own"
        " front, and the ring is its tuned preset. Squares are the paper grid's better ones."
        "\nThe colour runs from dark for a small value of the parameter to yellow for a large one.",
        y=1 - 0.1 / figure.get_figheight(),
        fontsize=10,
    )
    return image_files(figure, "rules")


def _published_near(run: Run, rule: str) -> list[str]:
    """Returns the rule's SPECs in the paper grid, less those that would squeeze its front."""
    specs, figures = points(run, [spec for spec in run.grid if rule_name(spec) == rule])
    worst = points(run, [*own_front(run, rule), run.best_of(rule) or ""]).values[:, 0].max()
    order = figures[:, 0].argsort(kind="stable")
    near = max(np.count_nonzero(figures[:, 0] <= _FURTHEST * worst), _FEWEST_PUBLISHED)
    return [specs[place] for place in order[:near]]


def _draw(run: Run, axis: Axes, rule: str, key: str) -> None:
    """Draws the first objective against the last, or a single one against the parameter."""
    best = run.best_of(rule) or ""
    published = _published_near(run, rule)
    specs, figures = points(run, list(dict.fromkeys([*published, *own_front(run, rule), best])))
    values = np.array([run.value_of(spec, key) for spec in specs])
    labels = axis_labels(run)
    if len(labels) > 1:
        places = figures[:, [0, -1]]
    else:
        places, labels = np.column_stack([values, figures]), [key, *labels]
    is_published = np.isin(specs, published)
    scale = LogNorm if run.descriptions[rule].parameters[key].log else Normalize
    norm = scale(values.min(), values.max())
    for chosen, marker, edge in ((is_published, "s", INK), (~is_published, "o", GREY)):
        axis.scatter(
            places[chosen, 0],
            places[chosen, 1],
            s=34,
            c=values[chosen],
            marker=marker,
            norm=norm,
            edgecolors=edge,
            linewidths=0.6,
        )
    x, y = places[specs.index(best)]
    axis.scatter(x, y, s=170, facecolors="none", edgecolors="#b3261e")
    fit_view(axis, places)
    tidy(axis)
    axis.set(xlabel=labels[0], ylabel=labels[-1])
    axis.tick_params(labelsize=9)

    named = list(dict.fromkeys([specs.index(best), int(values.argmin()), int(values.argmax())]))
    texts = [tuned_values(run, best), *(f"{key}={values[place]:g}" for place in named[1:])]
    label_points(axis, places[named], texts, places, size=8.5)
    trend = f"Larger {key}: {trend_in_words(values.tolist(), figures, run.objectives)}"
    trend = textwrap.fill(plain(trend), 46, max_lines=2)
    axis.text(0, 1.03, trend, transform=axis.transAxes, fontsize=8.5)
    axis.set_title(f"{rule}, by {key}", loc="left", y=1, pad=34, fontsize=11, fontweight="bold")
