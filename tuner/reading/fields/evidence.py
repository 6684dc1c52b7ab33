"""Tells which columns suit a field, by their values and headers. This only guides questions.

Most tests look at the rows of each order: its due date is constant, and its steps count up.
"""

import difflib
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from tuner.common.types import Flags, Floats, Ints
from tuner.reading.cells.dates import DateReader, is_date
from tuner.reading.cells.numbers import as_shares, parse_time_span
from tuner.reading.cells.status import Status, status_of
from tuner.reading.cells.text import YES_OR_NO, Cell, is_blank, items_of, label, unquoted
from tuner.reading.cells.units import NON_RUN_TIME_WORDS, unit_in, unit_named, words_of
from tuner.reading.fields.declarations import ACTUAL_TIMES, FIELDS, MOMENT, NAME, SPAN
from tuner.reading.fields.headers import (
    hints_at,
    is_description,
    is_for_the_floor,
    meanings,
    without_label_words,
)
from tuner.reading.shop.steps import step_ranks, step_series
from tuner.reading.tables.columns import Column

_NEARLY_ALL = 0.9
_SAMPLE_CELLS = 40
_SAMPLE_ROWS = 2000
CLOCK = re.compile(r"(?i)(?:(?:1899|1900)-\S+ )?\d\d?:\d\d(?::\d\d\S*)?\s*([ap]\.?m\.?)?")


class Values:
    """A column with lazily computed properties of its values."""

    def __init__(self, column: Column) -> None:
        self.column = column.mapped(unquoted)
        self.title = column.title

    @cached_property
    def _labels(self) -> tuple[list[str], Ints]:
        return self.column.mapped(lambda cell: None if is_blank(cell) else cell).labels()

    @property
    def names(self) -> list[str]:
        return self._labels[0]

    @property
    def codes(self) -> Ints:
        """Returns each row's index in `names`, or -1 where it is blank."""
        return self._labels[1]

    @cached_property
    def filled(self) -> float:
        return float(np.mean(self.codes >= 0))

    @cached_property
    def is_dates(self) -> bool:
        return self._mostly(is_date)

    @cached_property
    def is_numbers(self) -> bool:
        return self._mostly(lambda cell: np.isfinite(_number(cell))) and not self.is_dates

    @cached_property
    def is_whole(self) -> bool:
        """Returns whether all values are written as integers, which 1:00 and 1.0 are not."""
        return all(name.lstrip("-").isdecimal() for name in self.names)

    @cached_property
    def is_clock(self) -> bool:
        """Returns whether the values look like 8:30, a time of day or a length of time."""
        return self._mostly(lambda cell: CLOCK.fullmatch(label(cell)))

    @property
    def is_times_of_day(self) -> bool:
        """Returns whether all are clock times from 5:00 to 23:59, under a header without unit."""
        if not self.is_clock or unit_in(self.title):
            return False
        return not self.is_numbers or not ((self.numbers < 5) | (self.numbers >= 24)).any()

    def could_be(self, field: str) -> bool:
        kind = FIELDS[field].kind
        if field == "progress":
            return all(share <= 1 for share in as_shares(self.names))
        if field == "status":
            return self.could_be_names and (not self.is_numbers or len(self.names) <= 8)
        if kind == NAME or field == "weight":
            return self.could_be_names or (self.is_numbers and field in ("step", "weight"))
        if kind == MOMENT:
            if field in ACTUAL_TIMES:
                is_plain = self.is_clock or (self.is_numbers and _names_start_or_end(self.title))
            else:
                is_plain = self.is_numbers and field in ("due", "release")
            return self.is_dates or is_plain
        is_moment = kind == SPAN and (self.is_times_of_day or _names_start_or_end(self.title))
        return self.is_numbers and not is_moment

    @property
    def samples(self) -> str:
        return f"{self.title} ({', '.join(' '.join(name.split())[:20] for name in self.names[:3])})"

    @property
    def could_be_names(self) -> bool:
        return not self.is_dates and (not self.is_numbers or self.is_whole)

    @cached_property
    def numbers(self) -> Floats:
        """Returns each row's number, with dates as seconds and NaN for any other cell."""
        reader = DateReader(self.column.filled if self.is_dates else (), None, "UTC")

        def number(cell: Cell) -> float:
            with suppress(ValueError):
                return reader.read(cell).seconds if self.is_dates else _number(cell)
            return np.nan

        return np.array([number(cell) for cell in self.column.cells], float)[self.column.codes]

    @cached_property
    def mean(self) -> float:
        finite = self.numbers[np.isfinite(self.numbers)]
        return float(finite.mean()) if len(finite) else 0.0

    def _mostly(self, test: Callable[[Cell], object]) -> bool:
        cells = self.column.filled[:_SAMPLE_CELLS]
        return bool(cells) and sum(map(bool, map(test, cells))) >= _NEARLY_ALL * len(cells)


