"""Turns a table with a row per machine into one with a row per work centre."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tuner.reading.fields.headers import fields_in, meanings
from tuner.reading.joins.keys import plain_title
from tuner.reading.tables.table import Table


def counted_by_center(table: Table, others: Sequence[Table], named: Mapping[str, str]) -> Table:
    """Returns a machine list as machine counts by centre, and any other table unchanged.

    A machine list has a column of the other tables' centres, and one that names each row.
    """
    fields = fields_in(table.titles, named)
    if fields.keys() & {"job", "step", "duration", "unit_duration", "machines"}:
        return table
    center_columns = [
        other.columns[place["work_center"]]
        for other in others
        if "work_center" in (place := fields_in(other.titles, named))
    ]
    known = set().union(*(column.spellings for column in center_columns))
    kept = table.without(table.left_out)
    center = max(kept.columns, key=lambda column: len(known & column.spellings))
    _, first, of_row, counts = np.unique(center.labels()[1], True, True, True)
    rest = [column for column in kept.columns if column is not center]
    machine = next((column for column in rest if len(column.filled) == len(kept)), None)
    titles = {plain_title(title) for other in others for title in other.titles if title}
    has_another_key = any(plain_title(column.title) in titles for column in rest)
    is_misread = machine and fields.get("work_center") != kept.columns.index(center)
    if not (machine and known & center.spellings) or has_another_key:
        return table
    if counts.max() == 1 and not is_misread:
        return table

    center_attributes = [
        column
        for column in rest
        if meanings(column.title) and "work_center" not in meanings(column.title)
    ]
    if any((column.codes != column.codes[first[of_row]]).any() for column in center_attributes):
        return table  # its machines differ, which the join will refuse
    key = (
        center
        if "work_center" in meanings(center.title)
        else replace(center, title=center_columns[0].title)
    )
    sizes = replace(center, title="machines", cells=counts.tolist(), codes=of_row)
    note = f"Each {center.title} has as many machines as it has rows in {table.name}."
    counted = replace(kept, columns=[key, sizes, *center_attributes], notes=[*table.notes, note])
    return counted.take(np.sort(first))
