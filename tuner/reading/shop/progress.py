"""What the statuses, pieces and actual times say: which rows are running, done or cancelled."""

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note, Question
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, option
from tuner.model.actuals import Actuals
from tuner.reading.cells.status import Status, likely_status, own_words, status_of
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.declarations import NUMBER, SPAN, fields_of
from tuner.reading.fields.headers import fields_in, fields_named, is_order_status
from tuner.reading.fields.notation import decimal_marks
from tuner.reading.joins.keys import combined
from tuner.reading.options import ReadOptions
from tuner.reading.shop.durations import quantities
from tuner.reading.shop.steps import step_ranks
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table


def statuses(
    table: Table, columns: Columns, options: ReadOptions, actuals: Actuals | None, notes: list[Note]
) -> Ints:
    """By row, the furthest `Status` that some column gives. A row that is left out is cancelled."""
    found = table.left_out * Status.CANCELLED
    own = own_words(options.get("status", ""))
    telling = [column for column in columns.values() if column.field == "status"]
    named = fields_named(options.get("column", {}))
    if own and "status" not in (*named, *fields_in(table.titles, named)):
        raise InputError(
            f"{option('status')} needs the column that holds its words. Name it with"
            f" {option('column', {'status': 'My header'})}."
        )
    told = np.zeros(len(table), bool)  # by a step's own status or pieces, which go before times
    for column in telling:
        meanings = [status_of(cell, own) for cell in column.cells]
        by_row = np.array([meaning or Status.OPEN for meaning in meanings])[column.codes]
        if (len(telling) > 1 or actuals) and _is_of_orders(column, columns["job"], actuals):
            # An order's status does not say which of its steps runs.
            by_row[by_row == Status.RUNNING] = Status.OPEN
        else:
            is_known = np.array([meaning is not None for meaning in meanings])[column.codes]
            told |= is_known & ~column.where(is_blank)
        found = np.maximum(found, by_row)
        used = np.unique(column.codes[~table.left_out]).tolist()
        if odd := [label(column.cells[code]) for code in used if meanings[code] is None]:
            text = f"{column.title} holds {', '.join(map(repr, odd[:8]))}, taken as open."
            notes.append(Caution(text, list(map(_meaning_of, odd[:20]))))
    if "done_quantity" in columns:
        found = np.maximum(found, Status.DONE * _have_no_pieces_left(columns, options))
    if actuals:
        by_times = _by_actual_times(actuals, columns, notes)
        found = np.where(told, found, np.maximum(found, by_times))
    if options.get("same_step") and (found == Status.DONE).any():
        found = _done_on_every_alternative(found, columns)
    for status, heading in ((Status.DONE, "done"), (Status.CANCELLED, "cancelled")):
        if (rows := (found == status) & ~table.left_out).any():
            job = columns["job"].codes
            orders = len(np.setdiff1d(job[rows], job[found < status]))
            whole = f", and with them {counted(orders, 'whole order')}" if orders else ""
            notes.append(f"Left out as {heading}: {counted(int(rows.sum()), 'row')}{whole}.")
    return found


def _meaning_of(word: str) -> Question:
    likeliest = sorted(Status, key=lambda status: status != likely_status(word))
    answers = {each.name.lower(): {"status": {word: each.name.lower()}} for each in likeliest}
    return Question(
        f"What does {word!r} mean?", answers | {"no status": {"column": {"status": ""}}}
    )


def _by_actual_times(actuals: Actuals, columns: Columns, notes: list[Note]) -> Ints:
    """A step that was never confirmed to its end is done too, once a later one has ended."""
    found = np.where(actuals.ended, Status.DONE, Status.RUNNING * actuals.begun)
    if done := columns.get("done_quantity"):  # which say for themselves whether it is done
        found[actuals.ended & ~done.where(is_blank)] = Status.OPEN

    job = columns["job"].labels()[1] + 1
    rank = np.arange(len(job))
    if "step" in columns:
        names, step = columns["step"].labels()
        rank = np.append(step_ranks(names, "."), len(names))[step]
    last_ended = np.full(job.max() + 1, -1)
    np.maximum.at(last_ended, job[actuals.ended], rank[actuals.ended])
    passed = rank < last_ended[job]
    if lacking := int((passed & ~actuals.ended).sum()):
        notes.append(f"Done, as a later step has ended: {counted(lacking, 'step')} without an end.")
    return np.where(passed, Status.DONE, found)


def _have_no_pieces_left(columns: Columns, options: ReadOptions) -> Flags:
    unheard = Problems("", skipping=True)  # the rows that stay open are read again
    numeric = (column for column in columns.values() if column.field in fields_of(SPAN, NUMBER))
    marks = decimal_marks(numeric, options, unheard, [])
    job = columns["job"].labels()[1]
    ordered, left = quantities(columns, job, lambda column: marks[column.source], unheard)
    return (ordered > 0) & (left == 0)


def _is_of_orders(status: Column, job: Column, actuals: Actuals | None) -> bool:
    """By its header, or as it was joined from a table with a row for each order.

    Or it is the same on all of each order's rows, although several orders are half done.
    """
    if actuals and combined(job.codes, status.codes).max() == combined(job.codes).max():
        half_done = np.intersect1d(job.codes[actuals.ended], job.codes[~actuals.ended])
        if len(half_done) > 2:
            return True
    rows = np.unique(status.rows)
    joined = rows[0] > 0 and len(rows) == len(job.filled) < len(status.rows)
    return bool(joined) or is_order_status(status.title)


def _done_on_every_alternative(found: Ints, columns: Columns) -> Ints:
    _, operation = columns["job"].labels()
    if "step" in columns:
        names, step = columns["step"].labels()
        ranks = np.append(step_ranks(names, "."), len(names))
        operation = operation * (len(names) + 1) + ranks[step]
    done = np.isin(operation, operation[found == Status.DONE])
    return np.maximum(found, done * Status.DONE)
