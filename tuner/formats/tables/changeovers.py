"""A table of changeovers: a row for each pair of families, or a square from/to table."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.formats.cells.numbers import decimal_mark
from tuner.formats.cells.text import label, plain_spelling
from tuner.formats.cells.units import unit_in, words_of
from tuner.formats.options import typed_mark
from tuner.formats.tables.columns import Column
from tuner.formats.tables.headers import fields_in
from tuner.formats.tables.opening import open_grid
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.rows import Grid, Row, frame_grid, titles_of
from tuner.formats.tables.table import Table, read_table

KEYS = ("work_center", "from", "to", "duration")
_SIDES = {
    "from": {"from", "previous", "prev", "before", "predecessor", "old", "source", "von"},
    "to": {"to", "next", "after", "successor", "new", "target", "nach"},
}


class Entries(NamedTuple):
    """The table, as a row for each pair."""

    center: Column
    before: Column
    after: Column
    duration: Column
    mark: str
    notes: list[str]


def read_changeovers(source: Any, options: Mapping[str, Any]) -> Entries:
    """From a file, a DataFrame, or rows that are each a dict or a tuple in the order of `KEYS`."""
    if isinstance(source, str | os.PathLike):
        with open_grid(Path(source).expanduser(), None, options, _score) as grid:
            table = read_table(grid, _find_header)
    else:
        grid = frame_grid(source) if hasattr(source, "columns") else _listed(source)
        table = read_table(replace(grid, name="changeovers"), lambda _: 0)
    problems = Problems(table.name)
    table = table.without_overlong(problems)
    problems.raise_any()
    found = {key: table.columns[place] for key, place in _places(table.titles).items()}
    blank = replace(table.columns[0], cells=[None], codes=np.zeros(len(table), np.int64))
    columns = [found.get(key, blank) for key in KEYS]
    center, before, after, duration = columns if "to" in found else _unfolded(table, found, blank)
    mark, note = typed_mark(options), None
    if not mark:
        mark, note = decimal_mark(duration.cells, table.delimiter, table.name)
    return Entries(center, before, after, duration, mark, [*table.notes, *filter(None, [note])])


def _listed(rows: Iterable[Any]) -> Grid:
    def cells(row: Any) -> Row:
        if isinstance(row, Mapping) and set(row) <= set(KEYS):
            return [row.get(key) for key in KEYS]
        if isinstance(row, tuple | list) and len(row) in (3, 4):
            return [None, *row][-4:]
        raise InputError(f"a changeover has {', '.join(KEYS)}, but not so {row!r}")

    return Grid("changeovers", enumerate([KEYS, *map(cells, rows)]))


def _places(titles: Sequence[str]) -> dict[str, int]:
    fields = fields_in(titles, {})
    places = {key: fields[key] for key in ("work_center",) if key in fields}
    sides = [[key for key, words in _SIDES.items() if words & set(words_of(t))] for t in titles]
    times = [fields[key] for key in ("setup", "duration") if key in fields]
    rest = [index for index, t in enumerate(titles) if t and not sides[index]]
    rest = [index for index in rest if index not in places.values()]
    if ["from"] in sides and ["to"] in sides and (times or len(rest) == 1):
        places |= {key: sides.index([key]) for key in _SIDES} | {"duration": (times or rest)[0]}
    return places


def _score(row: Row) -> int:
    return len(_places(titles_of(row)))


def _find_header(top: Sequence[tuple[int, Row]]) -> int:
    """A square table's is the first row that reaches as far to the right as any."""
    reach = [max((i for i, t in enumerate(titles_of(row)) if t), default=0) for _, row in top]
    listed = (index for index, (_, row) in enumerate(top) if _score(row) >= 3)
    return next(listed, reach.index(max(reach)))


def _unfolded(table: Table, found: Mapping[str, Column], blank: Column) -> list[Column]:
    """A square table has the family before in its first column, and one column for each after."""
    rest = [c for c in table.columns if c not in found.values() and (c.title or c.filled)]
    before, *squares = rest or [blank]
    known = {plain_spelling(label(cell)) for cell in before.cells}
    if not any(plain_spelling(each.title) in known for each in squares):
        raise InputError(
            f"{table.name}, row {table.header_row}: changeovers need the columns from, to and"
            " duration, or a square table with the families down its side and along its top."
            f" Found {', '.join(map(repr, table.titles[:8]))}."
        )
    rows = np.tile(np.arange(len(table)), len(squares))
    center, before = found.get("work_center", blank).take(rows), before.take(rows)
    across = np.repeat(np.arange(len(squares)), len(table))
    after = replace(before, cells=[each.title or None for each in squares], codes=across)
    first = np.cumsum([0, *(len(each.cells) for each in squares)])
    cells = [None if c in ("x", "X") else c for each in squares for c in each.cells]
    codes = np.concatenate([each.codes for each in squares]) + first[across]
    title = f"changeover ({unit})" if (unit := unit_in(before.title, short=False)) else "changeover"
    return [center, before, after, replace(before, title=title, cells=cells, codes=codes)]
