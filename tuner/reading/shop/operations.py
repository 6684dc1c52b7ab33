"""An order table's operations: which are done, in what order they come, and their times."""

import re
from collections.abc import Mapping

import numpy as np

from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import counted, option
from tuner.model.shop import natural_key
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.status import DONE, RUNNING, status_of
from tuner.reading.cells.text import Cell, label
from tuner.reading.fields.times import Times
from tuner.reading.shop.groups import Groups, named_in
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems


def is_done(columns: Mapping[str, Column], same_step: bool) -> Flags:
    """By row. An operation that is done on one of its alternatives is done on all."""
    done = _has_status(columns, DONE)
    if same_step and "step" in columns and done.any():
        (_, job), (steps, step) = columns["job"].labels(), columns["step"].labels()
        operation = job * (len(steps) + 1) + step
        done |= np.isin(operation, operation[done])
    return done


def is_running(columns: Mapping[str, Column]) -> Flags:
    return _has_status(columns, RUNNING)


def _has_status(columns: Mapping[str, Column], status: str) -> Flags:
    if "status" not in columns:
        return np.zeros(len(columns["job"].rows), bool)
    return columns["status"].where(lambda cell: status_of(cell) == status)


def of_open_orders(job: Column, done: Flags) -> Flags:
    """The rows of orders with work left. Those that are done may still hold the due date."""
    _, codes = job.labels()
    return ~done | (np.isin(codes, codes[~done]) & (codes >= 0))


def progress_notes(columns: Mapping[str, Column], done: Flags) -> list[Note]:
    notes: list[Note] = []
    if done.any():
        _, job = columns["job"].labels()
        finished = len(np.setdiff1d(job[done], job[~done]))
        whole = f", and with them {counted(finished, 'whole order')}" if finished else ""
        notes.append(f"Left out as done: {counted(int(done.sum()), 'row')}{whole}.")
    column = columns.get("status")
    if column and (odd := [label(cell) for cell in column.cells if status_of(cell) is None]):
        notes.append(
            Caution(
                f"{column.title} holds {', '.join(map(repr, odd[:8]))}, taken as open."
                " Write done or running where that is meant, or give --column status="
            )
        )
    return notes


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
        lambda row: Fault(
            f"{column.title} holds words such as {column.text(row)!r}, which give no order"
        ),
        f"Name the right column with {option('column', {'step': '...'})}, or give"
        f" {option('column', {'step': ''})} for row order.",
        skippable=False,
    )
    same = follows & (np.diff(rank[order]) == 0)
    before = np.empty_like(order)
    before[order[1:]] = order[:-1]
    problems.add(
        column,
        order[1:][same & (not allow_same)],
        lambda row: Fault(
            f"job {jobs.names[job[row]]} repeats step {names[step[row]]} of row"
            f" {column.rows[before[row]]}",
            "Renumber or remove one.",
        ),
        f"If such rows are machines to choose from, give {option('same_step', 'alternatives')}."
        " Steps cannot run side by side; to go by row order instead, give"
        f" {option('column', {'step': ''})}",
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


def operation_times(
    columns: Mapping[str, Column], job: Ints, times: Times, problems: Problems
) -> dict[str, np.ndarray]:
    """`job` is each row's."""
    found = {field: np.zeros(len(job)) for field in ("setup", "wait")}
    for column in (column for column in columns.values() if column.field in found):
        found[column.field] += np.nan_to_num(times.spans(column, problems), posinf=0)
    column = columns.get("duration") or columns["unit_duration"]
    duration = np.full(len(job), np.nan)
    if "duration" in columns:
        duration = times.spans(column, problems)
    if "unit_duration" in columns:
        for_all = _for_the_quantity(columns, job, times, problems)
        if _is_their_total(duration, for_all, found["setup"]):
            each, quantity = columns["unit_duration"].title, columns["quantity"].title
            times.notes.append(
                Caution(
                    f"{column.title} equals {quantity} x {each}, so it is taken as their total"
                    " and not added. To say so, give --column duration="
                )
            )
            duration = np.where(np.isnan(for_all), duration, np.nan)
        duration = np.where(
            np.isnan(duration), for_all, duration + np.nan_to_num(for_all, posinf=0)
        )
    cause = Fault(f"{column.title} is missing", "Fill it in, with 0 for no work.")
    problems.add(column, np.isnan(duration), cause)
    return {"duration": duration, **found}


def _for_the_quantity(
    columns: Mapping[str, Column], job: Ints, times: Times, problems: Problems
) -> Floats:
    """A row without a quantity has that of its order's first row with one."""

    def parse(cell: Cell) -> float:
        if (pieces := parse_number(cell, times.mark(column))) < 0:
            raise ValueError("is negative")
        return pieces

    column, each = columns["quantity"], times.for_one_piece(columns["unit_duration"], problems)
    quantity = problems.values(column, parse)
    given = np.flatnonzero(np.isfinite(quantity) & (job >= 0))[::-1]
    of_order = np.full(job.max() + 2, np.nan)
    of_order[job[given]] = quantity[given]
    quantity = np.where(np.isnan(quantity), of_order[job], quantity)
    problems.add(
        column, np.isnan(quantity) & (each > 0), Fault(f"{column.title} is missing", "Fill it in.")
    )
    return np.nan_to_num(quantity, posinf=0) * np.where(np.isinf(each), 0, each)


def _is_their_total(duration: Floats, for_all: Floats, setup: Floats) -> bool:
    rows = np.isfinite(duration) & (for_all > 0)
    totals = (for_all[rows], (for_all + setup)[rows])
    return rows.sum() > 1 and any(np.allclose(duration[rows], each, rtol=0.02) for each in totals)
