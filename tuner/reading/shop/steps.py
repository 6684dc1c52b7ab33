"""Sorts each job's rows into a route, and finds the rows that repeat another."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rules.errors import choose
from tuner.common.notes import Answers, Question
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import first_few, option
from tuner.model.shop import natural_key
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.text import is_blank, label, plain_spelling
from tuner.reading.joins.keys import group_codes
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

    shared: Flags  # by row: an earlier row has its step but other contents, and is no alternative

    @property
    def repeats(self) -> Flags:
        return self.original != np.arange(len(self.original))

    def latest(self, times: Floats) -> Floats:
        """Gives a row the latest time of its merged repeats, such as its components' dates."""
        if len(self.order) < len(times):
            np.fmax.at(times, self.original, times)
        return times


def are_alternatives(options: ReadOptions) -> bool:
    """Returns whether the rows of one step are machines to choose from."""
    given = options.get("same_step") or "sequence"
    return choose(option("same_step"), given, ["alternatives", "sequence"]) == "alternatives"


def planned_codes(columns: Mapping[str, Column]) -> Ints:
    """Returns a code for each row's planned run time, with -1 where it is blank."""
    column = (
        columns.get("duration") or columns.get("unit_duration") or columns["job"].throughout(None)
    )
    return column.mapped(lambda cell: None if is_blank(cell) else cell).labels()[1]


def repeated_steps(
    columns: Mapping[str, Column], counted: Flags, options: ReadOptions
) -> tuple[Flags, Flags]:
    """Returns two masks of the `counted` rows.

    The first has those that share their step with a row of another centre or time. The second has
    the orders whose step numbers begin again, as for each sub-assembly.
    """
    none = np.zeros(len(counted), bool)
    if "step" not in columns or are_alternatives(options):
        return none, none
    job = columns["job"].labels()[1]
    step = group_codes(job, step_ranks_by_row(columns["step"]))
    if step.max() + 1 == len(step):
        return none, none
    center = columns.get("work_center") or columns["alternatives"]
    spelling = center.mapped(lambda cell: plain_spelling(label(cell))).labels()[1]
    content = group_codes(step, spelling, planned_codes(columns))
    rows = np.flatnonzero(counted & (job >= 0) & columns["step"].where(label))
    rows = rows[np.unique(content[rows], return_index=True)[1]]
    rows = rows[np.lexsort((rows, job[rows]))]
    runs = rows[np.diff(step[rows], prepend=-1) != 0]
    shared, comes_again = (
        np.bincount(step[some], minlength=len(step))[step] > 1 for some in (rows, runs)
    )
    return shared & counted, np.isin(job, job[comes_again])


def routes(
    column: Column | None,
    jobs: Groups,
    content: list[np.ndarray],
    restarts: Flags,
    mark: str,
    options: ReadOptions,
    problems: Problems,
) -> Routes:
    """Sorts the rows by the step `column`. A step's rows with equal `content` are repeats.

    The rows of an order whose step numbers begin again, which `restarts` marks, keep their order.
    """
    same_step = are_alternatives(options)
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
    shared = np.zeros(len(job), bool)
    shared[order] = same & ~repeats[order] & bool(column) & (not same_step)
    if restarts.any():
        order = order[np.lexsort((order * restarts[order], job[order]))]
    if column:
        labels = np.array(list(map(label, column.cells)), object)[column.codes[order]].tolist()
    else:
        labels = None
    return Routes(order, same & same_step, labels, original, shared)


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


def same_step_doubt(job: Column, step: Column) -> Question:
    """Returns the doubt about these columns' rows, each of which repeats a step of its order."""
    answers: Answers = {
        "machines to choose from": {"same_step": "alternatives"},
        "steps, which these orders take in the order of their rows": {"same_step": "sequence"},
    }
    text = f"What are such rows? For several plants or versions, give {option('only')}."
    return Question(text, answers).because(
        f"Steps repeat in {first_few(job.labels()[0], 5)}: job {job.text(-1)} repeats"
        f" step {step.text(-1)} in row {step.rows[-1]}."
    )


def step_ranks_by_row(column: Column) -> Ints:
    """Returns the rank of each row's step. A blank one comes last."""
    names, step = column.labels()
    return np.append(step_ranks(names, "."), len(names))[step]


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
