"""Benchmark shops with a row of numbers for each job: plain pairs, or with alternatives."""

from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.formats.shops.benchmark_lines import Lines, check_durations
from tuner.model.shop import Shop, check_size, numbered_shop

LAYOUTS = ("pairs", "flexible")
_Rows = list[tuple[int, list[float]]]  # each line's number, and its values


def read_job_rows(lines: Lines, name: str, jobs: int, machines: int, layout: str | None) -> Shop:
    rows = [lines.take_row(f"job {job} of {jobs}") for job in range(1, jobs + 1)]
    readers = {"pairs": _pairs, "flexible": _flexible}
    shops, errors = {}, {}
    for each in [layout] if layout else LAYOUTS:
        try:
            shops[each] = readers[each](lines, name, machines, rows)
        except InputError as error:
            errors[each] = error
    if not shops:
        raise errors[layout or ("flexible" if _split(rows[0][1]) else "pairs")]
    if len(shops) == 1:
        return shops.popitem()[1]
    # Pairs hardly ever fall into operations with choices by chance.
    taken, other = LAYOUTS[::-1] if shops["flexible"].alternative.any() else LAYOUTS
    note = (
        f"Warning: {lines.file} fits two layouts, and is read as {taken}, with"
        f" {shops[taken].operations} operations. For {shops[other].operations}, give --layout"
        f" {other}."
    )
    return replace(shops[taken], notes=(note,))


def _pairs(lines: Lines, name: str, machines: int, rows: _Rows) -> Shop:
    """`machine duration` for each operation."""
    lengths: list[int] = []
    values: list[float] = []
    for line, row in rows:
        row = row[:-2] if row[-2:] == [-1, -1] else row
        if len(row) % 2:
            raise lines.problem("a machine has no duration. Is the line cut short?", line)
        _check(lines, line, row, range(machines))
        lengths.append(len(row) // 2)
        values += row
        check_size(lines.file, len(values) // 2)
    if (
        len(rows) > 3
        and set(lengths[:-1]) == {machines}
        and lengths[-1] < machines
        and not lines.text
    ):
        cause = f"the last job has {lengths[-1]} operations and every other has {machines}"
        raise lines.problem(f"{cause}. If it is not cut short, add a line of # after it.")
    centers = [f"M{number}" for number in range(machines)]
    return numbered_shop(name, machines, lengths, values[::2], values[1::2], centers=centers)


def _flexible(lines: Lines, name: str, machines: int, rows: _Rows) -> Shop:
    """The count of operations; for each, the count of its choices, and a pair for each choice."""
    jobs = []
    for line, row in rows:
        if not (operations := _split(row)):
            cause = "its counts of operations and choices do not fit its length. Is it cut short?"
            raise lines.problem(cause, line)
        jobs.append((line, [value for choices in operations for value in choices], operations))
    first = 0 if any(0 in pairs[::2] for _, pairs, _ in jobs) else 1
    for line, pairs, _ in jobs:
        _check(lines, line, pairs, range(first, first + machines))
    values = np.concatenate([pairs for _, pairs, _ in jobs])
    extra = [n > 0 for *_, operations in jobs for each in operations for n in range(len(each) // 2)]
    return numbered_shop(
        name,
        machines,
        [len(pairs) // 2 for _, pairs, _ in jobs],
        values[::2] - first,
        values[1::2],
        centers=[f"M{number}" for number in range(first, first + machines)],
        alternative=np.array(extra),
    )


def _split(row: list[float]) -> list[list[float]]:
    """The pairs of each operation; none if the row is not in the flexible layout."""
    operations, at = [], 1
    while at < len(row) and row[at] >= 1 and row[at].is_integer():
        end = at + 1 + 2 * int(row[at])
        operations.append(row[at + 1 : end])
        at = end
    distinct = all(2 * len(set(each[::2])) == len(each) for each in operations)
    return operations if at == len(row) and len(operations) == row[0] and distinct else []


def _check(lines: Lines, line: int, pairs: list[float], numbers: range) -> None:
    for machine in pairs[::2]:
        if not (machine.is_integer() and int(machine) in numbers):
            cause = f"machine {machine:g} is not one of {numbers[0]} to {numbers[-1]}"
            raise lines.problem(cause, line)
    check_durations(lines, line, pairs[1::2])
