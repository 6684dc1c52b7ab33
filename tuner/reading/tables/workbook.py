"""Reads rows of cells from an xlsx, xls or ods workbook."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from rules.errors import InputError, choose
from tuner.common.notes import Note, Question, Refusal
from tuner.common.wording import counted, first_few
from tuner.reading.cells.text import ERRORS, Cell
from tuner.reading.tables.older_formats import marks_in_ods, marks_in_xls
from tuner.reading.tables.rows import COMPLETE, Grid, Row, Rows, top_score
from tuner.reading.tables.sheet_marks import SHEET_ROWS, Marks, Package

MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_RATIO = 100  # of compression: sheets of real data shrink some 10 to 30 times
_MAX_CELLS = 60_000_000  # calamine holds the whole rectangle, with the empty cells in it
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00"  # that record, and the start of the next


class Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        self._path = path
        self._package = None
        self._from_1904 = _XLS_FROM_1904 in data[:100_000]
        self._marks: dict[str, Marks] = {}
        self._loaded: dict[str, tuple[CalamineSheet, Marks]] = {}
        with self._reading():
            if data.startswith(b"PK"):
                archive = zipfile.ZipFile(io.BytesIO(data))
                _check_unpacked_size(archive, len(data), path)
                if "_rels/.rels" in archive.namelist():
                    self._package = Package(archive)
                    self._from_1904 = self._package.from_1904
                elif "content.xml" in archive.namelist():
                    self._marks = marks_in_ods(archive)
            else:
                self._marks = marks_in_xls(data)
            for title, marks in self._marks.items():  # calamine reads these formats whole at once
                _check_extent(marks, f"{path}, sheet {title}")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if not sheets:
            raise InputError(f"{path} has no sheet of cells")

    def choose(
        self, wanted: str | int | None, score: Callable[[Row], int], besides: list[str]
    ) -> str:
        """Returns the `wanted` sheet's name, else that of the best header outside `besides`."""
        if wanted is not None:
            try:
                return choose("sheet", str(wanted), self.sheets)
            except InputError as error:
                raise InputError(f"{self._path}: {error}") from None
        taken = {name.casefold() for name in besides}
        titles = [title for title in self.visible if title.casefold() not in taken] or self.sheets
        scores = dict.fromkeys(titles, 0)
        for title in titles:
            with suppress(InputError):  # it is raised again if that sheet is the one chosen
                scores[title] = top_score(self.grid(title).rows, score)
        if len(tables := [title for title in titles if scores[title] >= COMPLETE]) > 1:
            raise Refusal(
                f"{self._path}: the sheets {' and '.join(map(repr, tables))} each hold an"
                f" order table.",
                [Question.of("Which is it?", "sheet", {title: title for title in tables})],
            )
        return max(scores, key=scores.__getitem__)

    def grid(self, title: str) -> Grid:
        name = f"{self._path}, sheet {title}" if len(self.sheets) > 1 else str(self._path)
        if title not in self._loaded:
            with self._reading():
                if self._package:
                    marks = self._package.marks(title)
                else:
                    marks = self._marks.get(title, Marks())
                _check_extent(marks, name)
                sheet = self._book.get_sheet_by_name(title, load_merged_cells=False)
                self._loaded[title] = sheet, marks
        sheet, marks = self._loaded[title]
        notes: list[Note] = []
        if hidden := [row for row in marks.hidden_rows if row <= marks.last_row]:
            rows = counted(len(hidden), "hidden or filtered row")
            notes.append(f"{name} has {rows}, read like the others: row {first_few(hidden)}.")
        return Grid(
            name,
            _rows(sheet, marks),
            notes=notes,
            from_1904=self._from_1904,
            hidden_columns=marks.hidden_columns,
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except PasswordError:
            raise InputError(f"{self._path} has a password. Save it without one.") from None
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # whatever the zip and XML readers raise, a panic included
            raise InputError(
                f"{self._path} cannot be read as a workbook ({error}). Save it again as xlsx or"
                " CSV."
            ) from error


def _check_unpacked_size(archive: zipfile.ZipFile, packed: int, path: Path) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > min(MAX_UNPACKED_BYTES, max(_MAX_RATIO * packed, 50_000_000)):
        raise InputError(
            f"{path} unpacks to {size // 10**6:,} MB, past the limit for a workbook"
            f" ({MAX_UNPACKED_BYTES // 10**6:,} MB, and {_MAX_RATIO} times its packed size)."
            " Save the orders alone as CSV."
        )


def _check_extent(marks: Marks, name: str) -> None:
    if marks.last_row > SHEET_ROWS:
        raise InputError(f"{name} has more rows than a sheet can hold. Save it again.")
    if marks.last_row * marks.width > (most := min(_MAX_CELLS, 10_000_000 + 30 * marks.filled)):
        raise InputError(
            f"{name} reaches to row {marks.last_row:,} and column {marks.width:,}, past the limit"
            f" of {most:,} cells for a sheet with so few values. Delete stray cells, or save the"
            " table as CSV."
        )


def _rows(sheet: CalamineSheet, marks: Marks) -> Rows:
    """Yields the rows from A1 on, with errors as their text and the marks applied."""
    left = [None] * (sheet.start[1] if sheet.start else 0)  # which calamine leaves out
    rows: Iterator[list[Any]] = sheet.iter_rows(preserve_errors=True) if sheet.start else iter(())
    number = 0
    while (cells := next(rows, None)) is not None or number < marks.last_row:
        number += 1
        row: list[Any] = [*left, *(cells or [])]
        if CellError in map(type, row):
            row = [_error(cell.value) if type(cell) is CellError else cell for cell in row]
        if number in marks.texts:
            row += [None] * (marks.width - len(row))
            for column, text in marks.texts[number].items():
                row[column] = _error(text)
        if number in marks.formats:
            for column, code in marks.formats[number].items():
                if column < len(row):  # an empty cell may have a format too
                    row[column] = _as_shown(row[column], code)
        yield number, row


def _error(text: str) -> str:
    """Returns a text that later stages know as an error, also for a rare or translated one."""
    return text if text in ERRORS else "#VALUE!"


def _as_shown(value: Cell, code: str) -> Cell:
    """Returns the cell with the leading zeros or the midnight that its format shows."""
    if code == "h":
        if type(value) is dt.date:
            return dt.datetime.combine(value, dt.time())
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        return f"{int(value):0{len(code)}}"
    return value
