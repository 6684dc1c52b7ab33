"""Parses the options that say when a shop, a centre or a machine works."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rules.errors import InputError
from tuner.common.notes import Caution, Note, Question
from tuner.common.wording import option
from tuner.model.calendar import DAY, Calendar, format_moments, parse_shift, today
from tuner.model.shop import Shop
from tuner.reading.cells.dates import DateReader, Moment
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.text import Cell
from tuner.reading.config import StoredStart, as_list
from tuner.reading.options import ReadOptions

CALENDAR_OPTIONS = ("shift", "holiday", "start", "center_shift")
_MAX_YEARS = 100  # from the start to an exception, as a calendar lists each day until then


def shop_calendar(
    options: ReadOptions,
    dates: DateReader,
    earliest_release: int | None,
    latest_actual: int | None,
    notes: list[Note],
) -> Calendar:
    shifts = tuple(parse_shift(str(text)) for text in as_list(options.get("shift", [])))
    holidays = as_list(options.get("holiday", []))
    days = {option_date("holiday", day, dates).seconds // DAY for day in holidays}

    given = options.get("start")
    word = str(given).strip().lower()
    starts_today = word in ("now", "today")
    if starts_today:
        start = dates.read(dates.now()).seconds
        start -= start % (DAY if word == "today" else 60)
        if latest_actual is not None and latest_actual // DAY == start // DAY:
            start = max(start, latest_actual)
    elif given is not None:
        start = option_date("start", given, dates).seconds
    elif latest_actual is not None:
        start = latest_actual
        notes.append(f"The start is the latest actual time; set another with {option('start')}.")
    elif earliest_release is not None:
        start = earliest_release
        notes.append(f"The start is the earliest release; set another with {option('start')}.")
    else:
        start = dates.read(today()).seconds
        starts_today = True
        notes.append(f"The start is today (by UTC); set another with {option('start')}.")

    if latest_actual is not None and start < latest_actual:
        stale, latest = (format_moments([moment])[0] for moment in (start, latest_actual))
        found = f"the start {stale} lies before the latest actual time, {latest}"
        if isinstance(given, StoredStart):
            start = latest_actual
            cure = f"Take start out of the config file, or give {option('start')}."
            notes.append(Caution(f"{found}. That is taken instead. {cure}"))
        else:
            notes.append(start_question(f"{found.capitalize()}.", latest))
    if _is_too_far(max(days, default=start // DAY) * DAY, start):
        raise InputError(f"a {option('holiday')} is past the limit of {_MAX_YEARS} years ahead")
    return Calendar(start, shifts, tuple(sorted(days)), starts_today)


def start_question(cause: str, likely: str) -> Question:
    answers = {likely: {"start": likely}, "now": {"start": "now"}}
    answers["as it is"] = {"accept": "start"}
    cause += " So late orders may look on time."
    return Question("When does the plan start?", answers, ("start",), cause)


def _is_too_far(moment: int, start: int) -> bool:
    return moment > start + _MAX_YEARS * 365 * DAY


def option_date(flag: str, value: Cell, dates: DateReader) -> Moment:
    try:
        return dates.read(value)
    except ValueError as error:
        raise InputError(f"{option(flag)} {str(value)!r} {'. '.join(error.args)}") from error


def center_calendar(shop: Calendar, texts: Sequence[str]) -> Calendar:
    """Returns a centre's calendar, or raises ValueError. Only "always" ignores the holidays."""
    words = {str(text).strip().lower() for text in texts}
    if words & {"always", "24/7"}:
        return Calendar(shop.start)
    if words <= {"", "never", "none", "off", "closed"}:
        raise ValueError(
            "a centre that never works could finish no order. Give its shifts, or"
            f" {option('down')} for a time that it stands still"
        )
    return replace(shop, shifts=tuple(parse_shift(str(text)) for text in texts))


def down_span(text: str, shop: Shop, options: ReadOptions) -> tuple[float, float]:
    """Parses BEGIN/END or one day into times on the shop's clock, or raises ValueError."""
    parts = [part.strip() for part in text.split("/")]
    half = len(parts) // 2  # dates may hold slashes too
    if len(parts) == 4:  # a date with slashes, and only the time of day at which it ends
        half = 3
    ends = [text] * 2 if len(parts) % 2 else ["/".join(parts[:half]), "/".join(parts[half:])]
    if shop.clock is None:
        if len(parts) != 2 or not all(map(is_number, ends)):
            raise ValueError(
                "this shop has no dates, so write two numbers, as in Saw=10/13, or give"
                f" {option('start')}"
            )
        begin, end = (parse_number(end, "," if "," in end else ".") for end in ends)
        hours = begin, end
    else:
        begin, end = moments = _moments(ends, options)
        if _is_too_far(end, shop.clock.start):
            raise ValueError(f"its end is past the limit of {_MAX_YEARS} years ahead")
        hours = tuple(shop.clock.hours(list(moments)).tolist())
    if end <= begin:
        raise ValueError("it must end after it begins")
    return max(hours[0], 0.0), max(hours[1], 0.0)


def _moments(ends: list[str], options: ReadOptions) -> tuple[int, int]:
    first, last = ends
    if re.fullmatch(r"\d\d?:\d\d", last):
        last = f"{re.split('[ T]', first)[0]} {last}"
    dates = DateReader([first, last], options.get("date_order"), options.get("timezone"))
    try:
        begin = dates.read(first)
        end = dates.read(last)
    except ValueError as error:
        raise ValueError(
            f"this shop has dates, and its beginning or end {'. '.join(error.args)}"
        ) from None
    return begin.seconds, end.seconds + DAY * (not end.has_time)
