"""A table's columns."""

import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tuner.formats.cells.text import is_blank, label, trimmed
from tuner.formats.tables.headers import Header
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.rows import Grid, Row
from tuner.shop.model import MAX_OPERATIONS, Floats, Ints, check_size

_RULED_LINE = re.compile(r"[-=_+ ]{3,}")
_TOTAL = re.compile(r"(?i)(?:.* )?(?:(?:sub-?)?totals?|sum|summe)\b")


@dataclass(frozen=True)
class Column:
    """Each distinct cell is kept once and read once, however many rows hold it."""

    field: str
    title: str
    cells: list[Any]  # trimmed; None where empty
    codes: Ints  # by row: an index into cells
    rows: Ints  # by row: its number in the file

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not is_blank(cell)]

    def text(self, index: int) -> str:
        return label(self.cells[self.codes[index]])

    def joined(self, other: "Column", join: Callable[[Any, Any], Any]) -> "Column":
        width = len(other.cells)
        pairs, codes = np.unique(self.codes * width + other.codes, return_inverse=True)
        cells = [join(self.cells[pair // width], other.cells[pair % width]) for pair in pairs]
        return replace(self, title=f"{self.title} + {other.title}", cells=cells, codes=codes)

    def filled_down(self) -> "Column":
        """With each empty cell taken from the last row above it that has one."""
        given = np.array([cell is not None for cell in self.cells])[self.codes]
        source = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))
        return replace(self, codes=self.codes[source])

    def labels(self) -> tuple[list[str], Ints]:
        """The distinct names in order of first use, and each row's; -1 where it has none."""
        texts = [label(cell) for cell in self.cells]
        place = {text: index for index, text in enumerate(dict.fromkeys(filter(None, texts)))}
        return list(place), np.array([place.get(text, -1) for text in texts], np.int64)[self.codes]

    def values(
        self, parse: Callable[[Any], float], problems: Problems, *, required: bool = False
    ) -> Floats:
        """By row: NaN where blank, and inf where `parse` raised ValueError."""
        values, errors = np.full(len(self.cells), np.nan), {}
        for code, cell in enumerate(self.cells):
            try:
                if not is_blank(cell):
                    values[code] = parse(cell)
                elif required:
                    errors[code] = f"{self.title} is missing. Fill it in, with 0 for no work."
            except ValueError as error:
                values[code], errors[code] = np.inf, f"{self.title} {label(cell)[:40]!r} {error}"
        wrong = np.flatnonzero(np.isin(self.codes, list(errors)))
        optional = self.field in ("release", "weight", "machines")
        cure = f"To leave {self.title} out, give --column {self.field}=" if optional else ""
        problems.add(self.rows[wrong], lambda index: errors[self.codes[wrong[index]]], cure)
        return values[self.codes]


def _is_ruled_line(row: Row) -> bool:
    cells = [label(cell) for cell in map(trimmed, row) if cell is not None]
    return not cells or bool(_RULED_LINE.fullmatch("".join(cells)))


def read_columns(
    grid: Grid, header: Header, problems: Problems
) -> tuple[dict[str, Column], list[int]]:
    """The rows below the header, and the numbers of those that were passed over as totals."""
    slots: list[tuple[int, dict[Any, int], array[int]]] = [
        (position, {}, array("q")) for position in header.position.values()
    ]
    numbers, too_long, totals = array("q"), [], []
    center_at = header.position["work_center"]
    width, job_at, job_title = len(header.titles), header.position["job"], header.title("job")
    for number, row in grid.rows:
        if len(row) < width:
            row = [*row, *[None] * (width - len(row))]
        job = trimmed(row[job_at])
        if (job is None or str(job)[0] in "-=_+") and _is_ruled_line(row):
            continue
        if row[center_at] in (None, "") and any(_TOTAL.match(label(c)) for c in (row[0], job)):
            totals.append(number)
            continue
        if job == job_title and row[header.position["duration"]] == header.title("duration"):
            continue
        if grid.delimiter and len(row) > width and any(map(str.strip, row[width:])):
            too_long.append(number)
            continue
        numbers.append(number)
        if len(numbers) > MAX_OPERATIONS:
            check_size(grid.name, len(numbers))
        for position, seen, codes in slots:
            try:
                codes.append(seen.setdefault(row[position], len(seen)))
            except TypeError:  # a list or the like in a DataFrame's cell
                codes.append(seen.setdefault(str(row[position]), len(seen)))
    cause = (
        f"more cells than the header has. Put quotes round a cell that holds {grid.delimiter!r}."
    )
    problems.add(too_long, lambda _: cause)
    rows = np.array(numbers, np.int64)
    columns = {
        field: Column(field, header.title(field), list(map(trimmed, seen)), np.array(codes), rows)
        for field, (_, seen, codes) in zip(header.position, slots, strict=True)
    }
    return columns, totals
