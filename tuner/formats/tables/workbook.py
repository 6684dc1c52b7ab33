"""Rows of cells from an xlsx workbook."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from rules.errors import InputError, choose
from tuner.formats.tables.rows import Grid, Row, Rows, top_score

MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_PACKING = 100  # sheets of real data shrink some 10 to 30 times
_SHEET_ROWS = 1_048_576


@contextmanager
def open_sheet(
    data: bytes, path: Path, sheet: str | None, score: Callable[[Row], int]
) -> Iterator[Grid]:
    """The sheet named, else the one that holds an order table."""
    with _reading(path):
        _check_unpacked_size(data, path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sheets = {each.title: each for each in book.worksheets}
            title = _choose_sheet(sheets, path, sheet, score)
            name = f"{path}, sheet {title}" if len(sheets) > 1 else str(path)
            yield Grid(name, _rows(sheets[title], path))
    finally:
        book.close()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _check_unpacked_size(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(MAX_UNPACKED_BYTES, max(_MAX_PACKING * len(data), 50_000_000)):
        raise InputError(
            f"{path} unpacks to {size // 10**6:,} MB, past the limit for a workbook"
            f" ({MAX_UNPACKED_BYTES // 10**6:,} MB, and {_MAX_PACKING} times its packed size)."
            " Save the orders alone as CSV."
        )


def _choose_sheet(
    sheets: dict[str, Any], path: Path, wanted: str | None, score: Callable[[Row], int]
) -> str:
    if not sheets:
        raise InputError(f"{path} has no sheet of cells")
    if wanted is not None:
        try:
            return choose("sheet", str(wanted), sheets)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    visible = [title for title, each in sheets.items() if each.sheet_state == "visible"]
    scores = {title: top_score(_rows(sheets[title], path), score) for title in visible or sheets}
    tables = [title for title, fields in scores.items() if fields >= 4]
    if len(tables) > 1:
        raise InputError(
            f"{path}: the sheets {' and '.join(map(repr, tables))} each hold an order table."
            f' Choose with --sheet "{tables[0]}".'
        )
    return max(scores, key=scores.__getitem__)


def _rows(sheet: Any, path: Path) -> Rows:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with _reading(path):
            chunk = [(n, [_value(cell) for cell in row]) for n, row in islice(rows, 100)]
        if not chunk:
            return
        if chunk[-1][0] > _SHEET_ROWS:
            raise InputError(f"{path} has more rows than a sheet can hold. Save it again.")
        yield from chunk


def _value(cell: Any) -> Any:
    """The cell as the spreadsheet shows it, where that says more than its value."""
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"
    if type(value) is dt.datetime and value.time() == dt.time():
        return value if "h" in cell.number_format.lower() else value.date()
    return value
