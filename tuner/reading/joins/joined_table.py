"""A shop's own table and those joined to it, as one table with a row for each operation.

A join promises that no row is lost or doubled without a word, and that neither the order of the
tables, nor that of rows with steps, nor the spelling of a key changes the shop.
"""

import functools
from dataclasses import replace

from rules.errors import InputError
from tuner.common.wording import first_few, option
from tuner.reading.config import joins_in
from tuner.reading.fields.headers import header_score
from tuner.reading.joins.filters import filtered
from tuner.reading.joins.join import join
from tuner.reading.joins.keys import Link, find_keys, has_columns, parse_link, with_keys
from tuner.reading.joins.roles import Role, role_of
from tuner.reading.joins.tidying import tidy_table
from tuner.reading.options import ReadOptions
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table


def joined_table(grid: Grid, opener: Opener, options: ReadOptions, problems: Problems) -> Table:
    named, joins = options.get("column", {}), list(joins_in(options))
    score = functools.partial(header_score, column=named)
    tables = [tidy_table(grid, options, problems)]
    tables += [
        tidy_table(opener.other(source, option("join"), score), options, problems)
        for source, _ in joins
    ]
    tables = filtered(tables, options)
    if not joins:
        return tables[0]
    links = [[], *(parse_link(typed) for _, typed in joins)]
    roles = [role_of(table, named) for table in tables]
    waiting = sorted(range(len(tables)), key=lambda at: (roles[at], tables[at].titles))
    first = waiting[0] if roles[waiting[0]] <= Role.OPERATIONS else 0
    _hand_on_link(first, tables, links, [])
    waiting.remove(first)
    table = tables[first]
    while waiting:  # a table may need the columns of a later one
        ready = (at for at in waiting if has_columns(table, links[at]))
        at = next(
            (at for at in ready if find_keys(table, tables[at], links[at], named)), waiting[0]
        )
        if not (keys := find_keys(table, tables[at], links[at], named)):
            ours, other = (table, tables[at]) if at else (tables[0], tables[first])
            raise InputError(
                f"{option('join')}: {other.name} shares no column with {ours.name}. Name the"
                f" keys, as in {with_keys(other)}. For machine counts alone, give"
                f" {option('machines')}. It has {first_few(other.titles)}."
            )
        waiting.remove(at)
        cure = with_keys(tables[at or first])
        table = join(table, tables[at], keys, "" if links[at] else cure, options, problems)
    return replace(table, name=tables[0].name, header_row=tables[0].header_row)


def _hand_on_link(at: int, tables: list[Table], links: list[Link], passed: list[int]) -> None:
    """For a table that is to come first: the one that it was to be joined to gets its keys."""
    if link := links[at]:
        others = (each for each in range(len(tables)) if each not in (at, *passed))
        partner = next((each for each in others if has_columns(tables[each], link)), 0)
        _hand_on_link(partner, tables, links, [*passed, at])
        links[at], links[partner] = [], [(theirs, mine) for mine, theirs in link]
