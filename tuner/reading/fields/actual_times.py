"""Parses actual start and end times. A cell that cannot be read is taken as unknown."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Answers, Caution, Cure, Note, Question
from tuner.common.types import Flags, Floats
from tuner.common.wording import counted, first_few, option
from tuner.model.calendar import DAY, HOUR
from tuner.reading.cells.dates import DateReader, is_placeholder
from tuner.reading.cells.numbers import is_number, parse_number
from tuner.reading.cells.status import Status, own_words, status_of
from tuner.reading.cells.text import Cell, is_blank, label
from tuner.reading.cells.units import words_of
from tuner.reading.config import as_list
from tuner.reading.fields.columns import Columns, with_time
from tuner.reading.fields.declarations import ACTUAL_TIMES
from tuner.reading.fields.described import unused
from tuner.reading.fields.evidence import CLOCK
from tuner.reading.fields.notation import (
    decimal_marks,
    from_day_numbers,
    holds_dates,
    unclear_date,
    utc_doubts,
)
from tuner.reading.options import ReadOptions
from tuner.reading.shop.calendars import CALENDAR_OPTIONS
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_NEVER = 200_000 * DAY  # later dates, such as 9999-12-31, mean no date
_WRONG_YEAR = 180 * DAY  # a few times this far from all others are typing errors
_WRONG_MONTH = 14 * DAY  # one or two may be, or may follow a works holiday
_NIGHT_ENDS = 6 * HOUR
_MIN_TIMES_FOR_OUTLIERS = 20


class ActualTimes(NamedTuple):
    """The actual start and end of each table row, with NaN where there is none."""

    begin: Floats
    end: Floats
    begun: Flags  # true even if the time was discarded
    ended: Flags
    columns: dict[str, Column]  # by field, those that are used
    dated: bool
    date_order: str | None
    flaws: Counter[str]


def actual_times(
    table: Table, columns: Columns, options: ReadOptions, notes: list[Note]
) -> ActualTimes:
    actual = {field: columns[field] for field in ACTUAL_TIMES if field in columns}
    others = [column for column in unused(table, columns) if not column.ignored]
    if actual.keys() == set(ACTUAL_TIMES):
        first, last = (column.parts for column in actual.values())
        if first[1:] and last[1:] and first[0] is last[0]:  # each is Day|Time, with the same day
            others = [first[0].as_field("")]
            actual = {key: column.parts[1].as_field(key) for key, column in actual.items()}
    dayless = {field for field, column in actual.items() if _holds_times_of_day(column)}
    planned = [columns[field] for field in ("due", "release") if field in columns]
    on_calendar = any(key in options for key in CALENDAR_OPTIONS) or any(
        holds_dates(column) or from_day_numbers(column, False, []) for column in planned
    )
    actual = _usable_columns(actual, others, on_calendar, notes)
    dated = any(map(holds_dates, actual.values()))
    reader = _date_reader(list(actual.values()), planned, options) if dated else None
    marks = {} if dated else decimal_marks(actual.values(), options, Problems(table.name), notes)
    notes += utc_doubts(reader, options) if reader else []
    own = own_words(options.get("status", {}))

    def is_a_slip(column: Column, cell: Cell) -> bool:
        """Returns whether a word may be passed over, as each of its rows has its other time."""
        if not options.get("skip_bad_rows") or status_of(cell, own) is not None:
            return False
        rows = column.where(lambda other: other == cell)
        others = [other for other in actual.values() if other is not column]
        return any(
            all(re.search(r"\d", label(c)) for c in other.take(rows).cells) for other in others
        )

    def parse(column: Column, cell: Cell) -> float:
        """Returns NaN for what has not happened, and infinity for a time that cannot be read."""
        if is_blank(cell) or (reader and is_placeholder(cell)):
            return np.nan
        with suppress(ValueError):
            time = reader.read(cell).seconds if reader else parse_number(cell, marks[column.source])
            return time if time < _NEVER else np.nan
        if re.search(r"\d", word := label(cell)) or is_a_slip(column, cell):
            return np.inf
        if (status := status_of(word, own)) is None and sum(
            isinstance(n, Question) for n in notes
        ) < 10:
            answers = {"not yet": {word: "open"}, "it has happened": {word: "done"}}
            question = Question.of(f"What does {word!r} mean?", "status", answers)
            notes.append(question.because(f"{column.title} holds {word!r}, which is no time."))
        has_begun = status == Status.RUNNING and column.field == "actual_start"
        return np.inf if status == Status.DONE or has_begun else np.nan

    times = np.full((2, len(table)), np.nan)
    for field, column in actual.items():
        by_cell = np.array([parse(column, cell) for cell in column.cells], float)
        times[ACTUAL_TIMES.index(field)] = by_cell[column.codes]
    times[:, table.left_out] = np.nan
    begun, ended = ~np.isnan(times)
    begin, end = times
    if dated and dayless == actual.keys():
        day_begins = _day_begins(times, actual, columns["job"], options, notes)
        times += DAY * (np.nan_to_num(times, posinf=0) % DAY < day_begins)
    if "actual_end" in dayless:
        end[(end < begin) & np.isfinite(begin)] += DAY

    flaws: Counter[str] = Counter()

    def discard(what: str, wrong: Flags) -> None:
        if (rows := wrong.any(axis=0)).any():
            times[wrong] = np.nan
            flaws[what] = int(rows.sum())
            numbers = first_few(next(iter(actual.values())).rows[rows].tolist(), 5)
            found = f"{counted(flaws[what], 'row')} with {what}: row {numbers}"
            notes.append(Caution(f"{found}. Such a time is taken as unknown."))

    discard("an actual time that cannot be read", np.isinf(times))
    if dated:
        far = _outliers(times, _WRONG_YEAR, max(np.isfinite(times).sum() // 100, 2))
        discard("an actual time far from all others", far)
        late = _outliers(times, _WRONG_MONTH, 2)
        late &= times > np.nanmin(np.where(late, np.nan, times), initial=np.inf)
        title = list(actual.values())[-1].title
        if options.get("skip_bad_rows") and title not in as_list(options.get("accept", [])):
            discard("an actual time weeks after all others", late)
        elif late.any():
            row = columns["job"].rows[late.any(axis=0)][0]
            answers: Answers = {
                "yes": {"accept": title},
                "no, it is mistyped": {"skip_bad_rows": True},
            }
            cause = f"The actual time in row {row} is weeks after all others, and moves the start."
            notes.append(Question("Is it right?", answers, (), cause))
    discard("an end before its start", np.outer([False, True], end < begin))
    instants = begin == end
    is_by_day = dated and not (np.nan_to_num(times) % DAY).any()
    if 2 * instants.sum() > np.isfinite(begin + end).sum() and not is_by_day:
        begin[instants] = np.nan
        notes.append("The actual starts equal the ends, so they are not used.")
    order = reader.order if reader else None
    return ActualTimes(begin, end, begun, ended, actual, dated, order, flaws)


def _usable_columns(
    actual: Mapping[str, Column], unused_columns: list[Column], on_calendar: bool, notes: list[Note]
) -> dict[str, Column]:
    """Returns the usable columns of actual times, with times of day joined to their dates.

    Plain numbers are usable only if the shop has no calendar.
    """
    found = {}
    for field, column in actual.items():
        if column.computed and column.where(lambda cell: isinstance(cell, Fault)).all():
            raise InputError(
                f"{column.source}: the {column.title} gives no number. A formula cannot add dates."
                f" For a"
                f" day and its time, give {option('column', {field: 'Day|Time'})}."
            )
        if _holds_times_of_day(column):
            if day := _day_column(list(actual.values()), unused_columns):
                notes.append(f"{column.title} is on the day of {day.title}.")
                found[field] = day.as_field(field).joined(column, _on_the_day)
            else:
                days = [day.title for day in unused_columns if holds_dates(day)]
                answers: dict[str, Cure] = {
                    day: {"column": {field: f"{day}|{column.title}"}} for day in days
                }
                answers["none, so it is not used"] = {"ignore": column.title}
                text = f"Which column has the day of {column.title}?"
                notes.append(Question(text, answers, (), f"{column.title} holds times of day."))
        elif holds_dates(column):
            found[field] = column
        elif dates := from_day_numbers(column, on_calendar, notes):
            found[field] = dates
        elif not on_calendar and any(map(is_number, column.filled[:200])):
            found[field] = column
        elif not all(map(is_placeholder, column.filled)):
            answers = {"nothing of the plan": column.left_out}
            if not column.computed:
                answers["a status"] = {"column": {field: "", "status": column.title}}
            cause = f"{column.title} holds no dates."
            notes.append(Question(f"What is {column.title}?", answers, (), cause))
    return found


def _holds_times_of_day(column: Column) -> bool:
    cells = column.filled[:200]
    fitting = [cell for cell in cells if CLOCK.fullmatch(label(cell))]
    return 2 * len(fitting) > len(cells) and not all(map(is_placeholder, fitting[1:] or [1]))


def _day_column(actual: list[Column], unused_columns: list[Column]) -> Column | None:
    """Returns the date column for times of day: another actual time, or an unused column."""
    dated = [column for column in actual if not _holds_times_of_day(column) and holds_dates(column)]
    dated = dated or list(filter(holds_dates, unused_columns))
    named = [column for column in dated if words_of(column.title) == ["date"]]
    return dated[0] if len(dated) == 1 else next(iter(named), None)


def _on_the_day(day: Cell, time: Cell) -> Cell:
    if is_blank(time):
        return None
    return time if is_blank(day) else with_time(day, time)


def _day_begins(
    times: Floats,
    actual: Mapping[str, Column],
    job: Column,
    options: ReadOptions,
    notes: list[Note],
) -> float:
    """Returns the time of day before which a row's date is that of the evening before."""
    if given := options.get("day_begins"):
        if not (clock := re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d))?", given.strip())):
            raise InputError(f"{option('day_begins')} takes a time such as 06:00, not {given!r}")
        return int(clock[1]) * HOUR + int(clock[2] or 0) * 60
    begin, end = np.where(np.isinf(times), np.nan, times)
    first = np.where(np.isnan(begin), end, begin)
    rows = np.argsort(job.codes, kind="stable")
    at_night = (first % DAY < _NIGHT_ENDS)[rows]
    last = np.where(np.isnan(end), begin, end + DAY * (end < begin))
    waits = first[rows][1:] - last[rows][:-1]
    waits = waits[at_night[1:] & (np.diff(job.codes[rows]) == 0)]
    day = next(iter(actual.values())).parts[0].title
    # By the calendar's dates, work at night follows on from the step before.
    follows_on = (waits < _NIGHT_ENDS).any() and not (waits < -_NIGHT_ENDS).any()
    if at_night.any() and ("shift" in words_of(day) or not follows_on):
        answers = {"the calendar's": "00:00"} | {
            f"a shift's, whose day begins at {time}": time for time in ("06:00", "07:00")
        }
        question = Question.of(f"Which day is {day}?", "day_begins", answers)
        cause = f"Row {job.rows[rows][at_night][0]} begins after midnight."
        notes.append(question._replace(typed=("day_begins",), cause=cause))
    return 0


def _date_reader(actual: list[Column], planned: list[Column], options: ReadOptions) -> DateReader:
    """Returns a reader for the actual dates. The planned dates may settle their date order."""
    for columns in (actual, actual + planned):
        cells = [cell for column in columns for cell in column.filled]
        try:
            reader = DateReader(cells, options.get("date_order"), options.get("timezone"))
        except InputError as error:
            raise InputError(f"{actual[0].source}: {error}") from None
        if (ambiguous := reader.ambiguous()) is None:
            return reader
    raise unclear_date(actual[0].source, ambiguous)


def _outliers(times: Floats, gap: float, max_outliers: int) -> Flags:
    """Returns a mask of the few first or last times that such a gap parts from the others."""
    known = np.sort(times[~np.isnan(times)])
    if len(known) < _MIN_TIMES_FOR_OUTLIERS:
        return np.zeros(times.shape, bool)
    gaps = np.flatnonzero(np.diff(known) > gap)
    first = known[gaps[gaps < max_outliers].max(initial=-1) + 1]
    last = known[gaps[gaps >= len(known) - 1 - max_outliers].min(initial=len(known) - 1)]
    return (times < first) | (times > last)
