"""The study's figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import tuner
from experiments.paper.tables import MEASURES

_LABELS = ("tardy rate (%)", "mean tardiness", "max tardiness")


def normalised(table: pd.DataFrame, family: str) -> Figure:
    """Figures 2 and 3: each objective from its best at 0 to its worst at 1."""
    scores = table[MEASURES]
    scaled = (scores - scores.min()) / (scores.max() - scores.min())
    own = table["rule"].str.startswith("ECR-II")
    figure = Figure(figsize=(6, 5.2), layout="constrained")
    axis: Any = figure.add_subplot(projection="3d")
    for name, rows, colour in (("others", ~own, "#1f6fb2"), ("ECR-II", own, "#e8710a")):
        x, y, z = scaled[rows].to_numpy().T
        for point in zip(x, y, z, strict=True):
            axis.plot(
                [point[0]] * 2, [point[1]] * 2, [0, point[2]], color=colour, lw=0.4, alpha=0.5
            )
        axis.scatter(x, y, z, color=colour, depthshade=False, label=name)
        axis.scatter(
            x, y, 0, color=colour, marker="x", s=12, lw=0.8, label=f"{name}, on the ground"
        )
    axis.set(xlabel="tardy rate", ylabel="mean tardiness", zlabel="max tardiness", zlim=(0, 1))
    axis.set_title(f"Normalised objectives on {family}")
    axis.view_init(22, -62)
    axis.set_box_aspect(None, zoom=0.92)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def run_times(times: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axis = figure.subplots()
    for method in times.columns[1:]:
        axis.plot(times["jobs"], times[method], marker="o", label=method)
    axis.set(xlabel="jobs, on 10 machines", ylabel="milliseconds a shop", xticks=times["jobs"])
    axis.set_ylim(bottom=0)
    axis.legend(frameon=False)
    return figure


def parameters(sweeps: Mapping[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    for axes, (family, sweep) in zip(figure.subplots(len(sweeps), 3), sweeps.items(), strict=True):
        for axis, measure, label in zip(axes, MEASURES, _LABELS, strict=True):
            for u, rows in sweep.groupby("u"):
                axis.plot(rows["k"], rows[measure], marker="o", label=f"u = {u}")
            axis.set(xlabel="k", ylabel=label, title=f"ECR-II on {family}")
    figure.axes[0].legend(frameon=False)
    return figure


def fronts(results: Mapping[str, tuner.Result]) -> Figure:
    figure = Figure(figsize=(13, 9), layout="constrained")
    for axes, (family, result) in zip(
        figure.subplots(len(results), 2), results.items(), strict=True
    ):
        for axis, objective in zip(axes, ("mean_tardiness", "max_tardiness"), strict=True):
            tuner.plot_front(result, axis, y=objective)
            axis.set_title(f"The paper's 19 rules evolved on {family}, held-out shops")
        axes[0].get_legend().remove()
        axes[1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    return figure
