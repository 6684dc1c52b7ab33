"""The order that the labels in a step column give."""

import re

import numpy as np

from tuner.formats.cells.numbers import is_number, parse_number
from tuner.formats.shops.groups import Groups, named_in
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems
from tuner.model.shop import Flags, Ints, natural_key


def route_order(
    column: Column, jobs: Groups, mark: str, problems: Problems, *, allow_same: bool
) -> tuple[Ints, list[str], Flags]:
    """The rows job by job and step by step; in that order, their labels and which repeat a step."""
    _, names, step = named_in(column, "step", problems)
    job, rank = jobs.of_row, np.append(step_ranks(names, mark), -1)[step]
    order = np.lexsort((rank, job))
    known = (job[order] >= 0) & (step[order] >= 0)
    follows = (np.diff(job[order]) == 0) & known[1:] & known[:-1]
    series = np.append(step_series(names), -1)[step[order]]
    problems.add(
        column,
        order[1:][follows & (np.diff(series) != 0)][:1],
        lambda row: (
            f"{column.title} holds words such as {column.text(row)!r}, which give no order."
        ),
        'Name the right column with --column step="...", or give --column step= for row order.',
        skippable=False,
    )
    same = follows & (np.diff(rank[order]) == 0)
    before = np.empty_like(order)
    before[order[1:]] = order[:-1]
    problems.add(
        column,
        order[1:][same & (not allow_same)],
        lambda row: (
            f"job {jobs.names[job[row]]} repeats step {names[step[row]]} of row"
            f" {column.rows[before[row]]}. Renumber or remove one."
        ),
        "If such rows are machines to choose from, give --same-step alternatives. Steps cannot"
        " run side by side; to go by row order instead, give --column step=",
        skippable=False,
    )
    return order, np.array([*names, ""], object)[step[order]].tolist(), np.append(False, same)


def step_ranks(names: list[str], mark: str) -> Ints:
    """Equal numbers, such as 10 and 010, share a rank."""
    if all(map(is_number, names)) and not _is_outline(names):
        return np.unique([_number(name, mark) for name in names], return_inverse=True)[1]
    return np.argsort(sorted(range(len(names)), key=lambda index: natural_key(names[index])))


def step_series(names: list[str]) -> Ints:
    """Op 10 and Op 20 are of one series, as are A and B. Saw and Drill 8mm give no order."""
    stems = (re.split(r"\d", name.casefold())[0].strip(" -_.#") for name in names)
    return np.unique([stem if len(stem) > 1 else "" for stem in stems], return_inverse=True)[1]


def _is_outline(names: list[str]) -> bool:
    """No list of decimals has both 1.9 and 1.10."""
    return all(
        any(re.fullmatch(pattern, name) for name in names)
        for pattern in (r"\d+\.[1-9]", r"\d+\.[1-9]0")
    )


def _number(name: str, mark: str) -> float:
    try:
        return parse_number(name, mark)
    except ValueError:
        return parse_number(name, "," if mark == "." else ".")
