"""Turns the rows below a header into a table of columns."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Note
from tuner.common.types import Flags, Selection
from tuner.model.shop import check_size
from tuner.reading.cells.numbers import is_number
from tuner.reading.cells.text import Cell, label, trimmed
from tuner.reading.cells.units import is_unit, unit_in
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.rows import MAX_COLUMNS, TITLE_ROWS, Grid, Row, Rows, titles_of

_RULED_LINE = re.compile(r"[-=_+ ]+")


@dataclass(frozen=True)
class Table:
    name: str
    header_row: int
    columns: list[Column]
    overlong: Flags  # by row: whether it has more cells than the header
    notes: list[Note]
    left_out: Flags  # by row: by a filter, or as it cannot be read
    dropped: int = 0  # rows that were left out before, and are no longer there
    repeated: int = 0  # rows that only confirmed a step again, and are no longer there
    centers: "Table | None" = None  # a joined table of them, with those that no row names

    def __len__(self) -> int:
        return len(self.overlong)

    @property
    def titles(self) -> list[str]:
        """Returns the titles by which fields and keys are found. An ignored column has none."""
        return ["" if column.ignored else column.title for column in self.columns]

    @property
    def all_titles(self) -> list[str]:
        return [column.title for column in self.columns]

    def take(self, rows: Selection) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        return replace(
            self, columns=columns, overlong=self.overlong[rows], left_out=self.left_out[rows]
        )

    def without(self, rows: Flags) -> "Table":
        return self.take(~rows) if rows.any() else self

    def leaving_out(self, rows: Flags) -> "Table":
        """Returns the table with these rows marked as left out, but kept for the account."""
        return replace(self, left_out=self.left_out | rows)

    def dropping(self, rows: Flags) -> "Table":
        return replace(self.without(rows), dropped=self.dropped + int(rows.sum()))

    def with_a_blank_row(self) -> "Table":
        """Returns the table with a blank row at its end, which has the row number 0."""
        columns = [column.with_a_blank_row() for column in self.columns]
        overlong, left_out = (np.append(rows, False) for rows in (self.overlong, self.left_out))
        return replace(self, columns=columns, overlong=overlong, left_out=left_out)

    def without_skipped(self, problems: Problems) -> "Table":
        rows = np.zeros(len(self), bool)
        for source, column in {column.source: column for column in self.columns}.items():
            rows |= np.isin(column.rows, [row for name, row in problems.skipped if name == source])
        return self.leaving_out(rows)

    def without_overlong(self, problems: Problems) -> "Table":
        advice = f"Put quotes round a cell that holds {self.columns[0].delimiter!r}."
        problems.add(
            self.columns[0], self.overlong, Fault("more cells than the header has", advice)
        )
        return self.dropping(self.overlong)


def read_table(grid: Grid, find_header: Callable[[Sequence[tuple[int, Row]]], int]) -> Table:
    """Returns the table below the row that `find_header` picks, without blank or ruled rows."""
    top = list(islice(grid.rows, TITLE_ROWS))
    if not any(any(titles_of(row)) for _, row in top):
        raise InputError(f"{grid.name} is empty")
    index = find_header(top)
    number, header = top[index]
    if any(map(trimmed, header[MAX_COLUMNS:])):
        raise InputError(
            f"{grid.name} has {len(header):,} columns, past the limit of {MAX_COLUMNS:,}. Leave out"
            " those that are not needed."
        )
    table = _as_columns(grid, number, titles_of(header), chain(top[index + 1 :], grid.rows))
    return _with_units(table.without(_ruled_or_blank(table) | _repeated_headers(table)))


def _as_columns(grid: Grid, header_row: int, titles: list[str], rows: Rows) -> Table:
    width = len(titles)
    seen: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in titles]
    codes = [array("i") for _ in titles]
    numbers = array("q")
    overlong = array("b")
    while chunk := list(islice(rows, 200)):  # so few that no garbage collection sets in
        numbered, full = zip(*chunk, strict=True)
        numbers.extend(numbered)
        check_size(grid.name, len(numbers))
        if set(map(len, full)) == {width}:
            overlong.frombytes(bytes(len(full)))
        else:
            overlong.extend(bool(grid.delimiter) and any(map(trimmed, r[width:])) for r in full)
            full = tuple(row if len(row) >= width else [*row, *[None] * width] for row in full)
        for known, column, cells in zip(seen, codes, zip(*full, strict=False), strict=False):
            try:
                column.extend([*map(known.__getitem__, cells)])
            except TypeError:  # a list or the like in a DataFrame's cell
                column.extend(known[cell if cell.__hash__ else str(cell)] for cell in cells)
    row_numbers = np.array(numbers, np.int64)
    columns = [
        Column(
            title,
            [*map(trimmed, seen[index])],
            np.array(codes[index]),
            row_numbers,
            grid.name,
            _letter(index) * grid.typed_in,
            grid.from_1904,
            grid.delimiter,
            any(index in hidden for hidden in grid.hidden_columns),
        )
        for index, title in enumerate(titles)
    ]
    return Table(
        grid.name,
        header_row,
        columns,
        np.array(overlong, bool),
        grid.notes,
        np.zeros(len(numbers), bool),
    )


def _letter(index: int) -> str:
    return ("" if index < 26 else _letter(index // 26 - 1)) + chr(65 + index % 26)


def _with_units(table: Table) -> Table:
    """Returns the table with a row of units under the header merged into the titles."""
    units = [column.text(0) for column in table.columns] if len(table) > 1 else []
    given = [unit for unit in units if unit.strip("-")]
    if not (any(map(unit_in, given)) and all(map(is_unit, given))):
        return table
    columns = [
        replace(column, title=f"{column.title} ({unit.strip('[]()')})") if unit in given else column
        for column, unit in zip(table.columns, units, strict=True)
    ]
    note = f"Row {table.columns[0].rows[0]} of {table.name} is read as units."
    return replace(table, columns=columns, notes=[*table.notes, note]).take(slice(1, None))


def _ruled_or_blank(table: Table) -> Flags:
    rows = np.flatnonzero(~table.overlong)
    for column in table.columns:
        empty = column.take(rows).where(lambda c: c is None or _RULED_LINE.fullmatch(label(c)))
        rows = rows[empty]
    return np.isin(np.arange(len(table)), rows)


def _repeated_headers(table: Table) -> Flags:
    """Returns a mask of the rows that repeat the header, as on each page of a printed report."""
    repeats = np.zeros(len(table), np.int64)
    for column in table.columns:
        if not is_number(column.title) and column.title in column.cells:
            repeats += column.where(lambda cell, title=column.title: cell == title)  # type: ignore[misc]
    return 2 * repeats > max(sum(map(bool, table.titles)), 2)
