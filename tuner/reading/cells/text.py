"""Reads a cell as text, or as a list of texts."""

import datetime as dt
import re
from collections.abc import Container, Iterable, Sequence
from typing import TypeAlias
from unicodedata import normalize

# A value in a table. A parsed cell may be a sequence: of names, or of a number and its unit.
Cell: TypeAlias = "str | float | dt.date | dt.time | dt.timedelta | Sequence[Cell] | None"
UNSAVED = "#UNSAVED!"  # stands for a formula that was saved without its value
ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
ERRORS |= {"#NV", "#BEZUG!", "#WERT!", UNSAVED}
YES = {"1", "x", "y", "yes", "true"}
YES_OR_NO = YES | {"0", "n", "no", "false"}
_BLANK_IN_EXPORTS = ("null", "n/a", "na", "nan", "nat", "none", "-", "#n/a", "\\n")
_QUOTED = re.compile(r"""['"]+(.*?)['"]*""")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}", re.DOTALL)
_ALTERNATIVE_SEPARATOR = re.compile(r"\s*/\s*|\s+or\s+")
# A cell is split at the first of these that it contains, so that 1,5;2,5 is two numbers.
_SEPARATORS = [
    re.compile(line)
    for line in ("->|=>|\u2192|>", r"[|\uff5c]", r"[;\uff1b]", r"[\r\n]+", r"[,\uff0c\u3001]")
]


def is_blank(cell: Cell) -> bool:
    """Returns whether a number or date is missing. It is not for names, as NA may be one."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _BLANK_IN_EXPORTS)


def label(cell: Cell) -> str:
    if type(cell) is str:
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = normalize("NFC", cell).replace("\xa0", " ").strip("\u200b\ufeff\u200e\u200f ")
    if "_x000" in cell:  # a workbook's carriage return and NUL
        cell = cell.replace("_x000D_", "").replace("_x0000_", "")
    cell = cell.replace("\0", " ").strip()
    if cell.startswith('="') and cell.endswith('"'):  # exports protect leading zeros this way
        cell = cell[2:-1]
    elif cell.startswith(("'=", "'+", "'-", "'@")):  # an escaped name that looks like a formula
        cell = cell[1:]
    return cell or None


def unquoted(cell: Cell) -> Cell:
    """Strips the quotes that keep a spreadsheet from reformatting a date or a number."""
    found = _QUOTED.fullmatch(cell) if isinstance(cell, str) and cell[0] in "'\"" else None
    return trimmed(found[1]) if found else cell


def plain_spelling(name: str) -> str:
    if name.isascii() and " " not in name and name.isprintable():  # the usual case, and quick
        return name.lower().rstrip(".")
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def items_of(cell: Cell, whole: Container[str] = ()) -> list[str]:
    """Splits a list such as `A | B`, `A,B`, `['A', 'B']` or `[4 5]`, but no name in `whole`."""
    text = label(cell)
    bracketed = None if text in whole else _BRACKETED.fullmatch(text)
    text = text[1:-1].strip() if bracketed else text
    parts = [text]
    if text not in whole:
        parts = next(
            (separator.split(text) for separator in _SEPARATORS if separator.search(text)), parts
        )
    if len(parts) == 1 and text not in whole:
        words = re.findall(r"""'[^']*'|"[^"]*"|\S+""", text)
        slashed = _ALTERNATIVE_SEPARATOR.split(text)
        if all(part in whole for part in slashed):
            parts = slashed
        elif bracketed and all(word in whole or re.search("[0-9'\"]", word) for word in words):
            parts = words
    return [item for part in parts if (item := part.strip().strip("'\"").strip())]


def single_names(cells: Iterable[Cell]) -> set[str]:
    """Returns the single names among cells of which some may be lists.

    M1/M2 counts as two names. Saw/Drill counts as one, unless Saw or Drill also occurs alone.
    """
    texts = set(map(label, cells))
    names = {text for text in texts if len(items_of(text)) == 1}
    for text in texts:
        parts = _ALTERNATIVE_SEPARATOR.split(text)
        stems = {part.rstrip("0123456789") for part in parts}
        of_one_series = len(stems) == 1 and stems.isdisjoint([*parts, ""])
        if len(parts) > 1 and (of_one_series or not texts.isdisjoint(parts)):
            names = names - {text} | set(parts)
    return names
