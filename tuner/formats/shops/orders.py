"""An order table, a row for each operation, made into a shop."""

from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

import numpy as np

from rules.errors import InputError
from tuner.formats.cells.numbers import parse_number
from tuner.formats.cells.text import label
from tuner.formats.shops.steps import step_ranks, step_series
from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column, read_columns
from tuner.formats.tables.companions import join_companions
from tuner.formats.tables.headers import REQUIRED, Header, find_header
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.rows import Grid
from tuner.shop.model import MAX_OPERATIONS, Floats, Ints, Shop, natural_key
from tuner.shop.summary import counted

_FLAGS = {"0", "1", "x", "y", "n", "yes", "no", "true", "false"}


def read_orders(grid: Grid, name: str, options: Mapping[str, Any]) -> tuple[Shop, bool]:
    """The shop, and whether the table has due dates."""
    header = find_header(grid.rows, grid.name, options.get("column", {}))
    problems = Problems(grid.name)
    columns, totals = read_columns(grid, header, problems)
    if not len(columns["job"].rows):
        problems.raise_any()
        raise InputError(f"{grid.name} has a header in row {header.row} but no rows below it")
    columns = join_companions({key: each for key, each in columns.items() if _in_use(each)})
    if options.get("fill_down"):
        columns["job"] = columns["job"].filled_down()
    table = _Table(columns, problems)
    times = Times(columns, grid.name, grid.delimiter, options)

    duration = times.durations(problems)
    order, steps = table.route_order(times.mark)
    release, due = np.full(len(table.jobs), np.nan), None
    if "release" in columns:
        release = table.by_job("release", times.by_row("release", problems))
    if "due" in columns:
        due = table.by_job("due", times.by_row("due", problems), required=True)
    weight, machines = table.weights(times.mark), table.machines(times.mark)
    problems.raise_any()

    release, due, dates = times.on_axis(release, due)
    notes = [*table.notes, *times.notes, *_column_notes(header, columns)]
    if totals:
        shown = ", ".join(map(str, totals[:10])) + ", ..." * (len(totals) > 10)
        notes.append(f"Passed over {counted(len(totals), 'row')} of totals: row {shown}.")
    shop = Shop(
        name=name,
        jobs=table.jobs,
        centers=table.centers,
        machines=machines,
        first_operation=np.concatenate([[0], np.cumsum(np.bincount(table.job))]),
        center=table.center[order],
        duration=duration[order],
        due=np.zeros(len(table.jobs)) if due is None else due,
        release=release,
        weight=weight,
        steps=steps,
        dates=dates,
        notes=tuple(notes),
    )
    return shop, due is not None


def _in_use(column: Column) -> bool:
    if column.field == "release" and column.title.lower() in ("released", "ready"):
        return not {label(cell).lower() for cell in column.filled} <= _FLAGS  # a tick, not a time
    return column.field in REQUIRED or bool(column.filled)


def _column_notes(header: Header, columns: Mapping[str, Column]) -> list[str]:
    titles = {field: column.title for field, column in columns.items()}
    used = {*titles.values(), *(part for title in titles.values() for part in title.split(" + "))}
    lists = {
        "Columns": [f"{title} as {field}" for field, title in titles.items() if title != field],
        "Columns not used": [title for title in header.titles if title and title not in used][:20],
    }
    notes = [f"{heading}: {', '.join(found)}." for heading, found in lists.items() if found]
    return notes if "step" in columns else [*notes, "No step column: operations run in row order."]


def _usual_spellings(names: list[str], codes: Ints) -> list[str]:
    """For each name, the commonest that differs from it in case, spaces or a final stop at most."""
    keys = [" ".join(normalize("NFKC", name).casefold().split()).rstrip(".") for name in names]
    usual: dict[str, str] = {}
    for index in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable").tolist():
        usual.setdefault(keys[index], names[index])
    return [usual[key] for key in keys]


