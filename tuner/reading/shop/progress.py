"""Infers from statuses, pieces and actual times which rows are running, done or cancelled."""

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, option
from tuner.model.actuals import Actuals
from tuner.reading.cells.status import Status, own_words, status_of
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.declarations import ACTUAL_TIMES, NUMBER, SPAN, fields_of
from tuner.reading.fields.headers import fields_in, fields_named, is_order_status
from tuner.reading.fields.notation import decimal_marks
from tuner.reading.fields.questions import status_question
from tuner.reading.joins.keys import group_codes
from tuner.reading.options import ReadOptions
from tuner.reading.shop.durations import quantities, shares_done
from tuner.reading.shop.steps import are_alternatives, repeated_steps, step_ranks_by_row
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table

_MAX_WORDS = 10  # that are asked about at a time


def statuses(
    table: Table, columns: Columns, options: ReadOptions, actuals: Actuals | None, notes: list[Note]
) -> Ints:
    """Returns the latest `Status` that any column gives each row. Filtered rows are cancelled."""
    found = table.left_out * Status.CANCELLED
    custom = own_words(options.get("status", {}))
    status_columns = [column for column in columns.values() if column.field == "status"]
    named = fields_named(options.get("column", {}))
    titles = fields_in(table.all_titles, named)
    if custom and {"status", *ACTUAL_TIMES}.isdisjoint([*named, *titles]):
        raise InputError(
            f"{option('status')} needs the column that holds its words. Name it with"
            f" {option('column', {'status': 'My header'})}."
        )
    has_step_status = np.zeros(len(table), bool)  # a step's own status overrides its times
    for column in status_columns:
        meanings = [status_of(cell, custom) for cell in column.cells]
        by_row = np.array([meaning or Status.OPEN for meaning in meanings])[column.codes]
        if (len(status_columns) > 1 or actuals) and _is_by_order(
            column, columns["job"], actuals, ~table.left_out
        ):
            # An order's status does not say which of its steps runs.
            by_row[by_row == Status.RUNNING] = Status.OPEN
        else:
            is_known = np.array([meaning is not None for meaning in meanings])[column.codes]
            has_step_status |= is_known & ~column.where(is_blank)
        found = np.maximum(found, by_row)
        used = np.unique(column.codes[~table.left_out]).tolist()
        if unknown_words := [label(column.cells[code]) for code in used if meanings[code] is None]:
            notes += (status_question(column, word) for word in unknown_words[:_MAX_WORDS])
    if "done_quantity" in columns:
        found = np.maximum(found, Status.DONE * _have_no_pieces_left(columns, options))
    if "progress" in columns:
        found = np.maximum(found, Status.DONE * (shares_done(columns) == 1))
    if actuals:
        restarts = repeated_steps(columns, found < Status.CANCELLED, options)[1]
        by_times = _by_actual_times(actuals, columns, restarts, notes)
        found = np.where(has_step_status, found, np.maximum(found, by_times))
    if are_alternatives(options) and (found == Status.DONE).any():
        found = _done_on_every_alternative(found, columns)
    for status, heading in ((Status.DONE, "done"), (Status.CANCELLED, "cancelled")):
        if (rows := (found == status) & ~table.left_out).any():
            job = columns["job"].codes
            orders = len(np.setdiff1d(job[rows], job[found < status]))
            whole = f", and with them {counted(orders, 'whole order')}" if orders else ""
            notes.append(f"Left out as {heading}: {counted(int(rows.sum()), 'row')}{whole}.")
    return found


def _by_actual_times(
    actuals: Actuals, columns: Columns, restarts: Flags, notes: list[Note]
) -> Ints:
    """Returns each row's status by its actual times. A step is done if a later one has ended."""
    found = np.where(actuals.ended, Status.DONE, Status.RUNNING * actuals.begun)
    if done := columns.get("done_quantity"):  # the pieces decide whether it is done
        found[actuals.ended & ~done.where(is_blank)] = Status.OPEN

    found[actuals.ended & (shares_done(columns) > 0)] = Status.OPEN
    job = columns["job"].labels()[1] + 1
    rank = np.arange(len(job))
    if "step" in columns:
        rank = np.where(restarts, rank, step_ranks_by_row(columns["step"]))
    last_ended = np.full(job.max() + 1, -1)
    np.maximum.at(last_ended, job[actuals.ended], rank[actuals.ended])
    passed = rank < last_ended[job]
    if lacking := int((passed & ~actuals.ended).sum()):
        notes.append(f"Done, as a later step has ended: {counted(lacking, 'step')} without an end.")
    return np.where(passed, Status.DONE, found)


def _have_no_pieces_left(columns: Columns, options: ReadOptions) -> Flags:
    ignored = Problems("", skipping=True)  # the rows that stay open are read again
    numeric = (column for column in columns.values() if column.field in fields_of(SPAN, NUMBER))
    marks = decimal_marks(numeric, options, ignored, [])
    job = columns["job"].labels()[1]
    ordered, left = quantities(columns, job, lambda column: marks[column.source], ignored)
    return (ordered > 0) & (left == 0)


def _is_by_order(status: Column, job: Column, actuals: Actuals | None, kept: Flags) -> bool:
    """Returns whether a status column describes whole orders, and not single steps.

    It does if its header says so, if it was joined from a table with a row per order, or if it is
    constant within each order although several orders are half done.
    """
    if actuals and group_codes(job.codes, status.codes).max() == group_codes(job.codes).max():
        half_done = np.intersect1d(job.codes[actuals.ended], job.codes[~actuals.ended])
        if len(half_done) > 2:
            return True
    rows = np.unique(status.rows[kept])
    joined = rows.all() and len(rows) == len(job.take(kept).filled) < kept.sum()
    return bool(joined) or is_order_status(status.title)


def _done_on_every_alternative(found: Ints, columns: Columns) -> Ints:
    _, operation = columns["job"].labels()
    if "step" in columns:
        operation = group_codes(operation, step_ranks_by_row(columns["step"]))
    done = np.isin(operation, operation[found == Status.DONE])
    return np.maximum(found, done * Status.DONE)
