"""What ods and xls sheets say of their cells beyond the values that calamine gives."""

import io
import re
import zipfile
from collections import defaultdict
from xml.parsers import expat

from tuner.reading.cells.text import ERRORS
from tuner.reading.tables.sheet_marks import Marks

# An error, or a value that comes after a long run of rows or cells.
_UNUSUAL_IN_ODS = re.compile(
    rb"""value-type=["']error|:p>(?:#|Err:)"""
    rb"""|rows-repeated=["']\d{3}(?:(?!</[\w:]*table>).)*?value-type"""
    rb"""|cell [^>]*columns-repeated=["']\d\d(?:(?!table-row>).)*?value-type""",
    re.DOTALL,
)
# The records of an error constant, and of a formula that gave an error.
_ERROR_IN_XLS = re.compile(rb"\x05\x02\x08\x00.{7}\x01|\x06\x00.{8}\x02.{5}\xff\xff", re.DOTALL)


def marks_in_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """By sheet. A search of the bytes spares most files the parsing."""
    content = archive.read("content.xml")
    if _UNUSUAL_IN_ODS.search(content):
        return _OdsScan().read(content)
    return {}


def marks_in_xls(data: bytes) -> dict[str, Marks]:
    if not _ERROR_IN_XLS.search(data):
        return {}
    import xlrd

    found: dict[str, Marks] = {}
    for sheet in xlrd.open_workbook(
        file_contents=data, ragged_rows=True, logfile=io.StringIO()
    ).sheets():
        found[sheet.name] = marks = Marks(last_row=sheet.nrows, width=sheet.ncols)
        for row in range(sheet.nrows):
            marks.filled += sheet.row_len(row)
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.texts.setdefault(row + 1, {})[column] = xlrd.error_text_from_code[
                        cell.value
                    ]
    return found


class _OdsScan:
    def __init__(self) -> None:
        self._sheets: dict[str, Marks] = defaultdict(Marks)
        self._sheet = ""
        self._rows = self._columns = range(0)  # those that the last such element stands for
        self._formula = False

    def read(self, content: bytes) -> dict[str, Marks]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._begin
        parser.CharacterDataHandler = self._text
        parser.Parse(content, True)
        return self._sheets

    def _begin(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        attributes = {key.rpartition(":")[2]: value for key, value in given.items()}
        if tag == "table":
            self._sheet = attributes.get("name", "")
            self._rows = range(1)
        elif tag == "table-row":
            count = int(attributes.get("number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + count)
            self._columns = range(0)
        elif tag.endswith("table-cell"):
            count = int(attributes.get("number-columns-repeated", 1))
            self._columns = range(self._columns.stop, self._columns.stop + count)
            self._formula = "formula" in attributes or attributes.get("value-type") == "error"
            if "value-type" in attributes or self._formula:
                marks = self._sheets[self._sheet]
                marks.last_row, marks.width = self._rows[-1], max(marks.width, self._columns.stop)
                marks.filled += min(len(self._rows) * count, 100)

    def _text(self, text: str) -> None:
        if self._formula and text.startswith(("#", "Err:")):
            error = text if text in ERRORS else "#VALUE!"
            for row in self._rows[:1000]:
                cells = self._sheets[self._sheet].texts.setdefault(row, {})
                cells |= dict.fromkeys(self._columns[:1000], error)
        self._formula &= not text.strip()
