"""One table made ready to be joined: no totals, no merged cells, and a row for each step."""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.common.wording import counted, first_few
from tuner.reading.config import by_name
from tuner.reading.fields.columns import totals
from tuner.reading.fields.declarations import FIELDS, OPERATION
from tuner.reading.fields.headers import fields_in, find_header, is_order_status, places_of
from tuner.reading.joins.routes import unfolded
from tuner.reading.options import ReadOptions
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table, read_table


def tidy_table(grid: Grid, options: ReadOptions, problems: Problems) -> Table:
    named = options.get("column", {})
    table = read_table(grid, functools.partial(find_header, column=named))
    if passed := table.columns[0].rows[is_total := totals(table, named)].tolist():
        note = f"Passed over {counted(len(passed), 'row')} of totals: row {first_few(passed)}."
        table = replace(table.dropping(is_total), notes=[*table.notes, note])
    if not len(table):
        raise InputError(
            f"{table.name} has a header in row {table.header_row} but no rows below it"
        )
    table = table.without_overlong(problems)
    if not len(table):
        return table
    if "job" in (fields := fields_in(table.titles, named)):
        table = _unmerged(table, fields, options)
    return unfolded(table, named, problems)


def _unmerged(table: Table, fields: Mapping[str, int], options: ReadOptions) -> Table:
    """What is said of each order on its first row alone holds for all of its rows."""
    columns, notes = list(table.columns), list(table.notes)
    of_orders = {at for at, title in enumerate(table.titles) if is_order_status(title)}
    maybe = {at for name in by_name(options, "only") for at in places_of(name, table.titles)}
    if options.get("fill_down"):
        columns[fields["job"]] = columns[fields["job"]].filled_down()
        of_steps = {at for field, at in fields.items() if FIELDS[field].of == OPERATION}
        plain_status = set(places_of("status", table.titles))
        maybe |= set(range(len(columns))) - of_steps | plain_status
    if not of_orders | maybe:
        return table
    _, first, job = np.unique(columns[fields["job"]].labels()[1], True, True)
    for at in sorted(of_orders | maybe):
        column = columns[at]
        filled = np.flatnonzero(column.where(lambda cell: cell is not None))
        on_first_rows = np.isin(filled, first).all() and len(first) < len(table)
        if on_first_rows and (at in of_orders or len(filled) == len(first)):
            columns[at] = replace(column, codes=column.codes[first[job]])
            if at == fields.get("status") and at not in of_orders:
                notes.append(f"{column.title} on an order's first row holds for all of its rows.")
    return replace(table, columns=columns, notes=notes)
