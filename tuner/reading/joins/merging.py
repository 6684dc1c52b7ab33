"""The columns of two joined tables, of which some may say the same thing."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tuner.common.notes import Caution, Note
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.declarations import RUN_TIMES
from tuner.reading.joins.keys import loose_spelling, plain_title
from tuner.reading.joins.partners import Side
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table


def merged_columns(
    left: Side,
    right: Side,
    ahead: Table,
    behind: Table,
    adds_steps: bool,
    named: Mapping[str, str],
    notes: list[Note],
) -> list[Column]:
    """Of two with one title, that of the table with the steps keeps it. Statuses all count.

    `ahead` and `behind` are the two tables, row beside row.
    """
    field_of = {
        table.columns[at]: field
        for side, table in ((left, ahead), (right, behind))
        for field, at in side.fields.items()
    }
    titles = {plain_title(column.title) for column in ahead.columns}
    added = [
        column
        for column, before in zip(behind.columns, right.table.columns, strict=True)
        if before not in right.keys
        or not (column in field_of or plain_title(column.title) in titles)
    ]
    main, other = (added, ahead.columns) if adds_steps else (ahead.columns, added)
    by_title = {plain_title(column.title): column for column in main if column.title}
    has_times = adds_steps and right.beside_keys & RUN_TIMES
    empty, shadowed = set(), set()
    for column in other:
        field, rival = field_of.get(column), by_title.get(plain_title(column.title))
        if rival and not rival.filled:
            empty.add(rival)
        elif rival and field != "status":
            shadowed.add(column)
            if field and not (adds_steps and field in RUN_TIMES):
                notes += _of_a_difference(rival, column)
        elif has_times and field == "duration" and field not in named:  # the whole order's
            shadowed.add(column)
    return [
        replace(column, title=f"{column.title} of {column.source}")
        if column in shadowed
        else column
        for column in (*ahead.columns, *added)
        if column not in empty
    ]


def _of_a_difference(used: Column, other: Column) -> list[Note]:
    both = used.joined(
        other, lambda a, b: not is_blank(b) and loose_spelling(label(a)) != loose_spelling(label(b))
    )
    return [
        Caution(
            f"{used.title} is {used.text(row)!r} in {used.source}, row {used.rows[row]}, but"
            f" {other.text(row)!r} in {other.source}. The first counts; rename it to use the other."
        )
        for row in np.flatnonzero(both.where(bool))[:1]
    ]
