"""A route that stands in one row, in a cell or across columns, as a row for each step."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.model.shop import spread
from tuner.reading.cells.numbers import is_number
from tuner.reading.cells.text import Cell, items_of, label
from tuner.reading.cells.units import words_of
from tuner.reading.fields.declarations import OPERATION, fields_of
from tuner.reading.fields.headers import fields_in
from tuner.reading.joins.roles import one_row_each
from tuner.reading.tables.columns import Column, stacked
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_NUMBER = re.compile(
    r"(?i)(?:(?<![a-z])(?:op|operation|step|stage|task)[ _.#-]*|#\s*)?(\d+)(?:st|nd|rd|th)?(?!\d)"
)
_SHORT = {"": "Machine", "m": "Machine", "t": "Time", "p": "Time", "pt": "Time"}
_STEP_WITH_TIME = re.compile(r"(.+?)\s*[:(=]\s*(\d[\d.,]*(?: ?[a-z]+)?)\)?")


def unfolded(table: Table, named: Mapping[str, str], problems: Problems) -> Table:
    fields = fields_in(table.titles, named)
    if "work_center" not in fields and "alternatives" not in fields:
        table = _from_across(table, named, problems) or _with_a_route_column(table)
        fields = fields_in(table.titles, named)
    return _from_cells(table, fields, problems) if "work_center" in fields else table


def _from_across(table: Table, named: Mapping[str, str], problems: Problems) -> Table | None:
    """Machine 1, Time 1, Machine 2, Time 2."""
    numbered: dict[str, dict[int, Column]] = {}
    for column in table.columns:
        if found := _NUMBER.search(column.title):
            stem = " ".join(_NUMBER.sub(" ", column.title, 1).replace("_", " ").split())
            numbered.setdefault(_SHORT.get(stem.lower(), stem), {})[int(found[1])] = column
    stems = list(numbered)
    fields = {f: stems[i] for f, i in fields_in(stems, named).items() if f in fields_of(OPERATION)}
    times = fields.get("duration") or fields.get("unit_duration")
    if "work_center" not in fields or times is None:
        return None
    steps = sorted(numbered[fields["work_center"]])
    if len(steps) < 2 or sorted(numbered[times]) != steps:
        return None
    blank = table.columns[0].throughout(None)
    groups = {stem: [numbered[stem].get(step, blank) for step in steps] for stem in fields.values()}
    centers, durations = (stacked(groups[stem]) for stem in (fields["work_center"], times))
    kept = centers.where(_holds_something) | durations.where(_holds_something)
    kept[:: len(steps)] |= ~kept.reshape(-1, len(steps)).any(axis=1)  # for its row to be reported
    used = [column for group in groups.values() for column in group]
    for column in used:
        problems.check_errors(column)
    rest = replace(table, columns=[column for column in table.columns if column not in used])
    rest = rest.take(np.repeat(np.arange(len(table)), len(steps))[kept])
    new = [replace(stacked(group).take(kept), title=stem) for stem, group in groups.items()]
    note = f"{used[0].title} to {used[-1].title} are read as each order's route, from the left."
    return replace(rest, columns=[*rest.columns, *new], notes=[*table.notes, note])


def _holds_something(cell: Cell) -> bool:
    return label(cell) not in ("", "-")


def _with_a_route_column(table: Table) -> Table:
    """Machines is mostly a count, and Routing a routing's number: not so where they hold lists."""

    def is_route(column: Column) -> bool:
        named = words_of(column.title) in (["machines"], ["route"], ["routing"])
        return named and any(
            len(items_of(cell)) > 1 and not is_number(cell) for cell in column.filled
        )

    for column in filter(is_route, table.columns):
        if any(re.search(r"\{.*:", label(cell), re.DOTALL) for cell in column.filled[:100]):
            raise InputError(
                f"{table.name}: {column.title} holds JSON, which is not read. Export a row for each"
                " operation, or write the route as in Saw(4) > Mill(2)."
            )
    columns = [replace(each, title="Machine") if is_route(each) else each for each in table.columns]
    return replace(table, columns=columns)


def _from_cells(table: Table, fields: Mapping[str, int], problems: Problems) -> Table:
    """Saw,Mill with 4,2; or Saw:4,Mill:2."""
    center, time_at = (
        table.columns[fields["work_center"]],
        fields.get("duration", fields.get("unit_duration")),
    )
    centers = center.mapped(items_of)
    count = _lengths(centers)
    if count.max(initial=0) < 2:
        return table
    if time_at is None:
        pairs = [[_STEP_WITH_TIME.fullmatch(item) for item in cell] for cell in centers.lists]
        if not all(map(all, pairs)):
            return table
        centers, times = (
            replace(centers, cells=[[m[n] for m in each if m] for each in pairs]) for n in (1, 2)
        )
        time_at, times = len(table.columns), replace(times, title="duration")
        table = replace(table, columns=[*table.columns, times])
    else:
        times = table.columns[time_at].mapped(_times_in)
    fits = _lengths(times) == count
    mostly_lists = 2 * (fits & (count > 1)).sum() > ((count > 1) | ~fits).sum()
    if not mostly_lists or not one_row_each(table, fields):  # "Saw, big" with 4,2 is one step
        return table
    problems.add(
        center,
        ~fits,
        lambda row: Fault(
            f"{center.title} has {count[row]} steps, but {times.title} {_lengths(times)[row]}"
        ),
    )
    lists = {fields["work_center"]: centers, time_at: times}
    for field in ("setup", "wait", "family", "step"):
        others = table.columns[fields[field]].mapped(_times_in) if field in fields else None
        if others and np.all((_lengths(others) == count) | (_lengths(others) == 0)):
            lists[fields[field]] = others
    steps = np.maximum(count, 1) * fits
    result = table.take(np.repeat(np.arange(len(table)), steps))
    columns = [_flat(lists[i], steps) if i in lists else c for i, c in enumerate(result.columns)]
    note = f"{center.title} and {times.title} are read as a route in each row."
    return replace(result, columns=columns, notes=[*table.notes, note])


def _times_in(cell: Cell) -> list[str]:
    items = items_of(cell)
    words = items[0].split() if len(items) == 1 else []
    return words if words and all(map(is_number, words)) else items


def _lengths(column: Column) -> np.ndarray:
    return np.array([len(cell) for cell in column.lists], np.int64)[column.codes]


def _flat(column: Column, steps: np.ndarray) -> Column:
    width = steps.max(initial=1)
    padded: list[Sequence[Cell]] = [cell or [None] * width for cell in column.lists]
    items = [item for cell in padded for item in cell]
    place = {item: index for index, item in enumerate(dict.fromkeys(items))}
    sizes = np.array([len(cell) for cell in padded])
    at = spread((np.cumsum(sizes) - sizes)[column.codes], steps)
    codes = np.array([place[item] for item in items])[at]
    flat = replace(column, cells=list(place), codes=codes, rows=np.repeat(column.rows, steps))
    return flat.take(slice(None))
