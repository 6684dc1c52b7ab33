"""The objectives. Each is declared once, with its formula, its label and its preset's name."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from rules.errors import InputError, choose
from tuner.common.defaults import GROUP_RATE
from tuner.common.wording import option

if TYPE_CHECKING:
    from tuner.simulation.engine.state import JobState


MEAN, LARGEST, TOTAL = range(3)  # only TOTAL includes the parts of assemblies


class Objective(NamedTuple):
    """An objective, given as a term for each scored job and a way to aggregate the terms."""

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
_WITHOUT_DUE_DATES = {name for name in OBJECTIVES if name.endswith(("time", "makespan"))}


def needs_due_dates(objectives: Iterable[str]) -> bool:
    return not _WITHOUT_DUE_DATES.issuperset(objectives)


def is_rate(name: str) -> bool:
    return OBJECTIVE[name].is_rate if name in OBJECTIVE else name.startswith(GROUP_RATE)


def label(objective: str) -> str:
    """Returns a built-in objective's label, or the name of a user's objective."""
    if objective in OBJECTIVE:
        return OBJECTIVE[objective].label
    return objective


def is_time(objective: str) -> bool:
    return objective in OBJECTIVE and not is_rate(objective)


def preset_of(objective: str) -> str:
    """Returns the name of the preset that is best in the objective."""
    if objective in OBJECTIVE:
        return OBJECTIVE[objective].preset
    taken = any(known.preset == f"least-{objective.lower()}" for known in OBJECTIVE.values())
    if taken:
        return f"least-own-{objective}"
    return f"least-{objective}"


def choose_objective(name: str, among: Iterable[str] = OBJECTIVES) -> str:
    if not isinstance(name, str):
        raise InputError(
            f'{name!r} is no objective. Put @tuner.objective("NAME") above a function.'
        )
    by_spelling = {name.lower().replace("-", "_"): name for name in among}
    if name in by_spelling.values():
        return name
    normalised = name.strip().lower().replace("-", "_")
    if normalised in OBJECTIVES and normalised not in by_spelling:
        raise InputError(
            f"the run has {', '.join(by_spelling.values())}, but not {name}. Evolve with it among"
            f" {option('objectives')}."
        )
    return by_spelling.get(normalised) or choose("objective", name, by_spelling.values())


def display_factor(objective: str) -> int:
    """Returns 100 for a rate, which is stored as a fraction and shown in percent, or else 1."""
    return 100 if is_rate(objective) else 1


def axis_label(objective: str, unit: str) -> str:
    unit = "%" if is_rate(objective) else unit if is_time(objective) else ""
    if unit:
        return f"{label(objective)} ({unit})"
    return label(objective)


def show(objective: str, value: float) -> str:
    if is_rate(objective):
        return f"{100 * value:.1f} %"
    size = abs(value)
    if size >= 1e15:
        return f"{value:.1e}"
    if 0 < size < 1:
        if size > 1e-4:
            return f"{value:.{2 - math.floor(math.log10(size))}f}"
        return f"{value:.1e}"
    return f"{value:,.{0 if size >= 1000 else 1 if size >= 10 else 2}f}"
