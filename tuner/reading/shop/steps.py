"""Sorts each job's rows into a route, and finds the rows that repeat another."""

import re
from typing import NamedTuple

import numpy as np

from rules.errors import choose
from tuner.common.notes import Question
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import option
from tuner.model.shop import natural_key
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.text import label
from tuner.reading.options import ReadOptions
from tuner.reading.shop.groups import Groups, group_by
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems

_USE_ROW_ORDER = {"column": {"step": ""}}


class Routes(NamedTuple):
    order: Ints  # the rows that count, job by job and step by step
    alternative: Flags  # aligned with `order`: is an alternative to the row before
    steps: list[str] | None  # aligned with `order`: the user's step labels
    original: Ints  # by row: the first identical row, which may be itself

    @property
    def repeats(self) -> Flags:
        return self.original != np.arange(len(self.original))

    def latest(self, times: Floats) -> Floats:
        """Gives a row the latest time of its merged repeats, such as its components' dates."""
        if len(self.order) < len(times):
            np.fmax.at(times, self.original, times)
        return times


def routes(
    column: Column | None,
    jobs: Groups,
    content: list[np.ndarray],
    mark: str,
    options: ReadOptions,
    problems: Problems,
) -> Routes:
    """Sorts the rows by the step `column`. A step's rows with equal `content` are repeats."""
    same_step = bool(options.get("same_step"))
    if same_step:
        choose(option("same_step"), options["same_step"], ["alternatives"])
    given = options.get("repeated_rows") or ("once" if column else "each")
    once = choose(option("repeated_rows"), given, ["once", "each"]) == "once" or same_step
    job = jobs.of_row
    rank = _ranks(column, jobs, mark, problems) if column else 0 * jobs.of_row
    order = np.lexsort((rank, job)) if column else np.argsort(job, kind="stable")

    def shares_a_step() -> Flags:
        known = (job[order] >= 0) & (rank[order] >= 0)
        return np.append(False, (np.diff(job[order]) == 0) & (np.diff(rank[order]) == 0)) & known

    original = np.arange(len(job))
    if shares_a_step().any():
        original = _first_equal_row([job, rank, *content])
    repeats = original != np.arange(len(job))
    order = order[~repeats[order]] if once else order
    same = shares_a_step()
    if column and not same_step:
        _refuse_same_steps(column, jobs, order, same & ~repeats[order], problems)
    if column:
        labels = np.array(list(map(label, column.cells)), object)[column.codes[order]].tolist()
    else:
        labels = None
    return Routes(order, same & same_step, labels, original)


def _first_equal_row(columns: list[np.ndarray]) -> Ints:
    """Returns the index of the first row equal to each. Hashes sort much faster than rows."""
    hashed = np.zeros(len(columns[0]), np.uint64)
    for values in columns:
        hashed = (hashed ^ (values + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashed ^= hashed >> np.uint64(29)
    _, first, group = np.unique(hashed, return_index=True, return_inverse=True)
    return first[group]


def _ranks(column: Column, jobs: Groups, mark: str, problems: Problems) -> Ints:
    """Returns each row's step rank, and refuses step names that imply no order."""
    _, names, step = group_by(column, "step", problems)
    if len(set(series := step_series(names).tolist())) > 1:
        rows = np.flatnonzero((jobs.of_row >= 0) & (step >= 0))
        rows = rows[np.argsort(jobs.of_row[rows], kind="stable")]
        mixed = (np.diff(jobs.of_row[rows]) == 0) & (np.diff(np.array(series)[step[rows]]) != 0)
        problems.add(
            column,
            rows[1:][mixed][:1],
            lambda row: Fault(
                f"{column.title} holds words such as {column.text(row)!r}, which give no order"
            ),
            Question(
                "Go by the order of the rows?",
                {"yes": _USE_ROW_ORDER, "no": {}},
                ("column", "step"),
            ),
            skippable=False,
        )
    return np.append(step_ranks(names, mark), -1)[step]


def _refuse_same_steps(
    column: Column, jobs: Groups, order: Ints, same: Flags, problems: Problems
) -> None:
    before = dict(zip(order[same].tolist(), np.roll(order, 1)[same].tolist(), strict=True))
    problems.add(
        column,
        order[same],
        lambda row: Fault(
            f"job {jobs.names[jobs.of_row[row]]} repeats step {column.text(row)} of row"
            f" {column.rows[before[row]]}",
            "Renumber or remove one.",
        ),
        Question(
            f"What are such rows? For several plants or versions, give {option('only')}.",
            {
                "machines to choose from": {"same_step": "alternatives"},
                "steps, in the order of the rows": _USE_ROW_ORDER,
                "neither": {},
            },
        ),
        skippable=False,
    )


def step_ranks(names: list[str], mark: str) -> Ints:
    """Returns the rank of each step name. Equal numbers, such as 10 and 010, share a rank."""
    if all(map(is_number, names)) and not _is_outline(names):
        return np.unique([_number(name, mark) for name in names], return_inverse=True)[1]
    return np.argsort(sorted(range(len(names)), key=lambda index: natural_key(names[index])))


def step_series(names: list[str]) -> Ints:
    """Groups step names by prefix. Op 10 and Op 20 share one, as do A and B; Saw has its own."""
    stems = (re.split(r"\d", name.casefold())[0].strip(" -_.#") for name in names)
    return np.unique([stem if len(stem) > 1 else "" for stem in stems], return_inverse=True)[1]


def _is_outline(names: list[str]) -> bool:
    """Returns whether steps are numbered like 1.9 and 1.10, which are not decimals."""
    return all(
        any(re.fullmatch(pattern, name) for name in names)
        for pattern in (r"\d+\.[1-9]", r"\d+\.[1-9]0")
    )


def _number(name: str, mark: str) -> float:
    try:
        return parse_number(name, mark)
    except ValueError:
        return parse_number(name, "," if mark == "." else ".")
