"""Columns that complete another one: a duration's unit, and a date's time of day."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tuner.formats.cells.numbers import Measured, is_number
from tuner.formats.cells.text import is_blank, label
from tuner.formats.cells.units import unit_in, unit_named
from tuner.formats.tables.columns import Column
from tuner.formats.tables.fields import SPAN, fields_of
from tuner.formats.tables.headers import TIME_OF_DAY, UNIT


def join_companions(columns: Mapping[str, Column]) -> dict[str, Column]:
    """Each pair as one column, as if its two cells had been typed into one."""
    joined = dict(columns)
    if (units := joined.pop(UNIT, None)) and _holds_units_of_time(units):
        for field in (key for key, column in columns.items() if column.field in fields_of(SPAN)):
            if field == "duration" or not unit_in(joined[field].title):
                joined[field] = joined[field].joined(units, _with_unit)
    for field, companion in TIME_OF_DAY.items():
        if (times := joined.pop(companion, None)) and field in joined:
            joined[field] = joined[field].joined(times, _with_time)
        elif times:
            joined[field] = replace(times, field=field)
    return joined


def _holds_units_of_time(column: Column) -> bool:
    # A column of pieces and kilograms is the quantity's, and there M stands for metres.
    words = {label(cell).lower() for cell in column.filled} - {"m"}
    return 2 * sum(bool(unit_named(word)) for word in words) > len(words)


def _with_unit(duration: Any, unit: Any) -> Any:
    if is_blank(unit) or not is_number(duration):
        return duration
    return Measured(duration, label(unit).lower())


def _with_time(date: Any, time: Any) -> Any:
    if is_blank(date) or is_blank(time):
        return date
    day = date.date() if isinstance(date, dt.datetime) else date
    return f"{label(day)} {time.time() if isinstance(time, dt.datetime) else label(time)}"
