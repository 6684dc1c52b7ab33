"""A shop's own table and those joined to it, as one table with a row for each operation."""

import functools
from dataclasses import replace

from rules.errors import InputError
from tuner.common.wording import counted, first_few, option
from tuner.reading.config import joins_in
from tuner.reading.fields.columns import totals
from tuner.reading.fields.headers import fields_in, find_header, header_score
from tuner.reading.joins.join import join, only_reports_progress
from tuner.reading.joins.keys import find_keys, with_keys
from tuner.reading.joins.routes import unfolded
from tuner.reading.options import ReadOptions
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table, read_table


def joined_table(grid: Grid, opener: Opener, options: ReadOptions, problems: Problems) -> Table:
    named = options.get("column", {})
    score = functools.partial(header_score, column=named)
    table = _tidy(grid, options, problems)
    waiting = [
        (_tidy(opener.other(source, option("join"), score), options, problems), keys)
        for source, keys in joins_in(options)
    ]
    waiting.sort(key=lambda pair: only_reports_progress(pair[0], named))  # it needs the operations
    while waiting:  # in the order given, but a table may need the columns of a later one
        keyed = ((pair, find_keys(table, *pair, named)) for pair in waiting)
        pair, keys = next((each for each in keyed if each[1]), (waiting[0], []))
        other = pair[0]
        if not keys:
            raise InputError(
                f"{option('join')}: {other.name} shares no column with {table.name}. Name the"
                f" keys, as in {with_keys(other)}. For machine counts alone, give"
                f" {option('machines')}. It has {first_few(other.titles)}."
            )
        waiting = [each for each in waiting if each is not pair]
        table = join(table, other, keys, named, problems)
    return table


def _tidy(grid: Grid, options: ReadOptions, problems: Problems) -> Table:
    named = options.get("column", {})
    table = read_table(grid, functools.partial(find_header, column=named))
    if passed := table.columns[0].rows[is_total := totals(table, named)].tolist():
        note = f"Passed over {counted(len(passed), 'row')} of totals: row {first_few(passed)}."
        table = replace(table.without(is_total), notes=[*table.notes, note])
    if not len(table):
        raise InputError(
            f"{table.name} has a header in row {table.header_row} but no rows below it"
        )
    table = table.without_overlong(problems)
    if (
        options.get("fill_down")
        and (place := fields_in(table.titles, named).get("job")) is not None
    ):
        table.columns[place] = table.columns[place].filled_down()
    return unfolded(table, named, problems) if len(table) else table
