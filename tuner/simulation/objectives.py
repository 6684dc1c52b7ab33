"""The objectives. Each is declared once, with its formula, its label and its preset's name."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from rules.errors import InputError, choose
from tuner.common.wording import option

if TYPE_CHECKING:
    from tuner.simulation.engine.state import JobState


MEAN, LARGEST, TOTAL = range(3)  # only a total has the parts of assemblies in it


class Objective(NamedTuple):
    """A term for each of a shop's scored jobs, and how they add up. The engine compiles it."""

    label: str
    preset: str
    term: Callable[["JobState"], float]
    by: int = MEAN
    is_rate: bool = False  # else it is a length of time


OBJECTIVE = {
    "tardy_rate": Objective(
        "tardy rate", "fewest-late", lambda job: job.done_at > job.deadline, is_rate=True
    ),
    "mean_tardiness": Objective(
        "mean tardiness", "least-tardiness", lambda job: max(job.completion - job.due, 0.0)
    ),
    "max_tardiness": Objective(
        "max tardiness", "least-worst-case", lambda job: job.completion - job.due, LARGEST
    ),
    "weighted_tardiness": Objective(
        "weighted tardiness",
        "least-weighted-tardiness",
        lambda job: job.weight * max(job.completion - job.due, 0.0),
    ),
    "mean_flow_time": Objective(
        "mean flow time", "least-flow-time", lambda job: job.completion - job.release
    ),
    "makespan": Objective("makespan", "least-makespan", lambda job: job.completion, LARGEST),
    "max_flow_time": Objective(
        "max flow time", "least-max-flow-time", lambda job: job.completion - job.release, LARGEST
    ),
    "weighted_flow_time": Objective(
        "weighted flow time",
        "least-weighted-flow-time",
        lambda job: job.weight * (job.completion - job.release),
    ),
    "mean_earliness": Objective(
        "mean earliness", "least-earliness", lambda job: max(job.due - job.completion, 0.0)
    ),
    "setup_time": Objective("set-up time", "least-setup-time", lambda job: job.setup_time, TOTAL),
}
OBJECTIVES = tuple(OBJECTIVE)
DEFAULT_OBJECTIVES = OBJECTIVES[:3]
MAIN_OBJECTIVES = OBJECTIVES[:6]  # as many as fit a screen
LABELS = {name: objective.label for name, objective in OBJECTIVE.items()}


def is_rate(name: str) -> bool:
    return name in OBJECTIVE and OBJECTIVE[name].is_rate


def choose_objective(name: str, among: Iterable[str] = OBJECTIVES) -> str:
    spelt, among = name.strip().replace("-", "_"), list(among)
    if spelt.lower() in OBJECTIVES and spelt.lower() not in among:
        raise InputError(
            f"the run has {', '.join(among)}, but not {name}. Evolve with it among"
            f" {option('objectives')}."
        )
    return choose("objective", spelt, among)


def choose_objectives(names: str | Iterable[str], at_least: int = 1) -> tuple[str, ...]:
    names = names.split(",") if isinstance(names, str) else names
    chosen = tuple(dict.fromkeys(choose_objective(name) for name in names if name.strip()))
    if len(chosen) < at_least:
        raise InputError(f"give at least {at_least} different objectives of {', '.join(LABELS)}")
    return chosen


def display_factor(objective: str) -> int:
    """Files hold the rate as a fraction; screens and plots show percent."""
    return 100 if is_rate(objective) else 1


def axis_label(objective: str, unit: str) -> str:
    unit = "%" if is_rate(objective) else unit
    label = LABELS.get(objective, objective)
    return f"{label} ({unit})" if unit else label


def show(objective: str, value: float) -> str:
    if is_rate(objective):
        return f"{100 * value:.1f} %"
    size = abs(value)
    if 0 < size < 1:
        return f"{value:.{2 - math.floor(math.log10(size))}f}" if size > 1e-4 else f"{value:.1e}"
    return f"{value:,.{0 if size >= 1000 else 1 if size >= 10 else 2}f}"
