"""Text tables that show how a shop was read. The first row of each is its header."""

from collections.abc import Sequence

import numpy as np

from tuner.model.calendar import HOUR, format_moments
from tuner.model.origin import Reading, Tally
from tuner.model.shop import NONE, UNLIMITED, Shop
from tuner.model.utilisation import capacity, planning_horizon, work_by_center, work_by_crew
from tuner.reading.summary import time_unit

TextRows = list[list[str]]
_MAX_ROWS = 60


def columns(readings: Sequence[Reading]) -> TextRows:
    rows = [
        [
            column.title,
            column.meaning,
            " ".join(column.sample.split())[:30],
            column.unit,
        ]
        for column in readings
    ]
    return [["column", "field", "a value", "unit"], *rows]


def account(shop: Shop) -> TextRows:
    """Returns a table of what became of the input rows. Its first line is the total."""
    if not (tallies := dict(shop.origin.account)):
        return []
    read = Tally(
        sum(tally.rows for tally in tallies.values()),
        sum(tally.hours for tally in tallies.values()),
    )
    rows = [
        [f"{sign}{fate}", f"{tally.rows:,}", _number(round(tally.hours, 6) + 0.0)]
        for sign, (fate, tally) in zip(
            ("", "= ", "+ ", "+ ", "+ "), [("rows read", read), *tallies.items()], strict=True
        )
    ]
    return [["", "rows", "hours" if shop.dates else shop.unit], *rows]


def first_order(shop: Shop) -> str:
    dates = shop.dates
    release = _number(shop.release[0])
    due = _number(shop.due[0])
    if dates:
        release = format_moments(
            dates.release[:1]
            if len(dates.release)
            else dates.calendar.moments(shop.release[:1], ending=False)
        )[0]
        due = format_moments(
            dates.due[:1] if len(dates.due) else dates.calendar.moments(shop.due[:1], ending=True)
        )[0]
        if len(dates.due) and dates.whole_day[0]:
            due = f"by the end of {np.datetime64(int(dates.due_days[0]), 'D')}"
    facts = [shop.jobs[0], f"released {release}", f"due {due}", f"weight {shop.weight[0]:g}"]
    if shop.parent[0] != NONE:
        facts.append(f"a part of {shop.jobs[shop.parent[0]]}")
    return ", ".join(facts)


def route(shop: Shop) -> TextRows:
    """Returns a table of the first order's route."""
    rows = range(shop.first_operation[1])
    steps = shop.step_labels
    unit = _unit(shop)
    table = {
        "step": ["or" if shop.alternative[row] else str(steps[row]) for row in rows],
        "work centre": [shop.centers[shop.center[row]] for row in rows],
        f"duration{unit}": [_number(shop.duration[row]) for row in rows],
        f"set-up{unit}": [_number(shop.setup[row]) if shop.setup[row] else "" for row in rows],
        "family": [[*shop.setup_families, ""][shop.setup_family[row]] for row in rows],
        f"wait{unit}": [_number(shop.wait[row]) if shop.wait[row] else "" for row in rows],
        "not before": [_moment(shop, shop.not_before[row]) for row in rows],
        "needs": [" | ".join(map(str, shop.needs_of(row))) for row in rows],
        "size": [
            _number(shop.size[row]) if shop.center[row] in shop.batches else "" for row in rows
        ],
        "status": ["running" if shop.running[row] else "" for row in rows],
    }
    filled = [[title, *cells] for title, cells in table.items() if any(cells)]
    return _shortened([list(row) for row in zip(*filled, strict=True)])


def load(shop: Shop) -> TextRows:
    """Returns a table of each centre's work, capacity and load, the busiest first."""
    work = work_by_center(shop)
    available = capacity(shop)
    unit = _unit(shop)
    share = np.divide(work, available, out=np.full(len(work), np.inf), where=available > 0)
    table = [["work centre", "machines", f"work{unit}", f"capacity{unit}", "load"]]
    for center in np.lexsort((-work, -share)):
        figures = [str(shop.machines[center]), _number(work[center]), _number(available[center])]
        figures.append(f"{100 * share[center]:,.0f} %" if available[center] else "-")
        if shop.machines[center] == UNLIMITED:
            figures = ["unlimited", figures[1], "", ""]
        full = f" (full batches of {shop.batches[center]:g})" if center in shop.batches else ""
        table.append([shop.centers[center] + full, *figures])
    return _shortened(table)


def crews(shop: Shop) -> TextRows:
    """Returns a table of each crew's work, capacity and load, the busiest first."""
    (begin, end) = planning_horizon(shop)
    work = work_by_crew(shop)
    unit = _unit(shop)
    names = list(shop.crews)
    sizes = np.array(list(shop.crews.values()))
    available = sizes * max(end - begin, 0)
    table = [["crew", "members", f"work{unit}", f"capacity{unit}", "load"]]
    for crew in np.argsort(-work / sizes, kind="stable"):
        share = f"{100 * work[crew] / available[crew]:,.0f} %" if available[crew] else "-"
        table.append(
            [names[crew], str(sizes[crew]), _number(work[crew]), _number(available[crew]), share]
        )
    return _shortened(table)


def _moment(shop: Shop, hours: float) -> str:
    if hours and shop.dates:
        return format_moments([shop.dates.calendar.start + round(hours * HOUR)])[0]
    return _number(hours) if hours else ""


def _shortened(table: TextRows) -> TextRows:
    if (more := len(table) - 1 - _MAX_ROWS) <= 0:
        return table
    return [*table[: _MAX_ROWS + 1], [f"and {more:,} more"] + [""] * (len(table[0]) - 1)]


def _unit(shop: Shop) -> str:
    if unit := time_unit([shop]):
        return f" ({unit})"
    return ""


def _number(value: float) -> str:
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{round(value, 3):g}"
