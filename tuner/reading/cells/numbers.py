"""Parses numbers and durations as people write them."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsFloat
from unicodedata import normalize

from tuner.common.notes import Question, Refusal
from tuner.common.shares import parse_share
from tuner.common.wording import option
from tuner.model.shop import LARGEST_NUMBER, MAX_OPERATIONS, UNLIMITED
from tuner.reading.cells.text import Cell, label
from tuner.reading.cells.units import SECONDS, unit_named

_EFFICIENCIES = (1e-4, 1e4)
_SPACERS = " '\u2019"  # between groups of digits


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACERS),
    ",": str.maketrans(",", ".", "." + _SPACERS),
}
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?")
_HOURS_AND_MINUTES = re.compile(r"(?i)(\d+) ?h(?:ours?|rs?)? ?([0-5]?\d) ?(?:m|mins?|minutes)?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")  # as in ods
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z]+)\.?")
_EPOCHS = {1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}  # workbook epochs


class NumberWithUnit(NamedTuple):
    """A numeric cell together with its unit from another column."""

    number: Cell
    unit: str

    def __str__(self) -> str:
        return f"{label(self.number)} {self.unit}"


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(_normalised(cell)) for pattern in _NUMBER.values())
    return not isinstance(cell, bool) and hasattr(cell, "__float__")


def _normalised(text: str) -> str:
    if text.isascii():
        return text
    return normalize("NFKC", text).replace("\u2212", "-")


def decimal_mark(cells: Iterable[Cell], delimiter: str | None, name: str) -> tuple[str, str | None]:
    """Infers a table's decimal mark, and returns it with a note if the user should check it."""
    votes = {".": 0, ",": 0}
    ambiguous = None
    for cell in (cell.number if isinstance(cell, NumberWithUnit) else cell for cell in cells):
        if isinstance(cell, str) and not cell.isdecimal():
            text = _normalised(cell).rstrip("abcdefghijklmnopqrstuvwxyz ")
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("." in text or "," in text):
                ambiguous = ambiguous or text
    if any(votes.values()) or ambiguous is None:
        return max(votes, key=votes.__getitem__), None
    if "." in ambiguous and delimiter != ";":
        return ".", None
    if delimiter == ",":
        whole = ambiguous.replace(",", "")
        return (
            ".",
            f"Read {ambiguous} as {whole}; give {option('decimal', 'comma')} if that is a"
            f" decimal comma.",
        )
    raise Refusal(
        f"{name}: {ambiguous} could have a decimal mark or a thousands separator, and no other"
        " number tells which.",
        [
            Question.of(
                "What is the decimal mark?", "decimal", {"a comma": "comma", "a point": "point"}
            )
        ],
    )


def parse_number(cell: Cell, mark: str) -> float:
    """Parses a number. Raises ValueError with a phrase to follow the cell's text."""
    if not (isinstance(cell, str | SupportsFloat) and is_number(cell)):
        raise ValueError("is not a number")
    if isinstance(cell, str):
        if not _NUMBER[mark].fullmatch(_normalised(cell)):
            kind = "point" if mark == "." else "comma"
            raise ValueError(f"does not have the decimal {kind} that the table is read with")
        cell = _normalised(cell).translate(_TO_PLAIN[mark])
    if not abs(float(cell)) <= LARGEST_NUMBER:
        raise ValueError(f"is not a number up to {LARGEST_NUMBER:g}")
    return float(cell)


def is_time_span(cell: Cell) -> bool:
    if isinstance(cell, str):
        return is_number(cell) or bool(_CLOCK.fullmatch(cell) or _ISO_DURATION.fullmatch(cell))
    return is_number(cell) or isinstance(cell, dt.time | dt.timedelta)


def parse_time_span(cell: Cell, mark: str, bare_unit: str, unit: str) -> float:
    """Converts h:mm, "90 min", a time cell or a number of `bare_unit` to a length in `unit`."""
    if isinstance(cell, NumberWithUnit):
        own_unit = unit_named(cell.unit)
        if own_unit and own_unit != "days":
            cell = cell.number
            bare_unit = own_unit
        else:
            cell = str(cell)
    if isinstance(cell, dt.date) and cell.year in _EPOCHS:  # 24 hours or more, formatted h:mm
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        cell = moment - _EPOCHS[cell.year]
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / SECONDS[unit]
    if isinstance(cell, str):
        if clock := _CLOCK.fullmatch(cell.removeprefix("-")):
            days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            sign = -1 if cell.startswith("-") else 1
            return sign * ((days * 24 + hours) * 3600 + minutes * 60 + seconds) / SECONDS[unit]
        if (iso := _ISO_DURATION.fullmatch(cell)) and any(iso.groups()):
            parts = zip(iso.groups("0"), (86400, 3600, 60, 1), strict=True)
            return sum(float(part) * seconds for part, seconds in parts) / SECONDS[unit]
        if both := _HOURS_AND_MINUTES.fullmatch(cell):
            return (int(both[1]) * 3600 + int(both[2]) * 60) / SECONDS[unit]
        with_unit = _WITH_UNIT.fullmatch(cell)
        if with_unit and (own_unit := unit_named(with_unit[2])) and own_unit != "days":
            cell = with_unit[1]
            bare_unit = own_unit
    number = parse_number(cell, mark)
    if bare_unit == unit:
        return number
    return number * SECONDS[bare_unit] / SECONDS[unit]


def parse_machines(cell: Cell) -> int:
    """Parses a machine count. Raises ValueError with a phrase to follow the cell's text."""
    if label(cell).strip().lower() in ("unlimited", "infinite", "inf", "\u221e"):
        return UNLIMITED
    try:
        count = parse_number(cell.strip().replace(",", ".") if isinstance(cell, str) else cell, ".")
    except ValueError:
        count = 0.0
    if not (count.is_integer() and 1 <= count <= MAX_OPERATIONS):
        raise ValueError(
            f"is not a whole number of machines from 1 to the limit of {MAX_OPERATIONS:,}, nor"
            f" unlimited"
        )
    return int(count)


def as_shares(cells: Sequence[Cell]) -> list[float]:
    """Returns the shares in a column's cells, with NaN for any other cell.

    Plain numbers are percentages if one of them is above 1.
    """
    labels = [_normalised(label(cell)) for cell in cells]
    texts = [text.replace(",", ".").removesuffix("%").strip() for text in labels]
    numbers = [float(text) if re.fullmatch(r"\d*\.?\d+", text) else math.nan for text in texts]
    signed = [text.endswith("%") for text in labels]
    in_percent = any(n > 1 and not sign for n, sign in zip(numbers, signed, strict=True))
    return [n / 100 if in_percent or sign else n for n, sign in zip(numbers, signed, strict=True)]


def parse_efficiency(cell: Cell) -> float:
    """Returns the share in a cell, as in 80, 80 % or 0.8. Raises ValueError if it has none."""
    if not 0 < (share := parse_share(_normalised(label(cell)))) < math.inf:
        raise ValueError("is not above 0" if share <= 0 else "is not a number")
    if not _EFFICIENCIES[0] <= share <= _EFFICIENCIES[1]:
        raise ValueError("is past the limits of {:.2%} and {:,.0%}".format(*_EFFICIENCIES))
    return share
