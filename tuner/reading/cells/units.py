"""Recognises units of time in headers and cells."""

import re
import unicodedata
from typing import NamedTuple

from rules.errors import InputError, unknown
from tuner.common.wording import option

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SPELLINGS = {
    "seconds": ("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "segundos", "secondes"),
    "minutes": ("m", "min", "mins", "minute", "minutes", "minuten", "minutos"),
    "hours": ("h", "hr", "hrs", "hour", "hours", "stunden", "horas", "heures"),
    "days": ("d", "day", "days", "tage", "días", "jours"),
}
_UNSUPPORTED_UNITS = (
    "ms",
    "milliseconds",
    "week",
    "weeks",
    "wk",
    "wks",
    "month",
    "months",
    "shifts",
)
_PIECES = {"pc", "pcs", "piece", "pieces", "unit", "units", "part", "parts", "item", "items"}
_PIECES |= {"ea", "each", "stk", "stück", "qty", "quantity"}
_OUTPUT = {"run", "production", "speed", "output", "throughput"}
_TIME_WORDS = {"time", "run", "runtime", "cycle", "duration", "processing", "zeit"}
NON_RUN_TIME_WORDS = {
    "cost",
    "price",
    "usd",
    "eur",
    "gbp",
    "inr",
    "kwh",
    "setup",
    "scrap",
    "demand",
}
_UNIT_ROW_WORDS = {"per", "date", "text", "id", "no", "kg", "eur", "usd", "ss", "number"}
_PER = ("per", "pro", "je", "por", "par")
_ALSO_ADJECTIVES = {"min", "second", "day", "sec"}
# A one-letter unit: in brackets, last, or before "per piece". Not the M of M/C or the S of O/S.
_UNIT_LETTER = re.compile(
    r"(?i)[(\[](?:in )?([smhd])\.?[)\]]|(?:^|\w\w[ _])([smhd])\.?$"
    r"|(?<![^ _(\[])([smhd])(?: ?/ ?|[ _](?:per|pro|je)[ _])(?:\d|\w\w)"
)
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(?:mm?|min):(?:ss|sec)")


def words_of(title: str) -> list[str]:
    """Splits a title into lower-case words. DueDate is two words, but UoM is one."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", title))
    return re.findall(r"[^\W_]+", spaced.casefold())


def unit_named(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if word.lower() in words), None)


def unit_in(title: str, *, short: bool = True) -> str | None:
    """Returns the unit of time in a header such as "Run time (min)", or None.

    A word in brackets overrides one outside. With `short`, a single letter is the last resort.
    """
    if in_minutes_and_seconds(title):
        return "minutes"
    outside = words_of(title.replace("/", " per "))
    if outside[1:] and outside[0] in _ALSO_ADJECTIVES and outside[1] not in _PER:
        outside = outside[1:]  # as in Min Run Time, or Second Shift
    bracketed = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", title)))
    letters = [
        letter[1] or letter[2] or letter[3] for letter in _UNIT_LETTER.finditer(title) if short
    ]
    if re.search(r"(?i)(hour|minute|day|hr|min)\(s\)", title):  # a plural
        letters = []
    in_brackets = [word for word in bracketed if len(word) > 1 or word in map(str.lower, letters)]
    words = [*letters, *(word for word in outside if len(word) > 1), *in_brackets]
    return next(filter(None, map(unit_named, reversed(words))), None)


def duration_unit_of(titles: list[str], given: str | None, on_calendar: bool, shifts: bool) -> str:
    """Returns the unit of the durations. `titles` has their header, then those of other times."""
    unit = unit_named(given.strip()) if given else unit_in(titles[0]) or "hours"
    if unit is None:
        raise unknown(option("duration_unit"), str(given), SECONDS)
    refuse_unsupported_units(titles[bool(given) :], titles[0], on_calendar)
    if shifts and "days" in (unit, *map(unit_in, titles[1:])):
        raise InputError("it has times in days, which are unclear with shifts. Give them in hours.")
    return unit


def refuse_unsupported_units(titles: list[str], durations: str, on_calendar: bool) -> None:
    # Without a calendar any unit will do, as long as all columns share it.
    shared = None if on_calendar else _unsupported_unit_in(durations)
    for title in titles:
        if (other := _unsupported_unit_in(title)) not in (None, shared):
            raise InputError(f"{title} is in {other}. Give it in hours.")


def _unsupported_unit_in(title: str) -> str | None:
    return next((word for word in words_of(title) if word in _UNSUPPORTED_UNITS), None)


def in_minutes_and_seconds(title: str) -> bool:
    return bool(_MINUTES_AND_SECONDS.search(title.lower()))


def is_unit(text: str) -> bool:
    """Returns whether the text is a unit or format, such as h, [min], min/pc or dd.mm.yyyy."""
    words = words_of(text)
    known = (
        unit_named(w) or w in _PIECES or w in _UNIT_ROW_WORDS or re.fullmatch("100+|[dmyh]+", w)
        for w in words
    )
    return all(known)


class Rate(NamedTuple):
    """The unit of a time per piece, or of a production rate, as a header states it."""

    unit: str | None
    pieces: float = 1  # how many pieces the time is for
    inverted: bool = False  # the cells hold pieces in one unit of time


def rate_in(title: str, *, named: bool = False) -> Rate | None:
    """Returns the rate in a header such as "min/pc", "hours per 100" or "pieces per hour".

    If the column is `named` as a run time, anything that is counted per hour is taken as pieces.
    """
    words = words_of(re.sub(r"(?i)\b[pu]ph\b", "pieces per hour", title).replace("/", " per "))
    split = next((i for i in reversed(range(len(words))) if words[i] in _PER), 0)
    left = words[:split]
    right = words[split + 1 :]
    if not left or not right or NON_RUN_TIME_WORDS.intersection(words):
        return None
    is_a_time = unit_named(left[-1]) or any(unit_named(word) for word in left if word[1:])
    of_pieces = (_PIECES | _OUTPUT).intersection(left) or (named and not is_a_time)
    if (unit := unit_named(right[0]) or unit_named(right[0] + "s")) and of_pieces:
        return Rate(unit, inverted=True)
    counted = right[0].isdecimal() and int(right[0]) > 0
    unit = unit_in(title)
    if (counted or right[0] in _PIECES) and (unit or _TIME_WORDS.intersection(left)):
        return Rate(unit, int(right[0]) if counted else 1)
    return None