class Evidence:
    """A sample of a table, split into the columns of `known` fields and the `free` ones."""

    def __init__(self, idle: Sequence[Column], taken: Mapping[str, Column], kept: Flags) -> None:
        """Samples the `kept` rows by the first orders, or else by the first rows."""
        rows = np.flatnonzero(kept)[:_SAMPLE_ROWS]
        if job := taken.get("job"):
            rows = np.flatnonzero(kept & np.isin(job.codes, job.codes[rows]))[: 10 * _SAMPLE_ROWS]

        def sample(column: Column) -> Values:
            return Values(column.take(rows) if len(rows) < len(kept) else column)

        self.known = {field: sample(column) for field, column in taken.items() if field in FIELDS}
        idle = [column for column in idle if column.filled and not column.ignored]
        self.free = [values for values in map(sample, idle) if values.names]

    def assume(self, field: str, values: Values) -> None:
        self.known[field] = values
        self.free = [other for other in self.free if other is not values]

    def variety(self, values: Values, job: Values | None = None) -> float | None:
        """Returns 0 if each order's rows agree, 1 if all differ, and None if no order has two."""
        if not (job := job or self.known.get("job")):
            return None
        filled = values.codes >= 0
        orders = len(np.unique(job.codes[filled]))
        if filled.sum() == orders:
            return None
        pairs = np.unique(job.codes[filled] * len(values.names) + values.codes[filled])
        return float((len(pairs) - orders) / (filled.sum() - orders))

    def suits(self, field: str, values: Values) -> bool:
        """Returns whether the values are like those of this field."""
        return values.could_be(field) and bool(self._traits(field, values)[0])

    def _traits(self, field: str, values: Values) -> "Traits":
        return _TRAITS[field](values, self) if field in _TRAITS else (True,)

    def ranked(self, field: str) -> tuple[list[Values], bool]:
        """Returns the free columns of the field's kind, best first, and whether that is likely."""

        def merit(values: Values) -> Traits:
            return header_fit(field, values.title), *self._traits(field, values)

        fitting = (values for values in self.free if values.could_be(field))
        found = sorted(fitting, key=merit, reverse=True)
        return found, bool(found) and merit(found[0])[:2] >= (0, True)


# Whether a column suits a field at all, and then what speaks for it, the weightiest first.
Traits = tuple[float, ...]


def _as_job(values: Values, table: Evidence) -> Traits:
    rows, count = len(values.codes), len(values.names)
    runs = 1 + np.count_nonzero(np.diff(values.codes))
    moments = (v for v in (*table.free, *table.known.values()) if v.could_be("due") and v.names[1:])
    return (
        values.filled >= _NEARLY_ALL and not _as_status(values, table)[0],
        30 * count >= rows,
        bool(count >= _NEARLY_ALL * runs),
        not values.is_numbers,
        any(table.variety(other, values) == 0 for other in moments if other is not values),
        count,
    )


def _as_step(values: Values, table: Evidence) -> Traits:
    job = table.known.get("job")
    is_numbered = len(values.names) <= 200 and all(re.search(r"\d", n) for n in values.names)
    if not (job and is_numbered and values.could_be_names and values.filled == 1):
        return (False,)
    if step_series(values.names).any() or (table.variety(values) or 0) < _NEARLY_ALL:
        return (False,)
    rank = step_ranks(values.names, ".")[values.codes]
    by_step = np.lexsort((rank, job.codes))
    same_order = np.diff(job.codes[by_step]) == 0
    counts_up = np.mean(np.diff(rank[by_step])[same_order] <= 1) >= 0.75
    begins_alike = np.mean(rank[by_step][np.append(True, ~same_order)] == 0) >= 0.5
    is_even = values.is_numbers and len(set(np.diff(np.union1d(values.numbers, [0])))) <= 2
    return (counts_up and begins_alike and (is_even or not values.is_numbers),)


def _as_work_center(values: Values, table: Evidence) -> Traits:
    words = {name.lower() for name in values.names[:_SAMPLE_CELLS]}
    job = table.known.get("job")
    is_other = all(status_of(w) is not None or (w[1:] and unit_named(w)) for w in words) or (
        not values.is_numbers
        and (words <= YES_OR_NO or bool(job and set(job.names) & set(values.names)))
    )
    is_the_orders = table.variety(values) == 0 and len(values.codes) > 20
    return (
        not (is_other or is_the_orders) and values.filled >= 0.5,
        not values.is_numbers,
        table.variety(values) != 0,
        1 < len(values.names) < len(values.codes),
        values.filled,
        -len(values.names),
    )


