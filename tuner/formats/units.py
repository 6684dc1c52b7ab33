"""Units of time, as headers and cells spell them."""

import re
import unicodedata

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_SPELLINGS = {
    "seconds": ("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "segundos", "secondes"),
    "minutes": ("m", "min", "mins", "minute", "minutes", "minuten", "minutos"),
    "hours": ("h", "hr", "hrs", "hour", "hours", "stunden", "horas", "heures"),
    "days": ("d", "day", "days", "tage", "días", "jours"),
}
_OTHER_UNITS = ("ms", "milliseconds", "week", "weeks", "wk", "wks", "month", "months", "shifts")
_FOR_ONE_PIECE = re.compile(r"(?:/\s*|\bper\s+)(?:pcs?|piece|unit|part|item|ea|each|stk|100)\b")
_MINUTES_AND_SECONDS = re.compile(r"(?<![:\w])(?:mm?|min):(?:ss|sec)")


def words_of(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title))
    return re.findall(r"[^\W_]+", spaced.casefold())


def unit_named(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if word.lower() in words), None)


def unit_in(title: str) -> str | None:
    """The unit in a header such as "Run time (min)"."""
    if in_minutes_and_seconds(title):
        return "minutes"
    return next(filter(None, map(unit_named, reversed(words_of(title)))), None)


def other_unit_in(title: str) -> str | None:
    """A unit that is not converted, as in "Due (weeks)"."""
    return next((word for word in words_of(title) if word in _OTHER_UNITS), None)


def is_for_one_piece(title: str) -> bool:
    return bool(_FOR_ONE_PIECE.search(title.lower()))


def in_minutes_and_seconds(title: str) -> bool:
    return bool(_MINUTES_AND_SECONDS.search(title.lower()))
