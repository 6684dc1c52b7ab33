"""A cell as text."""

from typing import Any
from unicodedata import normalize

UNSAVED = "#UNSAVED!"  # stands for a formula that was saved without its value
ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
ERRORS |= {"#NV", "#BEZUG!", "#WERT!", UNSAVED}
_BLANK_IN_EXPORTS = ("null", "n/a", "na", "nan", "nat", "none", "-", "#n/a", "\\n")


def is_blank(cell: Any) -> bool:
    """For a number or a date. A name such as NA is never taken for a blank."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _BLANK_IN_EXPORTS)


def label(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def trimmed(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = normalize("NFC", cell).replace("\xa0", " ").strip("\u200b\ufeff\u200e\u200f ")
    cell = cell.replace("_x000D_", "").strip()  # a workbook's way to write a carriage return
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep a spreadsheet off 007
        cell = cell[2:-1]
    elif cell.startswith(("'=", "'+", "'-", "'@")):  # and off a name that looks like a formula
        cell = cell[1:]
    return cell or None


def plain_spelling(name: str) -> str:
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")
