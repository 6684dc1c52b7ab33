"""The objectives: their names, in the engine's order, and how they are shown."""

import math
from collections.abc import Iterable

from rules.errors import InputError, choose

LABELS = {
    "tardy_rate": "tardy rate",
    "mean_tardiness": "mean tardiness",
    "max_tardiness": "max tardiness",
    "weighted_tardiness": "weighted tardiness",
    "mean_flow_time": "mean flow time",
    "makespan": "makespan",
}
OBJECTIVES = tuple(LABELS)
DEFAULT_OBJECTIVES = OBJECTIVES[:3]


def choose_objective(name: str, among: Iterable[str] = OBJECTIVES) -> str:
    spelt, among = name.strip().replace("-", "_"), list(among)
    if spelt.lower() in OBJECTIVES and spelt.lower() not in among:
        raise InputError(
            f"the run has {', '.join(among)}, but not {name}. Evolve with it among --objectives."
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
    return 100 if objective == "tardy_rate" else 1


def axis_label(objective: str, unit: str) -> str:
    unit = "%" if objective == "tardy_rate" else unit
    label = LABELS.get(objective, objective)
    return f"{label} ({unit})" if unit else label


def show(objective: str, value: float) -> str:
    if objective == "tardy_rate":
        return f"{100 * value:.1f} %"
    size = abs(value)
    if 0 < size < 1:
        return f"{value:.{2 - math.floor(math.log10(size))}f}" if size > 1e-4 else f"{value:.1e}"
    return f"{value:,.{0 if size >= 1000 else 1 if size >= 10 else 2}f}"
