"""An order table, a row for each operation, made into a shop."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError
from tuner.formats.cells.numbers import parse_number
from tuner.formats.shops.groups import Groups, named_in, respelt, usual_spellings
from tuner.formats.shops.steps import route_order
from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column
from tuner.formats.tables.headers import find_header
from tuner.formats.tables.naming import by_field, column_notes, totals
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.rows import Grid
from tuner.formats.tables.table import read_table
from tuner.shop.model import MAX_OPERATIONS, Floats, Ints, Shop, natural_key
from tuner.shop.summary import counted


def read_orders(grid: Grid, name: str, options: Mapping[str, Any]) -> tuple[Shop, bool]:
    """The shop, and whether the table has due dates."""
    named = options.get("column", {})
    table = read_table(grid, functools.partial(find_header, column=named))
    passed = table.columns[0].rows[is_total := totals(table, named)].tolist()
    table = table.without(is_total)
    problems = Problems(table.name)
    cause = (
        f"more cells than the header has. Put quotes round a cell that holds {grid.delimiter!r}."
    )
    problems.add(table.columns[0], table.overlong, lambda _: cause)
    table = table.without(table.overlong)
    if not len(table):
        problems.raise_any()
        raise InputError(
            f"{table.name} has a header in row {table.header_row} but no rows below it"
        )
    columns = by_field(table, named)
    if options.get("fill_down"):
        columns["job"] = columns["job"].filled_down()
    shop = _Book(columns, Times(columns, table.name, table.delimiter, options), problems).shop(name)
    notes = column_notes(table, columns)
    if passed:
        shown = ", ".join(map(str, passed[:10])) + ", ..." * (len(passed) > 10)
        notes.append(f"Passed over {counted(len(passed), 'row')} of totals: row {shown}.")
    return replace(shop, notes=(*shop.notes, *notes)), "due" in columns


class _Book:
    def __init__(self, columns: Mapping[str, Column], times: Times, problems: Problems) -> None:
        self._columns, self._times, self._problems = columns, times, problems
        cure = "If an order is named only on its first row, give --fill-down."
        self._jobs = jobs = named_in(columns["job"], "job", problems, cure)
        kind, names, center = named_in(columns["work_center"], "work centre", problems)
        # A second spelling of a centre would silently double its capacity.
        usual = usual_spellings(names, center)
        place = {name: index for index, name in enumerate(sorted(set(usual), key=natural_key))}
        self._centers = Groups(kind, list(place), np.array([*map(place.get, usual), -1])[center])
        self._notes = [f"The work centre {a!r} is read as {b!r}." for a, b in respelt(names, usual)]
        for odd, name in respelt(jobs.names, usual_spellings(jobs.names, jobs.of_row)):
            self._notes.append(f"{odd!r} and {name!r} are taken as different orders.")

    def shop(self, name: str) -> Shop:
        jobs, times, problems = self._jobs, self._times, self._problems
        duration = times.durations(problems)
        order, steps = np.argsort(jobs.of_row, kind="stable"), None
        if "step" in self._columns:
            order, steps = route_order(self._columns["step"], jobs, times.mark, problems)
        release, due = self._releases(), self._due()
        weight, machines = self._weights(), self._machines()
        problems.raise_any()

        release, due, dates = times.on_axis(release, due)
        return Shop(
            name=name,
            jobs=jobs.names,
            centers=self._centers.names,
            machines=machines,
            first_operation=np.append(0, np.cumsum(np.bincount(jobs.of_row))),
            center=self._centers.of_row[order],
            duration=duration[order],
            due=np.zeros(len(jobs.names)) if due is None else due,
            release=release,
            weight=weight,
            steps=steps,
            dates=dates,
            notes=(*self._notes, *times.notes),
        )

    def _releases(self) -> Floats:
        if "release" not in self._columns:
            return np.full(len(self._jobs.names), np.nan)
        values = self._times.by_row("release", self._problems)
        return self._jobs.agreed(self._columns["release"], values, self._problems)

    def _due(self) -> Floats | None:
        if "due" not in self._columns:
            return None
        column, jobs = self._columns["due"], self._jobs
        values = self._times.by_row("due", self._problems)
        lacking = ~np.isin(np.arange(len(jobs.names)), jobs.of_row[~np.isnan(values)])
        self._problems.add(
            column,
            jobs.first_rows()[lacking],
            lambda row: (
                f"job {jobs.names[jobs.of_row[row]]} has no {column.title}."
                " Give it on one of its rows."
            ),
        )
        return jobs.agreed(column, values, self._problems)

    def _weights(self) -> Floats:
        def parse(cell: Any) -> float:
            if (weight := parse_number(cell, self._times.mark)) <= 0:
                raise ValueError("is not above 0")
            return weight

        return self._one_unless_given("weight", parse, self._jobs)

    def _machines(self) -> Ints:
        def parse(cell: Any) -> float:
            count = parse_number(cell, self._times.mark)
            if not (count.is_integer() and 1 <= count <= MAX_OPERATIONS):
                raise ValueError("is not a whole number of machines from 1 up")
            return count

        return self._one_unless_given("machines", parse, self._centers).astype(np.int64)

    def _one_unless_given(self, field: str, parse: Any, groups: Groups) -> Floats:
        if field not in self._columns:
            return np.ones(len(groups.names))
        column = self._columns[field]
        values = self._problems.values(column, parse)
        return np.nan_to_num(groups.agreed(column, values, self._problems), nan=1)
