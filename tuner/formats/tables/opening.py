"""A file or a DataFrame as rows of cells, whatever its format."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from rules.errors import InputError
from tuner.formats.tables.rows import Grid, Row, text_grid
from tuner.formats.tables.text import decode, read_bytes

_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


@contextmanager
def open_grid(
    path: Path, sheet: str | None, options: Mapping[str, Any], score: Callable[[Row], int]
) -> Iterator[Grid]:
    """`score` says how much a row looks like the header that is looked for."""
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE_MARK):
        raise InputError(f"{path} is an old .xls file or has a password. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        from tuner.formats.tables.workbook import open_sheet

        with open_sheet(data, path, sheet, score) as grid:
            yield grid
        return
    text, note = decode(data, str(path), options.get("encoding"))
    del data
    yield replace(text_grid(text, str(path), score), text=text, notes=[note] if note else [])
