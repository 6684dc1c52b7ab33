"""Finds what calamine omits from ods and xls sheets."""

import io
import re
import zipfile
from collections import defaultdict
from typing import Any
from xml.parsers import expat

from tuner.reading.tables.sheet_marks import Marks, significant_format

# A hidden column, an error's text, a shown midnight, or a value after a long run of rows or cells.
_SIGNS_OF_MARKS_IN_ODS = re.compile(
    rb""":visibility=["']collapse|:p>(?:#|Err:)"""
    rb"""|date-value=["'][\d-]{10}(?:T00:00:00)?["'][^>]*><[\w:]*p>[^<]*:"""
    rb"""|rows-repeated=["']\d{3}(?:(?!</[\w:]*table>).)*?value-type"""
    rb"""|cell [^>]*columns-repeated=["']\d\d(?:(?!table-row>).)*?value-type""",
    re.DOTALL,
)
_ERROR_TEXT = re.compile(r"#N/A|#NV|#\D\S*[!?]|Err:\d+")  # but #1001 is a name


def marks_in_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Returns the marks by sheet. A search of the bytes spares most files the parsing."""
    content = archive.read("content.xml")
    if _SIGNS_OF_MARKS_IN_ODS.search(content):
        return _OdsParser().read(content)
    return {}


def marks_in_xls(data: bytes) -> dict[str, Marks]:
    """Returns the marks by sheet. Cells are visited only if a format changes what they mean."""
    import xlrd

    options: dict[str, Any] = {"ragged_rows": True, "formatting_info": True, "on_demand": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    significant = [significant_format(codes.get(style.format_key, "")) for style in book.xf_list]
    found: dict[str, Marks] = {}
    for sheet in book.sheets():
        hidden = [range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden]
        found[sheet.name] = marks = Marks(hidden_columns=hidden)
        for row in range(sheet.nrows if any(significant) else 0):
            for column in range(sheet.row_len(row)):
                if code := significant[sheet.cell_xf_index(row, column)]:
                    marks.formats.setdefault(row + 1, {})[column] = code
    return found


class _OdsParser:
    def __init__(self) -> None:
        self._sheets: dict[str, Marks] = defaultdict(Marks)
        self._sheet = ""
        self._rows = self._columns = range(0)  # those that the last such element stands for
        self._kind = ""  # of the cell whose text is still to come: formula or date
        self._in_a_comment = False

    def read(self, content: bytes) -> dict[str, Marks]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._begin
        parser.EndElementHandler = self._end
        parser.buffer_text = True
        parser.CharacterDataHandler = self._text
        parser.Parse(content, True)
        return self._sheets

    def _begin(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        attributes = {key.rpartition(":")[2]: value for key, value in given.items()}
        if tag == "annotation":
            self._in_a_comment = True
        elif tag == "table":
            self._sheet = attributes.get("name", "")
            self._rows, self._columns = range(1), range(0)
        elif tag == "table-column":
            self._next_columns(attributes)
            if attributes.get("visibility") == "collapse":
                self._sheets[self._sheet].hidden_columns.append(self._columns)
        elif tag == "table-row":
            count = int(attributes.get("number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + count)
            self._columns = range(0)
        elif tag.endswith("table-cell"):
            self._next_columns(attributes)
            self._kind = attributes.get("value-type", "")
            if self._kind != "date" and "formula" in attributes:
                self._kind = "formula"
            if self._kind:
                marks = self._sheets[self._sheet]
                marks.last_row, marks.width = self._rows[-1], max(marks.width, self._columns.stop)
                marks.filled += min(len(self._rows) * len(self._columns), 100)

    def _next_columns(self, attributes: dict[str, str]) -> None:
        count = int(attributes.get("number-columns-repeated", 1))
        self._columns = range(self._columns.stop, self._columns.stop + count)

    def _end(self, name: str) -> None:
        if name.endswith("annotation"):
            self._in_a_comment = False

    def _text(self, text: str) -> None:
        if self._in_a_comment or not text.strip():
            return
        marks = self._sheets[self._sheet]
        # OpenOffice saves an error as 0, which only the cell's text tells from a number.
        if self._kind == "formula" and _ERROR_TEXT.fullmatch(text):
            self._mark(marks.texts, text)
        elif self._kind == "date" and ":" in text:
            self._mark(marks.formats, "h")
        self._kind = ""

    def _mark(self, marks: dict[int, dict[int, str]], value: str) -> None:
        for row in self._rows[:1000]:
            marks.setdefault(row, {}).update(dict.fromkeys(self._columns[:1000], value))
