"""Reads the values that an order has once: its release, due time, weight and parent."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rules.errors import InputError, choose
from tuner.common.notes import Answers, Cure, Question
from tuner.common.types import Floats, Ints
from tuner.common.wording import option
from tuner.model.assemblies import circles, describe_circle
from tuner.model.shop import NONE
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.text import Cell, is_blank, label, plain_spelling
from tuner.reading.fields.times import Times
from tuner.reading.options import ReadOptions
from tuner.reading.shop.groups import Groups
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems

_NO_PARENT = re.compile(r"(0+|-\d+)([.,]0+)?")


ENQUIRIES = "enquiries"  # the option that lists the orders that `promise` is asked about


class OrderValues:
    """Reads each order's values, which may stand on any of its rows."""

    def __init__(
        self,
        columns: Mapping[str, Column],
        jobs: Groups,
        times: Times,
        problems: Problems,
        options: ReadOptions,
        position: Ints,
    ) -> None:
        """`position` gives each row's position in the routes, which rises with its step."""
        self._options = options
        self._position = position
        self._columns = columns
        self._jobs = jobs
        self._times = times
        self._problems = problems
        self._blank = np.full(len(jobs.names), np.nan)

    def releases(self) -> Floats:
        if "release" not in self._columns:
            return self._blank
        values = self._times.by_row("release", self._problems)
        return self._by_order(self._columns["release"], values, self._position)

    def due(self, parent: Ints) -> Floats | None:
        """Returns each order's due time, NaN for a part without one, or None without a column."""
        if "due" not in self._columns:
            return None
        column = self._columns["due"]
        jobs = self._jobs
        values = self._times.by_row("due", self._problems)
        lacking = ~np.isin(np.arange(len(jobs.names)), jobs.of_row[~np.isnan(values)])
        enquiries: Any = self._options.get(ENQUIRIES, [])
        if (undated := lacking & np.isin(jobs.names, enquiries)).any():
            # Any date will do, as theirs is about to be worked out.
            values[np.isin(jobs.of_row, np.flatnonzero(undated))] = np.nanmax(values, initial=0)
            lacking &= ~undated
        self._problems.add(
            column,
            jobs.first_rows()[lacking & (parent == NONE)],
            lambda row: Fault(
                f"job {jobs.names[jobs.of_row[row]]} has no {column.title}",
                "Give it on one of its rows.",
            ),
        )
        return self._by_order(column, values, -self._position)

    def _by_order(self, column: Column, values: Floats, rank: Ints) -> Floats:
        """Returns the value that an order's rows share, or with --due-from that of least rank."""
        jobs = self._jobs
        if not (given := self._options.get("due_from")):
            answers: dict[str, Cure] = {"each step's own": {"due_from": "last"}}
            if column.field == "release":
                answers["each step's earliest start"] = {"column": {"not_before": column.title}}
            cure = Question(f"Whose dates does {column.title} hold?", answers | {"the order's": {}})
            return jobs.per_group(column, values, self._problems, cure)
        choose(option("due_from"), given, ["last"])
        rows = np.flatnonzero(np.isfinite(values) & (jobs.of_row >= 0))
        rows = rows[np.argsort(rank[rows], kind="stable")]
        orders, first = np.unique(jobs.of_row[rows], return_index=True)
        found = self._blank.copy()
        found[orders] = values[rows[first]]
        return found

    def weights(self) -> Floats:
        words = _weights_by_word(self._options.get("weights") or {})
        if not (column := self._columns.get("weight")):
            if words:
                cure = f"Name it with {option('column', {'weight': 'My header'})}."
                self._problems.general(
                    f"{option('weights')} needs the column that holds its words. {cure}"
                )
            return np.ones(len(self._jobs.names))

        def parse(cell: Cell) -> float:
            if words and plain_spelling(label(cell)) not in words:
                raise ValueError(f"is not in {option('weights')}", "Add it there.")
            if not words and not is_number(cell):
                raise ValueError(
                    "is not a number",
                    f"Give words a weight, as in {option('weights', 'Rush=5,Normal=1')}.",
                )
            weight = words.get(plain_spelling(label(cell))) or parse_number(
                cell, self._times.mark(column)
            )
            if weight <= 0:
                raise ValueError("is not above 0")
            return weight

        answers: Answers = {"all the same": {"column": {"weight": ""}}, "stop here": {}}
        question = Question("How much does each order matter?", answers, ("weights",))
        in_words = not words and not any(map(is_number, column.filled))
        values = self._problems.values(column, parse, cure=question if in_words else "")
        return np.nan_to_num(self._jobs.per_group(column, values, self._problems), nan=1)

    def parents(self, finished: set[str]) -> Ints:
        """Returns each order's parent index, or NONE if it has none or that is `finished`."""
        jobs = self._jobs
        if not (column := self._columns.get("parent")):
            return np.full(len(jobs.names), NONE)
        place = {name: index for index, name in enumerate(jobs.names)}

        def parse(cell: Cell) -> float:
            if label(cell) in place:
                return place[label(cell)]
            if is_blank(cell) or label(cell) in finished or _NO_PARENT.fullmatch(label(cell)):
                return np.nan
            raise ValueError(
                "is no order in this table", "Add the parent's rows, or clear the cell."
            )

        values = self._problems.values(column, parse, is_blank=lambda cell: cell is None)
        parent = np.nan_to_num(jobs.per_group(column, values, self._problems), nan=NONE).astype(int)
        parent[parent == np.arange(len(parent))] = NONE  # how some systems mark a top order
        for circle in circles(parent)[:12]:
            row = np.flatnonzero((jobs.of_row == circle[0]) & np.isfinite(values))[:1]
            cause = Fault(describe_circle(circle, jobs.names), "Clear one parent.")
            self._problems.add(column, row, cause, skippable=False)
        return parent


def _weights_by_word(given: str | Mapping[str | int, float]) -> dict[str, float]:
    try:
        pairs: Iterable[Sequence[str | float]] = (
            given.items()
            if isinstance(given, Mapping)
            else (pair.rsplit("=", 1) for pair in re.split("[,;]", given) if pair.strip())
        )
        weights = {plain_spelling(label(word)): float(weight) for word, weight in pairs}
    except (TypeError, ValueError):
        weights = {"": 0}
    if not all(0 < weight < math.inf for weight in weights.values()):
        raise InputError(
            f"cannot read {option('weights', str(given))}. Give each word a number above 0, as in"
            ' "Rush=5,Normal=1".'
        )
    return weights
