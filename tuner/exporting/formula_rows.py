"""Fills formulas down the sheets of a saved workbook, as openpyxl takes 10 µs for each cell."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import get_column_letter

ROW = "#"  # stands for the row's number in a formula
_END_OF_ROWS = b"</sheetData>"


class Formula(NamedTuple):
    text: str
    is_array: bool = False
    is_single: bool = False  # it is the same for all rows, and stands in the first alone


def filled_down(book: bytes, formulas: Mapping[int, Sequence[Formula]], rows: int) -> bytes:
    """Returns the workbook with `rows` rows of formulas below some sheets' headers.

    `formulas` has one for each column, by the sheet's place from 1.
    """
    by_part = {f"xl/worksheets/sheet{place}.xml": each for place, each in formulas.items()}
    content = io.BytesIO()
    with (
        ZipFile(io.BytesIO(book)) as draft,
        ZipFile(content, "w", ZIP_DEFLATED, compresslevel=3) as filled,
    ):
        for name in draft.namelist():
            before, *after = draft.read(name).partition(_END_OF_ROWS)
            with filled.open(name, "w") as part:
                part.write(before)
                part.writelines(_rows(by_part[name], rows) if name in by_part else ())
                part.writelines(after)
    return content.getvalue()


def _rows(formulas: Sequence[Formula], rows: int) -> Iterator[bytes]:
    cells = (_cells(formula, column, rows + 1) for column, formula in enumerate(formulas, 1))
    first, later = (
        f'<row r="{ROW}">{"".join(row)}</row>'.encode().split(ROW.encode())
        for row in zip(*cells, strict=True)
    )
    yield b"2".join(first)
    for row in range(3, rows + 2):
        yield (b"%d" % row).join(later)


def _cells(formula: Formula, column: int, last: int) -> tuple[str, str]:
    """Returns the XML of a column's first cell, and that of the later ones."""
    text, letter = escape(formula.text), get_column_letter(column)
    if formula.is_array:
        first = later = f'<f t="array" ref="{letter}{ROW}">{text}</f>'
    elif formula.is_single or "!" in text:  # Excel shares no formula that reads another sheet
        first = later = f"<f>{text}</f>"
    else:
        first = f'<f t="shared" ref="{letter}2:{letter}{last}" si="{column}">{text}</f>'
        later = f'<f t="shared" si="{column}"/>'
    cell = f'<c r="{letter}{ROW}">'
    return f"{cell}{first}</c>", "" if formula.is_single else f"{cell}{later}</c>"
