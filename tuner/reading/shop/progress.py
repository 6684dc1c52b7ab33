"""What the status columns say: which rows are running, done or cancelled."""

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, option
from tuner.reading.cells.status import Status, own_words, status_of
from tuner.reading.cells.text import label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.declarations import NUMBER, SPAN, fields_of
from tuner.reading.fields.headers import fields_in, fields_named, is_order_status
from tuner.reading.fields.notation import decimal_marks
from tuner.reading.options import FLAG, ReadOptions
from tuner.reading.shop.durations import quantities
from tuner.reading.shop.steps import step_ranks
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table


def statuses(table: Table, columns: Columns, options: ReadOptions, notes: list[Note]) -> Ints:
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
    for column in telling:
        meanings = [status_of(cell, own) for cell in column.cells]
        by_row = np.array([meaning or Status.OPEN for meaning in meanings])[column.codes]
        if len(telling) > 1 and _is_of_orders(column, columns["job"]):
            # An order's status does not say which of its steps runs.
            by_row[by_row == Status.RUNNING] = Status.OPEN
        found = np.maximum(found, by_row)
        used = np.unique(column.codes[~table.left_out]).tolist()
        if odd := [label(column.cells[code]) for code in used if meanings[code] is None]:
            notes.append(
                Caution(
                    f"{column.title} holds {', '.join(map(repr, odd[:8]))}, taken as open. Say"
                    f" which of open, running, done and cancelled each means, as in {FLAG.status}"
                    f' "{odd[0]}=open", or give {FLAG.column} status='
                )
            )
    if "done_quantity" in columns:
        found = np.maximum(found, Status.DONE * _have_no_pieces_left(columns, options))
    if options.get("same_step") and (found == Status.DONE).any():
        found = _done_on_every_alternative(found, columns)
    for status, heading in ((Status.DONE, "done"), (Status.CANCELLED, "cancelled")):
        if (rows := (found == status) & ~table.left_out).any():
            job = columns["job"].codes
            orders = len(np.setdiff1d(job[rows], job[found < status]))
            if orders:
                whole = f", and with them {counted(orders, 'whole order')}"
            else:
                whole = ""
            notes.append(f"Left out as {heading}: {counted(int(rows.sum()), 'row')}{whole}.")
    return found


def _have_no_pieces_left(columns: Columns, options: ReadOptions) -> Flags:
    unheard = Problems("", skipping=True)  # the rows that stay open are read again
    numeric = (column for column in columns.values() if column.field in fields_of(SPAN, NUMBER))
    marks = decimal_marks(numeric, options, unheard, [])
    job = columns["job"].labels()[1]
    ordered, left = quantities(columns, job, lambda column: marks[column.source], unheard)
    return (ordered > 0) & (left == 0)


def _is_of_orders(status: Column, job: Column) -> bool:
    """By its header, or as it was joined from a table with a row for each order."""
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
