"""Reads numbered rows of cells from delimited text or from a DataFrame."""

import csv
import datetime as dt
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TYPE_CHECKING, TypeAlias

from rules.errors import InputError
from tuner.common.notes import Note
from tuner.model.shop import check_size
from tuner.reading.cells.text import Cell, label

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = Sequence[Cell]
Rows: TypeAlias = Iterator[tuple[int, Row]]

COMPLETE = 100  # a header scores this much if it has all that is looked for
TITLE_ROWS = 100  # how far down a header may stand
MAX_COLUMNS = 1000
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_END = "\x00"
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Grid:
    name: str
    rows: Rows  # numbered as a spreadsheet shows them
    delimiter: str | None = None  # None where cells have types of their own
    text: str = ""  # that the rows are split from
    notes: list[Note] = field(default_factory=list)  # which say how it was read
    from_1904: bool = False  # the workbook counts its days from that year
    typed_in: bool = True  # so #N/A is a spreadsheet's error, and no name
    hidden_columns: Sequence[range] = ()


def titles_of(row: Row) -> list[str]:
    return [" ".join(label(cell).split()) for cell in row[:MAX_COLUMNS]]


def top_score(rows: Rows, score: Callable[[Row], int]) -> int:
    """Returns the best header score among the first rows."""
    return max((score(row) for _, row in islice(rows, TITLE_ROWS)), default=0)


def text_grid(text: str, name: str, score: Callable[[Row], int]) -> Grid:
    """Returns the text's rows, split at the delimiter that gives the best header."""
    check_size(name, text.count("\n") - TITLE_ROWS)
    head = text[:100_000]

    def merit(delimiter: str) -> tuple[int, int]:
        return top_score(_split(head, name, delimiter, strict=False), score), head.count(delimiter)

    delimiter = max(_DELIMITERS, key=merit)
    return Grid(name, _split(text, name, delimiter, strict=True), delimiter)


def _split(text: str, name: str, delimiter: str, *, strict: bool) -> Rows:
    # Decoded text has no NUL, so this last line shows whether a quote was still open at the end.
    lines = chain(map(re.Match.group, _LINE.finditer(text)), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = lines_read = 0
    try:
        for number, row in enumerate(reader, 1):
            if strict and reader.line_num - lines_read > 1 and _has_unclosed_quote(row, delimiter):
                raise InputError(
                    f'{name}, row {number}: a quote (") is left open. Close or remove it.'
                )
            lines_read = reader.line_num
            if row != [_END]:
                yield number, row
    except csv.Error as error:
        if strict:
            raise InputError(f"{name}, row {number + 1}: {error}. Is a quote left open?") from error


def _has_unclosed_quote(row: list[str], delimiter: str) -> bool:
    """Tells whether a quoted cell holds whole rows, rather than just line breaks."""
    if row[-1].endswith(_END):
        return True
    for index, cell in enumerate(row):
        first, *later = (line.count(delimiter) for line in f"{cell} ".splitlines())
        # Two ditto marks in a column enclose the end of one row and the beginning of another.
        ditto = len(row) > 3 and [first, *later[-1:]] == [len(row) - 1 - index, index]
        if ditto or max(later, default=0) >= max(len(row) - 2, 4):
            return True
    return False


def frame_grid(frame: "pd.DataFrame") -> Grid:
    """Returns a DataFrame's rows, numbered as if it were saved with its header in row 1."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [_cells(frame.iloc[:, index]) for index in range(frame.shape[1])]

    def rows() -> Rows:
        yield 1, list(frame.columns)
        yield from enumerate(zip(*columns, strict=True), 2)

    return Grid("the DataFrame", rows(), typed_in=False)


def _cells(series: "pd.Series") -> list[Cell]:
    if str(series.dtype).lower() == "float32":  # 0.1 as typed, not 0.10000000149
        series = series.astype(str).where(series.notna()).astype(float)
    cells = series.astype(object).where(series.notna(), None).tolist()
    if series.dtype.kind not in "MO":
        return cells
    return [cell.to_pydatetime(warn=False) if _is_timestamp(cell) else cell for cell in cells]


def _is_timestamp(cell: Cell) -> bool:
    return isinstance(cell, dt.datetime) and hasattr(cell, "to_pydatetime")
