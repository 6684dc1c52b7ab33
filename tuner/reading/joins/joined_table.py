"""A shop's own table and those joined to it, as one table with a row for each operation.

A join promises that no row is lost or doubled without a word, and that neither the order of the
tables, nor that of rows with steps, nor the spelling of a key changes the shop.
"""

import functools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from rules.errors import InputError
from tuner.common.notes import Cure
from tuner.common.wording import first_few, option
from tuner.reading.config import joins_in
from tuner.reading.fields.declarations import STANDS_IN
from tuner.reading.fields.headers import fields_in, find_header, header_score, lacking
from tuner.reading.joins.join import join
from tuner.reading.joins.keys import (
    Link,
    Role,
    are_linked,
    confirms,
    find_keys,
    has_columns,
    parse_link,
    role_of,
    with_keys,
)
from tuner.reading.joins.machine_lists import counted_by_center
from tuner.reading.joins.tidying import filtered, tidy_table
from tuner.reading.options import ReadOptions
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table, read_table

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MOST_FILES = 30
_ROWS_LOOKED_AT = 5000
_MOST_BYTES = 20_000_000


def joined_table(grid: Grid, opener: Opener, options: ReadOptions, problems: Problems) -> Table:
    named = options.get("column", {})
    joins = list(joins_in(options))
    score = functools.partial(header_score, column=named)
    tables = [tidy_table(grid, options, problems)]
    tables += [
        tidy_table(opener.other(source, option("join"), score), options, problems)
        for source, _ in joins
    ]
    tables = filtered(tables, options)
    if not joins:
        return tables[0]
    tables[1:] = [
        counted_by_center(table, [other for other in tables if other is not table], named)
        for table in tables[1:]
    ]
    links = [[], *(parse_link(typed) for _, typed in joins)]
    roles = [role_of(table, named) for table in tables]
    confirming = [confirms(fields_in(table.titles, named)) for table in tables]
    waiting = sorted(
        range(len(tables)), key=lambda at: (roles[at], confirming[at], tables[at].titles)
    )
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
            if at:
                ours = table
                other = tables[at]
            else:
                ours = tables[0]
                other = tables[first]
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
        others = (place for place in range(len(tables)) if place not in (at, *passed))
        partner = next((other for other in others if has_columns(tables[other], link)), 0)
        _hand_on_link(partner, tables, links, [*passed, at])
        links[at] = []
        links[partner] = [(theirs, mine) for mine, theirs in link]


def where_else(
    missing: list[str], table: Table, opener: Opener, options: ReadOptions
) -> dict[str, Cure]:
    """As answers: the sheets and files beside it that have a missing field."""
    named = options.get("column", {})
    found: dict[str, Cure] = {}
    score = functools.partial(header_score, column=named)
    if missing:
        for source in _beside(opener):
            with suppress(Exception):  # a file that was not named must never fail a command
                grid = opener.other(source, option("join"), score)
                top = replace(grid, rows=islice(grid.rows, _ROWS_LOOKED_AT))
                other = read_table(top, functools.partial(find_header, column=named))
                other = counted_by_center(other, [table], named)
                fields = fields_in(other.titles, named)
                offered = [
                    other.titles[at] for f, at in fields.items() if STANDS_IN.get(f, f) in missing
                ]
                is_new = all(other.name != column.source for column in table.columns)
                another_book = not lacking(fields, named) and "due" in fields
                if offered and is_new and not another_book and are_linked(table, other, named):
                    found[f"{other.name} has {' and '.join(offered)}"] = {"join": source}
    return found


def _beside(opener: Opener) -> Iterator[str]:
    yield from opener.book.visible if opener.book else ()
    with suppress(OSError):
        files = sorted(opener.path.parent.iterdir()) if opener.path else []
        tables = (file for file in files if file.suffix.lower() in _TABLES and file != opener.path)
        yield from (str(file) for file in islice(tables, _MOST_FILES) if _is_small(file))


def _is_small(file: Path) -> bool:
    return file.is_file() and file.stat().st_size <= _MOST_BYTES