def _as_duration(values: Values, table: Evidence) -> Traits:
    numbers_the_rows = len(values.codes) > 5 and (np.diff(values.numbers) == 1).all()
    is_largest = all(other.mean <= values.mean for other in table.free)
    return (
        not ((values.numbers < 0).any() or numbers_the_rows) and values.mean > 0,
        table.variety(values) != 0,
        bool(np.mean(values.numbers > 0) > 0.5),
        not _as_step(values, table)[0],
        not values.is_whole,
        values.filled,
        "due" in table.known or not is_largest,
        len(values.names),
    )


def _as_due(values: Values, table: Evidence) -> Traits:
    duration = table.known.get("duration")
    is_too_small = duration and np.nanmax(np.abs(values.numbers)) < duration.mean
    is_the_orders = not table.variety(values)
    return values.is_dates or (is_the_orders and not is_too_small), is_the_orders, values.mean


def _as_release(values: Values, table: Evidence) -> Traits:
    due = table.known.get("due")
    if not due or due.is_dates != values.is_dates or np.mean(values.numbers > due.numbers) > 0.1:
        return (False,)
    is_early = values.is_dates or np.nanmin(values.numbers) == 0
    if not is_early and min(len(values.names), len(due.names)) > 5:  # it rises with the due time
        is_early = np.nanmean((values.numbers - values.mean) * (due.numbers - due.mean)) > (
            0.3 * np.nanstd(values.numbers) * np.nanstd(due.numbers)
        )
    return (is_early and len(values.names) > 1 and not table.variety(values),)


def _as_quantity(values: Values, table: Evidence) -> Traits:
    return (values.is_whole and not table.variety(values),)


def _as_status(values: Values, table: Evidence) -> Traits:
    known = {status_of(name) for name in values.names[:9]}
    return (len(values.names) <= 8 and None not in known and known != {Status.OPEN},)


def _as_parent(values: Values, table: Evidence) -> Traits:
    orders = set(table.known["job"].names) if "job" in table.known else set()
    named = set(values.names) - {"0", "-1"}
    return (not values.is_numbers and set() < named < orders and not table.variety(values),)


def _as_alternatives(values: Values, table: Evidence) -> Traits:
    if "work_center" not in table.known or values.is_numbers:
        return (False,)
    centers = set(table.known["work_center"].names)
    lists = [set(items_of(name, centers)) for name in values.names[:_SAMPLE_CELLS]]
    is_partial = values.filled < 0.5  # as the next or the last centre of a job would not be
    names_centers = np.mean([not centers.isdisjoint(items) for items in lists]) >= 0.75
    return (bool(names_centers) and (is_partial or max(map(len, lists)) > 1),)


_TRAITS: Mapping[str, Callable[[Values, Evidence], Traits]] = {
    "job": _as_job,
    "step": _as_step,
    "work_center": _as_work_center,
    "duration": _as_duration,
    "due": _as_due,
    "release": _as_release,
    "quantity": _as_quantity,
    "status": _as_status,
    "parent": _as_parent,
    "alternatives": _as_alternatives,
}


def header_fit(field: str, title: str) -> int:
    """Returns 2 if the header names the field, 1 if it suggests it, and -1 for something else."""
    if field in meanings(title):
        return 2
    if meanings(title) or is_for_the_floor(title):
        return 0 if meanings(title) and is_description(title) else -1
    if hints_at(field, title) or ends_in_header(field, title):
        return 1
    words = words_of(title)
    if any(hints_at(other, title) for other in FIELDS):
        return -1
    if NON_RUN_TIME_WORDS.intersection(words) or (field == "duration" and "lead" in words):
        return -1
    if any(field in meanings(word) for word in words) or (field == "duration" and unit_in(title)):
        return 1
    return _resembles(field, title) or -any(_resembles(other, title) for other in FIELDS)


@functools.lru_cache(maxsize=20_000)
def _resembles(field: str, title: str) -> bool:
    """Returns whether the title is spelt much like one of the field's headers."""
    headers = f"{FIELDS[field].headers},{FIELDS[field].fallbacks}".replace(" ", "").split(",")
    return bool(difflib.get_close_matches("".join(words_of(title)), headers, 1, 0.8))


def _names_start_or_end(title: str) -> bool:
    """Returns whether the title names a point in time, as Start and End Time do."""
    actual = meanings(f"actual {title}") | meanings(title)
    return not actual.keys().isdisjoint(ACTUAL_TIMES)


def ends_in_header(field: str, title: str) -> bool:
    """Returns whether the title ends in a header of the field, as Assigned Machine does."""
    words = without_label_words(words_of(title))
    return any(meanings(" ".join(words[at:])).get(field) == 0 for at in range(len(words)))


def _number(cell: Cell) -> float:
    for mark in ".,":
        with suppress(ValueError):
            return parse_time_span(cell, mark, "hours", "hours")
    return np.nan
