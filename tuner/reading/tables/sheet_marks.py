"""Finds what calamine omits from an xlsx sheet: hidden cells, unsaved formulas and formats."""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from tuner.reading.cells.text import UNSAVED

SHEET_ROWS = 1_048_576
_DATE_AND_TIME = 22  # the number of that built-in format
_YES = ("1", "true")
# Hidden rows or columns, and formulas. A pattern that begins with plain letters is found fastest.
_SIGNS_OF_MARKS = [
    re.compile(rb"""hidden=["'][1t]"""),
    re.compile(rb"""width=["']0["']"""),
    re.compile(rb"f(?<=[<:]f)[ >/]"),
]
# In a number format, a locale, a colour or text.
_NO_PLACEHOLDER = re.compile(r"""\[(?!h+\])[^\]]*\]|"[^"]*"|[\\_*].""")
_FAR_CELL = re.compile(rb""" r=["'](?:[A-Z]{2}|[A-Z]?(?:10[4-9]|1[1-9]\d|[2-9]\d\d|\d{4})\d{4})""")


@dataclass
class Marks:
    """Marks hold what calamine omits from a sheet, by row from 1 and then by column from 0."""

    texts: dict[int, dict[int, str]] = field(default_factory=dict)  # in place of values
    formats: dict[int, dict[int, str]] = field(default_factory=dict)  # "000", or "h" with hours
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    last_row: int = 0  # with a value; 0 where no cell lies far out
    width: int = 0
    filled: int = 0  # cells


class Package:
    """A package holds the parts of an xlsx file that all of its sheets share."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        main = next(path for kind, path in self._related("").values() if kind == "officeDocument")
        book = self._parse(main)
        related = self._related(main)
        self.from_1904 = any(e.get("date1904") in _YES for e in book.iterfind("{*}workbookPr"))
        self._recalculates_on_load = any(
            e.get("fullCalcOnLoad") in _YES for e in book.iterfind("{*}calcPr")
        )
        self._sheets = {
            sheet.get("name"): related[value][1]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        styles = (self._parse(path) for kind, path in related.values() if kind == "styles")
        self._formats = {
            style: code for part in styles for style, code in _significant_formats(part)
        }

    def marks(self, sheet: str) -> Marks:
        with self._archive.open(self._sheets[sheet]) as part:
            if not self._needs_parsing(part):
                return Marks()
            part.seek(0)
            return _SheetParser(self._formats, self._recalculates_on_load).read(part)

    def _needs_parsing(self, part: IO[bytes]) -> bool:
        """Tells whether the sheet needs parsing, by a much faster search of its bytes."""
        styled = re.compile(rf""" s=["'](?:{"|".join(self._formats) or "none"})["']""".encode())
        chunk = b""
        while more := part.read(1 << 22):
            chunk = chunk[-32:] + more
            if any(pattern.search(chunk) for pattern in (*_SIGNS_OF_MARKS, _FAR_CELL, styled)):
                return True
        return False

    def _parse(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """Returns the kind and the path of each part that `part` refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:],
            )
            for link in self._parse(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


def _significant_formats(styles: ElementTree.Element) -> Iterator[tuple[str, str]]:
    own = {e.get("numFmtId"): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/*")}
    own.setdefault(str(_DATE_AND_TIME), "yyyy h")
    for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
        if code := significant_format(own.get(style.get("numFmtId"), "")):
            yield str(index), code


def significant_format(code: str) -> str:
    """Returns the zeros of a format that pads, "h" for a date with its hour, or else nothing."""
    if re.fullmatch("00+", code):
        return code
    shown = _NO_PLACEHOLDER.sub("", code.lower())
    return "h" if "h" in shown and re.search("[dy]", shown) else ""


class _SheetParser:
    def __init__(self, formats: dict[str, str], recalculates_on_load: bool) -> None:
        self._formats = formats
        self._recalculates_on_load = recalculates_on_load
        self._marks = Marks()
        self._row = self._column = 0
        self._cell: dict[str, str] = {}
        self._tag = ""
        self._value = ""
        self._formula = False
        self._zeros: list[tuple[int, int]] | None = []  # formulas that gave 0, while all have

    def read(self, part: IO[bytes]) -> Marks:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._begin
        parser.CharacterDataHandler = self._text
        parser.ParseFile(part)
        self._end_cell()
        # Some libraries save 0 for every formula, and ask for all to be worked out on opening.
        if self._recalculates_on_load and self._zeros:
            for row, column in self._zeros:
                self._marks.texts.setdefault(row, {})[column] = UNSAVED
        return self._marks

    def _begin(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = name.rpartition(":")[2]
        if tag == "c":
            self._end_cell()
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_index(letters) if letters else self._column + 1
            self._cell = attributes
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._end_cell()
            self._row = int(attributes.get("r", self._row + 1))
            self._column = -1
            if attributes.get("hidden") in _YES:
                self._marks.hidden_rows.append(self._row)
        elif tag == "col" and (attributes.get("hidden") in _YES or attributes.get("width") == "0"):
            self._marks.hidden_columns.append(
                range(int(attributes["min"]) - 1, int(attributes["max"]))
            )
        elif tag == "extLst":  # whose formulas belong to no cell
            self._end_cell()
            self._column = -1

    def _text(self, text: str) -> None:
        if self._tag in ("v", "t"):
            self._value += text.strip()

    def _end_cell(self) -> None:
        value = self._value
        formula = self._formula
        marks = self._marks
        row = self._row
        self._value = ""
        self._formula = False
        if not (value or formula) or self._column < 0:
            return
        marks.last_row, marks.width = max(marks.last_row, row), max(marks.width, self._column + 1)
        marks.filled += 1
        kind = self._cell.get("t")
        if not value and kind != "str":
            marks.texts.setdefault(row, {})[self._column] = UNSAVED
        elif code := self._formats.get(self._cell.get("s", "")):
            marks.formats.setdefault(row, {})[self._column] = code
        if formula and self._zeros is not None:
            self._zeros.append((row, self._column))
            self._zeros = self._zeros if value == "0" else None


@functools.cache
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - 64
    return number - 1