class _Table:
    """The rows, grouped by job and by work centre."""

    def __init__(self, columns: Mapping[str, Column], problems: Problems) -> None:
        self._columns, self._problems = columns, problems
        self._rows = columns["job"].rows
        self.jobs, self.job = self._labels("job")
        names, center = self._labels("work_center")
        # A second spelling of a centre would silently double its capacity.
        usual = _usual_spellings(names, center)
        self.centers = sorted(set(usual), key=natural_key)
        place = {name: index for index, name in enumerate(self.centers)}
        self.center = np.array([*(place[name] for name in usual), -1])[center]
        pairs = [pair for pair in zip(names, usual, strict=True) if pair[0] != pair[1]]
        self.notes = [f"The work centre {odd!r} is read as {name!r}." for odd, name in pairs[:5]]
        alike = zip(self.jobs, _usual_spellings(self.jobs, self.job), strict=True)
        for odd, name in [pair for pair in alike if pair[0] != pair[1]][:5]:
            self.notes.append(f"{odd!r} and {name!r} are taken as different orders.")

    def _labels(self, field: str) -> tuple[list[str], Ints]:
        column = self._columns[field]
        names, codes = column.labels()
        cause = f"{column.title} is missing. Fill it in, or remove the row if it is no operation."
        cure = "If an order is named only on its first row, give --fill-down." * (field == "job")
        self._problems.add(self._rows[codes < 0], lambda _: cause, cure)
        return names, codes

    def route_order(self, mark: str) -> tuple[Ints, Sequence[str] | None]:
        """The rows job by job and step by step, and the steps' labels in that order."""
        if "step" not in self._columns:
            return np.argsort(self.job, kind="stable"), None
        names, step = self._labels("step")
        rank = np.append(step_ranks(names, mark), -1)[step]
        order = np.lexsort((rank, self.job))
        known = (self.job[order] >= 0) & (step[order] >= 0)
        follows = (np.diff(self.job[order]) == 0) & known[1:] & known[:-1]
        series = np.append(step_series(names), -1)[step[order]]
        self._refuse_words(order[1:][follows & (np.diff(series) != 0)][:1])
        same = follows & (np.diff(rank[order]) == 0)
        first, again = order[:-1][same], order[1:][same]
        self._problems.add(
            self._rows[again],
            lambda index: (
                f"job {self.jobs[self.job[again[index]]]} repeats step {names[step[again[index]]]}"
                f" of row {self._rows[first[index]]}. Renumber or remove one."
            ),
            "To go by row order instead, give --column step=",
        )
        return order, np.array([*names, ""], object)[step[order]].tolist()

    def _refuse_words(self, at: Ints) -> None:
        column = self._columns["step"]
        self._problems.add(
            self._rows[at],
            lambda index: (
                f"{column.title} holds words such as {column.text(at[index])!r}, which"
                " give no order."
            ),
            'Name the right column with --column step="...", or give --column step= for row order.',
        )

    def by_job(self, field: str, values: Floats, *, required: bool = False) -> Floats:
        return self._agreed(field, values, self.job, self.jobs, "job", required)

    def weights(self, mark: str) -> Floats:
        def parse(cell: Any) -> float:
            if (weight := parse_number(cell, mark)) <= 0:
                raise ValueError("is not above 0")
            return weight

        if "weight" not in self._columns:
            return np.ones(len(self.jobs))
        values = self._columns["weight"].values(parse, self._problems)
        return np.nan_to_num(self.by_job("weight", values), nan=1)

    def machines(self, mark: str) -> Ints:
        def parse(cell: Any) -> float:
            count = parse_number(cell, mark)
            if not (count.is_integer() and 1 <= count <= MAX_OPERATIONS):
                raise ValueError("is not a whole number of machines from 1 up")
            return count

        if "machines" not in self._columns:
            return np.ones(len(self.centers), np.int64)
        values = self._columns["machines"].values(parse, self._problems)
        counts = self._agreed("machines", values, self.center, self.centers, "work centre", False)
        return np.nan_to_num(counts, nan=1).astype(np.int64)

    def _agreed(
        self, field: str, values: Floats, group: Ints, names: list[str], kind: str, required: bool
    ) -> Floats:
        """One value for each group, which may stand on any of its rows but must not differ."""
        column = self._columns[field]
        given = np.flatnonzero(np.isfinite(values) & (group >= 0))
        groups, first = np.unique(group[given], return_index=True)
        source = np.full(len(names), -1)
        source[groups] = given[first]
        differing = given[values[given] != values[source[group[given]]]]

        def conflict(index: int) -> str:
            row, earlier = differing[index], source[group[differing[index]]]
            return (
                f"{kind} {names[group[row]]} has {column.title} {column.text(row)} here but"
                f" {column.text(earlier)} in row {self._rows[earlier]}. Keep one."
            )

        self._problems.add(self._rows[differing], conflict)
        if required:
            every, first_row = np.unique(group, return_index=True)
            lacking = first_row[(every >= 0) & ~np.isin(every, group[~np.isnan(values)])]
            self._problems.add(
                self._rows[lacking],
                lambda index: (
                    f"{kind} {names[group[lacking[index]]]} has no {column.title}."
                    " Give it on one of its rows."
                ),
            )
        return np.append(values, np.nan)[source]
