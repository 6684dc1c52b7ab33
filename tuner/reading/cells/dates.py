"""Parses dates as people write them, independently of the computer's locale and time zone."""

import datetime as dt
import functools
import re
import zoneinfo
from collections.abc import Iterable
from typing import NamedTuple

from rules.errors import InputError, choose
from tuner.common.wording import option
from tuner.reading.cells.text import Cell

_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_TIME = re.compile(
    r"(?:,?\s+(?:at\s+)?|t)(\d{1,2})(?:[:.](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m))"
    r"\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_COMPACT = re.compile(r"((?:19|20|99)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?)?")
_DOTTED = re.compile(r"\d\. ?\d+\. ?\d")  # no country writes 03.02.2027 month first
_ZEROS = re.compile(r"[0 ./:-]+")
_PLACEHOLDER_YEARS = re.compile("0001|1753|1899|1900")
_EPOCH = dt.datetime(1970, 1, 1)
DATE_ORDERS = ("dmy", "mdy", "ymd")
# A long record has few days and times of day, and is read again once it is calibrated.
_remembered = functools.lru_cache(maxsize=2**18)


class Moment(NamedTuple):
    seconds: int  # local time since 1970
    has_time: bool


class _DateParts(NamedTuple):
    """The parts of a date, before it is known which number is the day."""

    numbers: tuple[str, ...]
    orders: tuple[str, ...]  # the possible date orders, such as dmy
    time: dt.timedelta | None
    offset: dt.timedelta | None

    def date(self, order: str) -> dt.date | None:
        return _date(self.numbers, order)

    def dates(self) -> dict[str, dt.date]:
        return {order: date for order in self.orders if (date := self.date(order))}


@_remembered
def _date(numbers: tuple[str, ...], order: str) -> dt.date | None:
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    try:
        century = 2000 if len(year) == 2 else 0
        if len(year) in (2, 4):
            return dt.date(int(year) + century, int(month), int(day))
        return None
    except ValueError:
        return None


def _split_date(cell: Cell) -> _DateParts | None:
    if isinstance(cell, dt.date):
        cell = cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return _split_text(str(cell))


@_remembered
def _split_text(written: str) -> _DateParts | None:
    text = _WEEKDAY.sub("", " ".join(written.lower().split()))
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups()[:3])
        if compact[4]:
            text += f" {compact[4]}:{compact[5]}:{compact[6] or '00'}"
    clock = _TIME.search(text)
    day = _split_day(text[: clock.start()] if clock else text)
    time = _time_and_offset(*clock.groups()) if clock else (None, None)
    return day and time and _DateParts(*day, *time)


