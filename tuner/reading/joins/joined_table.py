"""Reads an order table and the tables joined to it, as one table with a row per operation.

No row is lost or doubled without a message. The shop does not depend on the order of the tables, on
the order of rows that have step numbers, or on the spelling of a key.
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
    find_keys,
    has_actual_times,
    has_columns,
    join_advice,
    parse_link,
    role_of,
)
from tuner.reading.joins.machine_lists import counted_by_center
from tuner.reading.joins.tidying import filtered, tidy_table, with_ignored
from tuner.reading.options import ReadOptions
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table, read_table

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MAX_FILES = 30
_SAMPLE_ROWS = 5000
_MAX_BYTES = 20_000_000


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
    links = [[], *(parse_link(text) for _, text in joins)]
    roles = [role_of(table, named) for table in tables]
    has_confirmations = [has_actual_times(fields_in(table.titles, named)) for table in tables]
    waiting = sorted(
        range(len(tables)), key=lambda at: (roles[at], has_confirmations[at], tables[at].titles)
    )
    first = waiting[0] if roles[waiting[0]] <= Role.OPERATIONS else 0
    _reverse_link(first, tables, links, [])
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
                f" keys, as in {join_advice(other)}. For machine counts alone, give"
                f" {option('machines')}. It has {first_few(other.titles)}."
            )
        waiting.remove(at)
        cure = join_advice(tables[at or first])
        table = join(table, tables[at], keys, "" if links[at] else cure, options, problems)
    table = with_ignored(table, options)  # the joins have renamed some
    return replace(table, name=tables[0].name, header_row=tables[0].header_row)


def _reverse_link(at: int, tables: list[Table], links: list[Link], visited: list[int]) -> None:
    """Moves the link of table `at`, reversed, to its partner, so that `at` can come first."""
    if link := links[at]:
        others = (place for place in range(len(tables)) if place not in (at, *visited))
        partner = next((other for other in others if has_columns(tables[other], link)), 0)
        _reverse_link(partner, tables, links, [*visited, at])
        links[at] = []
        links[partner] = [(theirs, mine) for mine, theirs in link]


def where_else(
    missing: list[str], table: Table, opener: Opener, options: ReadOptions
) -> dict[str, dict[str, Cure]]:
    """Returns for each missing field the answers that join a nearby sheet or file with it."""
    named = options.get("column", {})
    found: dict[str, dict[str, Cure]] = {field: {} for field in missing}
    score = functools.partial(header_score, column=named)
    if missing:
        for source in _nearby_sources(opener):
            with suppress(Exception):  # a file that was not named must never fail a command
                grid = opener.other(source, option("join"), score)
                top = replace(grid, rows=islice(grid.rows, _SAMPLE_ROWS))
                other = read_table(top, functools.partial(find_header, column=named))
                other = counted_by_center(other, [table], named)
                fields = fields_in(other.titles, named)
                offered = {STANDS_IN.get(f, f): other.titles[at] for f, at in fields.items()}
                is_new = all(other.name != column.source for column in table.columns)
                is_order_table = not lacking(fields, named) and "due" in fields
                if is_new and not is_order_table and are_linked(table, other, named):
                    for field in offered.keys() & missing:
                        found[field][f"{other.name} has {offered[field]}"] = {"join": source}
    return found


def _nearby_sources(opener: Opener) -> Iterator[str]:
    yield from opener.book.visible if opener.book else ()
    with suppress(OSError):
        files = sorted(opener.path.parent.iterdir()) if opener.path else []
        tables = (
            file for file in files if file.suffix.lower() in _TABLE_SUFFIXES and file != opener.path
        )
        yield from (str(file) for file in islice(tables, _MAX_FILES) if _is_small(file))


def _is_small(file: Path) -> bool:
    return file.is_file() and file.stat().st_size <= _MAX_BYTES
