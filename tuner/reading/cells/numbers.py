"""Numbers and durations as people write them."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple, SupportsFloat
from unicodedata import normalize

from tuner.common.notes import Question, Refusal
from tuner.common.wording import option
from tuner.model.shop import LARGEST_NUMBER, MAX_OPERATIONS, UNLIMITED
from tuner.reading.cells.text import Cell, label
from tuner.reading.cells.units import SECONDS, unit_named

_GAPS = " '\u2019"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{group}{_GAPS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", "," + _GAPS), ",": str.maketrans(",", ".", "." + _GAPS)}
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?")
_HOURS_AND_MINUTES = re.compile(r"(?i)(\d+) ?h(?:ours?|rs?)? ?([0-5]?\d) ?(?:m|mins?|minutes)?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")  # as in ods
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z]+)\.?")
_DAY_ZERO = {1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}  # of a workbook


class Measured(NamedTuple):
    """A number's cell, with the unit from the cell beside it."""

    number: Cell
    unit: str

    def __str__(self) -> str:
        return f"{label(self.number)} {self.unit}"


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(_plain(cell)) for pattern in _NUMBER.values())
    return not isinstance(cell, bool) and hasattr(cell, "__float__")


def _plain(text: str) -> str:
    if text.isascii():
        return text
    return normalize("NFKC", text).replace("\u2212", "-")


def decimal_mark(cells: Iterable[Cell], delimiter: str | None, name: str) -> tuple[str, str | None]:
    """The table's decimal mark, and a note where the numbers themselves do not settle it."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for cell in (cell.number if isinstance(cell, Measured) else cell for cell in cells):
        if isinstance(cell, str) and not cell.isdecimal():
            text = _plain(cell).rstrip("abcdefghijklmnopqrstuvwxyz ")
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("." in text or "," in text):
                doubtful = doubtful or text
    if any(votes.values()) or doubtful is None:
        return max(votes, key=votes.__getitem__), None
    if "." in doubtful and delimiter != ";":
        return ".", None
    if delimiter == ",":
        whole = doubtful.replace(",", "")
        return (
            ".",
            f"Read {doubtful} as {whole}; give {option('decimal', 'comma')} if that is a"
            f" decimal comma.",
        )
    raise Refusal(
        f"{name}: {doubtful} could have a decimal mark or a thousands separator, and no other"
        " number tells which.",
        [
            Question.of(
                "What is the decimal mark?", "decimal", {"a comma": "comma", "a point": "point"}
            )
        ],
    )


def parse_number(cell: Cell, mark: str) -> float:
    """Raises ValueError, with words that follow the cell's text in a message."""
    if not (isinstance(cell, str | SupportsFloat) and is_number(cell)):
        raise ValueError("is not a number")
    if isinstance(cell, str):
        if not _NUMBER[mark].fullmatch(_plain(cell)):
            kind = "point" if mark == "." else "comma"
            raise ValueError(f"does not have the decimal {kind} that the table is read with")
        cell = _plain(cell).translate(_TO_PLAIN[mark])
    if not abs(float(cell)) <= LARGEST_NUMBER:
        raise ValueError(f"is not a number up to {LARGEST_NUMBER:g}")
    return float(cell)


def is_time_span(cell: Cell) -> bool:
    if isinstance(cell, str):
        return is_number(cell) or bool(_CLOCK.fullmatch(cell) or _ISO_DURATION.fullmatch(cell))
    return is_number(cell) or isinstance(cell, dt.time | dt.timedelta)


def parse_time_span(cell: Cell, mark: str, bare_unit: str, unit: str) -> float:
    """A length of time in `unit`, from h:mm, "90 min", a time cell or a number of `bare_unit`."""
    if isinstance(cell, Measured):
        own_unit = unit_named(cell.unit)
        if own_unit and own_unit != "days":
            cell = cell.number
            bare_unit = own_unit
        else:
            cell = str(cell)
    if isinstance(cell, dt.date) and cell.year in _DAY_ZERO:  # 24 hours or more, formatted h:mm
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        cell = moment - _DAY_ZERO[cell.year]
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
        spelt = _WITH_UNIT.fullmatch(cell)
        if spelt and (own_unit := unit_named(spelt[2])) and own_unit != "days":
            cell = spelt[1]
            bare_unit = own_unit
    number = parse_number(cell, mark)
    if bare_unit == unit:
        return number
    return number * SECONDS[bare_unit] / SECONDS[unit]


def parse_machines(cell: Cell) -> int:
    """Raises ValueError, with words that follow the cell's text in a message."""
    if label(cell).strip().lower() in ("unlimited", "infinite", "inf", "\u221e"):
        return UNLIMITED
    try:
        count = parse_number(cell.strip().replace(",", ".") if isinstance(cell, str) else cell, ".")
    except ValueError:
        count = 0.0
    if not (count.is_integer() and 1 <= count <= MAX_OPERATIONS):
        raise ValueError("is not a whole number of machines from 1 up, nor unlimited")
    return int(count)


def parse_efficiency(cell: Cell) -> float:
    """80, 80 % and 0.8 are the same. Raises ValueError, as `parse_number` does."""
    text = label(cell).strip()
    number = parse_number(text.removesuffix("%").strip().replace(",", "."), ".")
    if number <= 0:
        raise ValueError("is not above 0")
    if text.endswith("%") or number > 5:
        return number / 100
    return number