@_remembered
def _split_day(text: str) -> tuple[tuple[str, ...], tuple[str, ...]] | None:
    """Returns the three numbers of a day, and the orders in which they may stand."""
    parts = re.split(r"[-/.,\s]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text).rstrip("."))
    if len(parts) == 1:  # 05MAR2027
        parts = re.findall(r"\d+|\D+", text)
    if len(parts) != 3:
        return None
    orders: tuple[str, ...] = ("ymd",) if len(parts[0]) == 4 else ("dmy", "mdy")
    for index in (0, 1):
        if not parts[index].isdecimal() and (month := _month(parts[index])):
            parts[index] = str(month)
            orders = ("mdy",) if index == 0 else orders[:1]
    if not all(part.isdecimal() for part in parts):
        return None
    return tuple(parts), orders


@_remembered
def _time_and_offset(*groups: str | None) -> tuple[dt.timedelta, dt.timedelta | None] | None:
    *numbers, half_of_the_day, offset = groups
    hours, minutes, seconds = (int(number or 0) for number in numbers)
    if half_of_the_day:
        hours = hours % 12 + (12 if half_of_the_day == "p" else 0)
    time = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if max(minutes, seconds) > 59 or time > dt.timedelta(days=1):
        return None
    return time, _offset(offset)


def _month(word: str) -> int | None:
    for number, names in enumerate(_MONTHS, 1):
        if len(word) >= 3 and any(name.startswith(word) for name in names.split()):
            return number
    return None


def _offset(text: str | None) -> dt.timedelta | None:
    if text is None or text[0] not in "+-":
        return None if text is None else dt.timedelta()
    digits = text[1:].replace(":", "")
    size = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return -size if text[0] == "-" else size


def is_date(cell: Cell) -> bool:
    written = _split_date(cell)
    return written is not None and bool(written.dates())


def is_placeholder(cell: Cell) -> bool:
    """Returns whether the cell is a database's null date, such as 00000000 or 1900-01-01."""
    if written := _PLACEHOLDER_YEARS.search(str(cell)) and _split_date(cell):
        return any(date.year <= 1900 for date in written.dates().values())
    return bool(_ZEROS.fullmatch(str(cell)))


class DateReader:
    """Reads the dates of one table, all with day and month in the same order."""

    def __init__(self, cells: Iterable[Cell], order: str | None, timezone: str | None) -> None:
        self._zone = _zone(timezone) if timezone else None
        self._written = {cell: _split_date(cell) for cell in cells}
        known = {cell: written for cell, written in self._written.items() if written}
        self.order = (
            choose(option("date_order"), order, DATE_ORDERS) if order else _infer_order(known)
        )
        offsets = {written.offset for written in known.values()} - {None}
        self.is_in_utc = offsets == {dt.timedelta()} and self._zone is None
        if len(offsets) > 1 and self._zone is None:
            raise InputError(
                "its times have different offsets from UTC. Give the shop's own time zone, as in"
                f" {option('timezone', 'Europe/Berlin')}."
            )

    def read(self, cell: Cell) -> Moment:
        """Parses a date. Raises ValueError with a phrase to follow the cell's text."""
        written = self._written.get(cell) or _split_date(cell)
        if written is None:
            raise ValueError("is not a date such as 2027-03-15 or 2027-03-15 14:30")
        order = written.orders[0] if len(written.orders) == 1 else self.order
        if order is None and _DOTTED.search(str(cell)):
            order = "dmy"
        if order is None:
            if len(set(written.dates().values())) > 1:
                raise ValueError(
                    "could have the day or the month first, and no other date tells which",
                    f"Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}",
                )
            order = next(iter(written.dates()), "dmy")
        date = written.date(order)
        if date is None:
            raise ValueError(f"is not a date when read in the order {order}")
        since_epoch = date - _EPOCH.date() + (written.time or dt.timedelta())
        if self._zone and written.offset is not None and 1 < date.year < 9999:
            instant = (_EPOCH + since_epoch - written.offset).replace(tzinfo=dt.UTC)
            since_epoch = instant.astimezone(self._zone).replace(tzinfo=None) - _EPOCH
        return Moment(int(since_epoch.total_seconds()), written.time is not None)

    def now(self) -> dt.datetime:
        """Returns the local time in the shop's time zone, or else in this computer's."""
        return dt.datetime.now(self._zone).replace(tzinfo=None)

    def ambiguous(self) -> Cell:
        """Returns a cell whose day and month could be swapped, or None if the order is clear."""
        if self.order is None:
            for cell, written in self._written.items():
                if written and written.orders[1:] and len(set(written.dates().values())) > 1:
                    return cell
        return None


def _infer_order(known: dict[Cell, _DateParts]) -> str | None:
    """Returns the date order that most unambiguous dates have, or None if nothing tells."""
    ambiguous = {cell: written for cell, written in known.items() if len(written.orders) > 1}
    if _years_come_first(list(ambiguous.values())):
        return "ymd"
    votes = [
        next(iter(dates)) for written in ambiguous.values() if len(dates := written.dates()) == 1
    ]
    if votes:
        return max(DATE_ORDERS, key=votes.count)
    dotted = all(_DOTTED.search(str(cell)) for cell in ambiguous)
    return "dmy" if ambiguous and dotted else None


def _years_come_first(dates: list[_DateParts]) -> bool:
    """Returns whether the dates begin with a two-digit year, as 27-03-02 and 27-03-25 do.

    Read the other way, they would be one day of the month over many years, which is implausible.
    """
    if not dates or not all(date.date("ymd") and len(date.numbers[2]) < 4 for date in dates):
        return False
    firsts, lasts = ([int(date.numbers[place]) for date in dates] for place in (0, 2))
    return min(firsts) > 12 and max(firsts) - min(firsts) <= 1 and max(lasts) - min(lasts) > 5


def _zone(name: str) -> zoneinfo.ZoneInfo:
    return zoneinfo.ZoneInfo(
        choose(option("timezone"), name, sorted(zoneinfo.available_timezones()))
    )
