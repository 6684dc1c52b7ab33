"""Whether a column holds dates, also in the forms that databases and spreadsheets leave."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from tuner.formats.cells.dates import is_date, is_placeholder
from tuner.formats.cells.numbers import is_time_span
from tuner.formats.cells.text import label
from tuner.formats.tables.columns import Column
from tuner.model.calendar import DAY

_DAY_NUMBERS = (40_179, 54_789)  # the years 2010 to 2049, as a spreadsheet counts them
_DAYS_TO_1904 = 1462


def holds_dates(column: Column) -> bool:
    """By the majority. The odd cell of the other kind is reported by row later."""
    first = column.filled[:200]
    sample = [cell for cell in first if not is_placeholder(cell)] or first
    dates = [is_date(cell) for cell in sample]
    spans = sum(is_time_span(cell) and not date for cell, date in zip(sample, dates, strict=True))
    return any(dates) and sum(dates) >= spans


def without_placeholders(column: Column, notes: list[str]) -> Column:
    found = [cell for cell in column.filled if is_placeholder(cell)]
    if not found:
        return column
    notes.append(f"{column.title} {label(found[0])} is read as no date.")
    cells = [None if is_placeholder(cell) else cell for cell in column.cells]
    return replace(column, cells=cells)


def from_day_numbers(column: Column, on_calendar: bool, notes: list[str]) -> Column | None:
    """Dates that lost their format, such as 46462, where something else speaks of dates."""
    days = [_day_number(cell) + _DAYS_TO_1904 * column.from_1904 for cell in column.filled]
    if not all(_DAY_NUMBERS[0] <= day <= _DAY_NUMBERS[1] for day in days):
        return None
    if not on_calendar and not ("date" in column.title.lower() and np.ptp(days) < 1000):
        return None
    dates = dict(zip(column.filled, map(_spreadsheet_date, days), strict=True))
    first = column.filled[0]
    notes.append(f"{column.title} holds day numbers: {first} is {dates[first]}.")
    return replace(column, cells=list(map(dates.get, column.cells)))


def _day_number(cell: Any) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return np.nan


def _spreadsheet_date(day: float) -> dt.date:
    moment = dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(day * DAY))
    return moment.date() if day.is_integer() else moment
