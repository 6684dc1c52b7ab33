"""Other sheets and files beside a table, which may have a column that it lacks."""

import functools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tuner.common.wording import option
from tuner.reading.fields.declarations import STANDS_IN
from tuner.reading.fields.headers import fields_in, find_header, header_score, lacking
from tuner.reading.joins.keys import find_keys
from tuner.reading.options import ReadOptions
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.rows import TITLE_ROWS
from tuner.reading.tables.table import Table, read_table

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MOST_FILES, _MOST_BYTES = 30, 20_000_000


def where_else(missing: list[str], table: Table, opener: Opener, options: ReadOptions) -> str:
    """Sentences to add to a message, each with the --join that would help."""
    named, found = options.get("column", {}), []
    score = functools.partial(header_score, column=named)
    for source in _beside(opener) if missing else ():
        with suppress(Exception):  # a file that was not named must never fail a command
            grid = opener.other(source, option("join"), score)
            top = replace(grid, rows=islice(grid.rows, TITLE_ROWS))
            other = read_table(top, functools.partial(find_header, column=named))
            fields = fields_in(other.titles, named)
            offered = [
                other.titles[at] for f, at in fields.items() if STANDS_IN.get(f, f) in missing
            ]
            is_new = all(other.name != column.source for column in table.columns)
            another_book = not lacking(fields, named) and "due" in fields
            if offered and is_new and not another_book and find_keys(table, other, [], named):
                found.append(
                    f"\n  {other.name} has {' and '.join(offered)}: give {option('join', source)}"
                )
    return "".join(found[:4])


def _beside(opener: Opener) -> Iterator[str]:
    yield from opener.book.visible if opener.book else ()
    with suppress(OSError):
        files = sorted(opener.path.parent.iterdir()) if opener.path else []
        tables = (file for file in files if file.suffix.lower() in _TABLES and file != opener.path)
        yield from (str(file) for file in islice(tables, _MOST_FILES) if _is_small(file))


def _is_small(file: Path) -> bool:
    return file.is_file() and file.stat().st_size <= _MOST_BYTES
