"""The decimal mark of each file: tables that are joined may have been saved differently."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from rules.errors import InputError
from tuner.formats.cells.numbers import decimal_mark
from tuner.formats.options import typed_mark
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems

_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def decimal_marks(
    numeric: Iterable[Column], options: Mapping[str, Any], problems: Problems, notes: list[str]
) -> dict[str, str]:
    """By file. Among several, --decimal holds for those whose own numbers leave it open."""
    by_file: dict[str, list[Column]] = {}
    for column in numeric:
        by_file.setdefault(column.source, []).append(column)
    typed = typed_mark(options)
    marks = dict.fromkeys(by_file, typed or ",")
    for file, columns in by_file.items() if not typed or len(by_file) > 1 else ():
        pieces = (cell for c in columns if c.field == "quantity" for cell in c.cells)
        doubtful = typed or any(isinstance(c, str) and _THOUSANDS.fullmatch(c) for c in pieces)
        cells = (cell for column in columns for cell in column.cells)
        try:
            # As with semicolons, where nothing is assumed: 1.200 pieces are hardly 1.2.
            marks[file], note = decimal_mark(cells, ";" if doubtful else columns[0].delimiter, file)
        except InputError as error:
            if not typed:
                problems.general(str(error))
        else:
            notes += filter(None, [note])
    return marks
