"""Units of time, as headers and cells spell them."""

import re
import unicodedata

from rules.errors import InputError, unknown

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
    """DueDate is two words, but UoM is one."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", title))
    return re.findall(r"[^\W_]+", spaced.casefold())


def unit_named(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if word.lower() in words), None)


def unit_in(title: str, *, short: bool = True) -> str | None:
    """The unit in a header such as "Run time (min)". `short` allows one of a single letter."""
    if in_minutes_and_seconds(title):
        return "minutes"
    words = [word for word in words_of(title) if short or len(word) > 1]
    return next(filter(None, map(unit_named, reversed(words))), None)


def unit_of_numbers(titles: list[str], typed: str | None, on_calendar: bool, shifts: bool) -> str:
    """The durations' unit. `titles` are of their column, then of others that hold plain times."""
    unit = unit_named(typed.strip()) if typed else unit_in(titles[0]) or "hours"
    if unit is None:
        raise unknown("--duration-unit", str(typed), SECONDS)
    if not typed and _FOR_ONE_PIECE.search(titles[0].lower()):
        raise InputError(
            f"{titles[0]} is the time for one piece, but a duration is for the whole order."
            " Multiply it by the quantity, or give --duration-unit to take it as it is."
        )
    refuse_other_units(titles[bool(typed) :], titles[0], on_calendar)
    if shifts and "days" in (unit, *map(unit_in, titles[1:])):
        raise InputError("it has times in days, which are unclear with shifts. Give them in hours.")
    return unit


def refuse_other_units(titles: list[str], durations: str, on_calendar: bool) -> None:
    # Without a calendar any unit will do, as long as all columns share it.
    shared = None if on_calendar else _other_unit_in(durations)
    for title in titles:
        if (other := _other_unit_in(title)) not in (None, shared):
            raise InputError(f"{title} is in {other}. Give it in hours.")


def _other_unit_in(title: str) -> str | None:
    return next((word for word in words_of(title) if word in _OTHER_UNITS), None)


def in_minutes_and_seconds(title: str) -> bool:
    return bool(_MINUTES_AND_SECONDS.search(title.lower()))
