"""What a status column says: which rows are done, and which are running."""

from collections.abc import Mapping

import numpy as np

from tuner.common.wording import counted
from tuner.formats.cells.status import DONE, RUNNING, status_of
from tuner.formats.cells.text import label
from tuner.formats.tables.columns import Column
from tuner.model.shop import Flags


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


def progress_notes(columns: Mapping[str, Column], done: Flags) -> list[str]:
    notes = []
    if done.any():
        _, job = columns["job"].labels()
        finished = len(np.setdiff1d(job[done], job[~done]))
        whole = f", and with them {counted(finished, 'whole order')}" * bool(finished)
        notes.append(f"Left out as done: {counted(int(done.sum()), 'row')}{whole}.")
    column = columns.get("status")
    if column and (odd := [label(cell) for cell in column.cells if status_of(cell) is None]):
        notes.append(
            f"Warning: {column.title} holds {', '.join(map(repr, odd[:8]))}, taken as open."
            " Write done or running where that is meant, or give --column status="
        )
    return notes
