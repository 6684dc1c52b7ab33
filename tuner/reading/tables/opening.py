"""Opens files as rows of cells, whatever their format."""

import functools
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rules.errors import InputError, unknown
from tuner.reading.config import other_tables
from tuner.reading.options import File, Frame, ReadOptions
from tuner.reading.tables.rows import Grid, Row, frame_grid, text_grid
from tuner.reading.tables.text import decode, read_bytes

if TYPE_CHECKING:
    from tuner.reading.tables.workbook import Workbook

Score = Callable[[Row], int]  # how much a row looks like the header that is looked for
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Opener:
    """Opens a shop's own file, and the tables that its settings name."""

    def __init__(self, options: ReadOptions, path: Path | None = None) -> None:
        self._options = options
        self.path = path
        self._books: dict[Path, Workbook] = {}

    @functools.cached_property
    def book(self) -> "Workbook | None":
        """Returns the shop's own file as a workbook, or None if it is no workbook."""
        if self.path is None:
            return None
        with suppress(OSError), self.path.open("rb") as file:
            if file.read(4) in _WORKBOOK_SIGNATURES:
                return self._workbook(self.path)
        return None

    def _workbook(self, path: Path, data: bytes | None = None) -> "Workbook":
        from tuner.reading.tables.workbook import Workbook

        if path not in self._books:
            self._books[path] = Workbook(data or read_bytes(path), path)
        return self._books[path]

    def file(self, path: Path, sheet: str | int | None, score: Score) -> Grid:
        data = None if path in self._books else read_bytes(path)
        if data is not None and not data.startswith(_WORKBOOK_SIGNATURES):
            text, note = decode(data, str(path), self._options.get("encoding"))
            del data
            return replace(
                text_grid(text, str(path), score), text=text, notes=[note] if note else []
            )
        book = self._workbook(path, data)
        besides = [Path(table).name for table in other_tables(self._options) if path == self.path]
        return book.grid(book.choose(sheet, score, besides))

    def other(self, source: File | Frame, flag: str, score: Score) -> Grid:
        """Opens a DataFrame, a sheet of the shop's workbook, another file, or a FILE/SHEET."""
        if isinstance(source, Frame):
            return replace(frame_grid(source), name=f"the DataFrame of {flag}")
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"{flag} takes a file, a sheet or a DataFrame, not {source!r}")
        path = Path(source).expanduser()
        sheets = self.book.sheets if self.book else []
        if self.path and str(source).casefold() in map(str.casefold, sheets):
            return self.file(self.path, str(source), score)
        places = [path, *([self.path.parent / path] if self.path else [])]
        for place in places:
            if os.path.isfile(place):
                return self.file(place, None, score)
            if os.path.isfile(place.parent):
                return self.file(place.parent, place.name, score)
        files = [entry.name for entry in places[-1].parent.glob("*.*")]
        raise InputError(f"{flag}: {unknown('file or sheet', str(source), [*sheets, *files])}")
