"""What an order has once: its release, due time, weight and parent."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tuner.formats.cells.numbers import parse_number
from tuner.formats.cells.text import is_blank, label
from tuner.formats.shops.groups import Groups
from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems
from tuner.shop.assemblies import circles, describe_circle
from tuner.shop.model import NONE, Floats, Ints


class OrderValues:
    """Each may stand on any of the order's rows."""

    def __init__(
        self, columns: Mapping[str, Column], jobs: Groups, times: Times, problems: Problems
    ) -> None:
        self._columns, self._jobs, self._times, self._problems = columns, jobs, times, problems
        self._blank = np.full(len(jobs.names), np.nan)

    def releases(self) -> Floats:
        if "release" not in self._columns:
            return self._blank
        values = self._times.by_row("release", self._problems)
        return self._jobs.agreed(self._columns["release"], values, self._problems)

    def due(self, parent: Ints) -> Floats | None:
        """NaN for a part that has none."""
        if "due" not in self._columns:
            return None
        column, jobs = self._columns["due"], self._jobs
        values = self._times.by_row("due", self._problems)
        lacking = ~np.isin(np.arange(len(jobs.names)), jobs.of_row[~np.isnan(values)])
        self._problems.add(
            column,
            jobs.first_rows()[lacking & (parent == NONE)],
            lambda row: (
                f"job {jobs.names[jobs.of_row[row]]} has no {column.title}."
                " Give it on one of its rows."
            ),
        )
        return jobs.agreed(column, values, self._problems)

    def weights(self) -> Floats:
        def parse(cell: Any) -> float:
            if (weight := parse_number(cell, self._times.mark)) <= 0:
                raise ValueError("is not above 0")
            return weight

        if not (column := self._columns.get("weight")):
            return np.ones(len(self._jobs.names))
        values = self._problems.values(column, parse)
        return np.nan_to_num(self._jobs.agreed(column, values, self._problems), nan=1)

    def parents(self, finished: set[str]) -> Ints:
        """The part of an order that is `finished` stands alone."""
        jobs = self._jobs
        if not (column := self._columns.get("parent")):
            return np.full(len(jobs.names), NONE)
        place = {name: index for index, name in enumerate(jobs.names)}

        def parse(cell: Any) -> float:
            if label(cell) in place:
                return place[label(cell)]
            if is_blank(cell) or label(cell) in finished or not label(cell).strip("0"):
                return np.nan
            raise ValueError("is no order in this table. Add the parent's rows, or clear the cell.")

        values = self._problems.values(column, parse, is_blank=lambda cell: cell is None)
        parent = np.nan_to_num(jobs.agreed(column, values, self._problems), nan=NONE).astype(int)
        for circle in circles(parent)[:12]:
            row = np.flatnonzero((jobs.of_row == circle[0]) & np.isfinite(values))[:1]
            cause = describe_circle(circle, jobs.names)
            self._problems.add(column, row, cause)
        return parent
