"""Scores how well a column suits a field, by its values and header. Scores only guide questions.

Most scores look at the rows of each order: its due date is constant, and its steps count up.
"""

import difflib
import functools
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from tuner.common.types import Floats, Ints
from tuner.model.shop import natural_key
from tuner.reading.cells.dates import DateReader, is_date
from tuner.reading.cells.numbers import parse_time_span
from tuner.reading.cells.status import Status, status_of
from tuner.reading.cells.text import YES_OR_NO, Cell, is_blank, items_of, label, unquoted
from tuner.reading.cells.units import NON_RUN_TIME_WORDS, unit_in, unit_named, words_of
from tuner.reading.fields.declarations import ACTUAL_TIMES, FIELDS, MOMENT, NAME, SPAN
from tuner.reading.fields.headers import hints_at, is_description, meanings, without_label_words
from tuner.reading.shop.steps import step_ranks, step_series
from tuner.reading.tables.columns import Column

CLEAR_SCORE = 0.75  # from this score on, a column clearly holds a field
_NEARLY_ALL = 0.9
_SAMPLE_CELLS = 40
_SAMPLE_ROWS, _MAX_COLUMNS = 2000, 60
_CORE_FIELDS = ("step", "work_center", "duration", "due")
_LIKELY_SCORES = {"job": 0.2, "work_center": 0.3, "duration": 0.15}  # default 0.5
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


class Orders:
    """A grouping of the rows into orders by a candidate job column."""

    def __init__(self, job: Values | None, rows: int, known: Mapping[str, Values]) -> None:
        """Without a `job` column, each row is an order. `known` has the columns by field."""
        self.names = set(job.names) if job else set()
        self.of_row = job.codes + 1 if job else np.arange(rows)
        self.count = len(np.unique(self.of_row))
        # What only a few rows of an order have in common may be chance.
        self.confidence = (rows - self.count) / (rows - self.count + 2)
        self.known = known

    def variety(self, values: Values) -> float | None:
        """Returns 0 if each order's rows agree, 1 if all differ, and None if no order has two."""
        filled = values.codes >= 0
        orders = len(np.unique(self.of_row[filled]))
        if filled.sum() == orders:
            return None
        pairs = np.unique(self.of_row[filled] * len(values.names) + values.codes[filled])
        return float((len(pairs) - orders) / (filled.sum() - orders))

    def share_filled(self, values: Values) -> float:
        return len(np.unique(self.of_row[values.codes >= 0])) / self.count


def _job_score(values: Values, orders: Orders) -> float:
    if not values.could_be_names or values.filled < _NEARLY_ALL or _status_score(values, orders):
        return 0.0
    rows = len(values.codes)
    runs = 1 + np.count_nonzero(np.diff(values.codes))
    many = min(15 * (len(values.names) - 1) / max(rows - 1, 1), 1)
    keys = [natural_key(name) for name in values.names[:_SAMPLE_CELLS]]
    rising = np.mean([a < b for a, b in itertools.pairwise(keys)]) if keys[1:] else 0.5
    in_runs = len(values.names) / runs
    return float(0.3 * in_runs + 0.25 * many + 0.15 * rising + 0.3 * (not values.is_numbers))


def _step_score(values: Values, orders: Orders) -> float:
    if values.filled < 1 or len(values.names) > 200 or not values.could_be_names:
        return 0.0
    numbered = all(any(map(str.isdecimal, name)) for name in values.names)
    if not numbered or step_series(values.names).any() or not (variety := orders.variety(values)):
        return 0.0
    rank = step_ranks(values.names, ".")[values.codes]
    by_order = np.argsort(orders.of_row, kind="stable")
    same_order = np.diff(orders.of_row[by_order]) == 0
    rising = np.mean(np.diff(rank[by_order])[same_order] >= 0)
    by_step = np.lexsort((rank, orders.of_row))
    consecutive = np.mean(np.diff(rank[by_step])[same_order] <= 1)
    from_the_first = np.mean(rank[by_step][np.append(True, ~same_order)] == 0)
    evenly = 0.0
    if values.is_numbers:
        _, counts = np.unique(np.diff(np.union1d(values.numbers, [0])), return_counts=True)
        evenly = counts.max(initial=0) / max(counts.sum(), 1)
    counting = 0.3 * consecutive + 0.25 * from_the_first + 0.25 * evenly + 0.2 * rising
    return float(counting * (1 + variety) / 2)


def _work_center_score(values: Values, orders: Orders) -> float:
    if not values.could_be_names or not values.names:
        return 0.0
    sample = values.names[:_SAMPLE_CELLS]
    if all(status_of(name) is not None or (name[1:] and unit_named(name)) for name in sample):
        return 0.0
    if not values.is_numbers and (
        orders.names.intersection(sample) or set(map(str.lower, sample)) <= YES_OR_NO
    ):
        return 0.0
    if orders.variety(values) == 0 and orders.confidence > _NEARLY_ALL:  # an order's attribute
        return 0.0
    count = len(values.names)
    rows = len(values.codes)
    shared = 1 - (count - 1) / max(rows - 1, 1)
    few = 1 / (1 + count / 40)
    score = 0.25 * shared + 0.2 * few + 0.3 * _per_step_score(values, orders)
    score += 0.25 * (not values.is_numbers)
    is_constant = count == 1 and rows > 10  # such as the plant
    return score * values.filled / (2 if is_constant else 1)


def _duration_score(values: Values, orders: Orders) -> float:
    if not values.is_numbers or (values.numbers < 0).any():
        return 0.0
    rows = len(values.codes)
    if rows > 5 and (np.diff(values.numbers) == 1).all():  # it only numbers the rows
        return 0.0
    varied = min(len(values.names) / 30, 1)
    score = 0.25 + 0.4 * _per_step_score(values, orders) + 0.2 * varied
    return float(
        (score + 0.15 * min(rows / 10, 1) * (not values.is_whole)) * np.mean(values.numbers > 0)
    )


def _per_step_score(values: Values, orders: Orders) -> float:
    variety = orders.variety(values)
    return 0.5 if variety is None else 0.5 + orders.confidence * (variety - 0.5)


def _per_order_score(values: Values, orders: Orders) -> float:
    """Scores how likely it is that the column has one value per order."""
    variety = orders.variety(values)
    if variety is None:
        return 0.8
    steady = (0.8 + 0.2 * orders.confidence) * (1 - 4 * variety)
    return max(steady, 0.5 * values.is_dates)  # each step may have a date of its own


def _due_score(values: Values, orders: Orders) -> float:
    if not (values.is_dates or values.is_numbers):
        return 0.0
    score = 1.0 if values.is_dates else 0.75
    duration = orders.known.get("duration")
    if duration and values.is_numbers and np.nanmax(np.abs(values.numbers)) < duration.mean:
        score /= 3  # too small for the work
    dated = orders.share_filled(values)  # parts need no due date
    return score * _per_order_score(values, orders) * (dated**0.3 if values.is_dates else dated)


def _release_score(values: Values, orders: Orders) -> float:
    """Scores a release column: it precedes the due time, and starts at 0 or rises with it."""
    due = orders.known.get("due")
    if not due or due.is_dates != values.is_dates or np.mean(values.numbers > due.numbers) > 0.1:
        return 0.0
    is_early = values.is_dates or np.nanmin(values.numbers) == 0
    both = np.isfinite(values.numbers + due.numbers)
    if not is_early and min(len(np.unique(side.numbers[both])) for side in (values, due)) > 5:
        is_early = np.corrcoef(values.numbers[both], due.numbers[both])[0, 1] > 0.3
    return _per_order_score(values, orders) * (len(values.names) > 1) * (1 if is_early else 0.4)


def _quantity_score(values: Values, orders: Orders) -> float:
    return _per_order_score(values, orders) * (values.is_numbers and values.is_whole) * 0.7


def _status_score(values: Values, orders: Orders) -> float:
    if not 0 < len(values.names) <= 8:
        return 0.0
    known = [status_of(name) for name in values.names]
    return float(None not in known and any(status != Status.OPEN for status in known))


def _parent_score(values: Values, orders: Orders) -> float:
    named = orders.names.intersection(values.names)
    if not named or values.is_numbers or len(named) < len(set(values.names) - {"0", "-1"}):
        return 0.0
    return _per_order_score(values, orders) * (len(named) < len(orders.names))


def _alternatives_score(values: Values, orders: Orders) -> float:
    if "work_center" not in orders.known or values.is_numbers:
        return 0.0
    centers = set(orders.known["work_center"].names)
    lists = [set(items_of(name, centers)) for name in values.names[:_SAMPLE_CELLS]]
    is_partial = values.filled < 0.5  # as the next or the last centre of a job would not be
    if not lists or not (is_partial or max(map(len, lists)) > 1):
        return 0.0
    return float(np.mean([not centers.isdisjoint(items) for items in lists]))


_VALUE_SCORERS: Mapping[str, Callable[[Values, Orders], float]] = {
    "job": _job_score,
    "step": _step_score,
    "work_center": _work_center_score,
    "duration": _duration_score,
    "due": _due_score,
    "release": _release_score,
    "quantity": _quantity_score,
    "status": _status_score,
    "parent": _parent_score,
    "alternatives": _alternatives_score,
}


class Evidence:
    """A sample of a table, split into the columns of `known` fields and the `free` ones."""

    def __init__(self, idle: Sequence[Column], taken: Mapping[str, Column]) -> None:
        """Samples a large table by its first orders, or else by its first rows."""
        rows: slice | Ints = slice(_SAMPLE_ROWS)
        if job := taken.get("job"):
            rows = np.flatnonzero(job.codes <= job.codes[:_SAMPLE_ROWS].max())[: 10 * _SAMPLE_ROWS]

        def sample(column: Column) -> Values:
            return Values(column.take(rows) if len(column.codes) > _SAMPLE_ROWS else column)

        self.known = {field: sample(column) for field, column in taken.items() if field in FIELDS}
        self.free = [values for values in map(sample, idle[:_MAX_COLUMNS]) if values.names]
        self._rows = max((len(values.codes) for values in self.free), default=0)
        self.orders = self.grouped_by(self.known.get("job"))

    def grouped_by(self, job: Values | None) -> Orders:
        return Orders(job, len(job.codes) if job else self._rows, self.known)

    def assume(self, field: str, values: Values) -> None:
        self.known[field] = values
        self.free = [other for other in self.free if other is not values]
        self.orders = self.grouped_by(self.known.get("job"))

    def value_fit(self, field: str, values: Values, orders: Orders | None = None) -> float:
        if not values.could_be(field):
            return 0.0
        return (
            _VALUE_SCORERS[field](values, orders or self.orders) if field in _VALUE_SCORERS else 0.5
        )

    def score(self, field: str, values: Values, orders: Orders | None = None) -> float:
        confidence = (orders or self.orders).confidence if field == "step" else 1
        score = confidence * self.value_fit(field, values, orders)
        if field == "due" and score:  # the due column usually has the largest values
            score += 0.3 / 2 ** sum(other.mean > values.mean for other in self.free)
        return score + header_fit(field, values.title)

    def ranked(self, field: str) -> tuple[list[Values], bool]:
        """Returns the free columns that fit, best first, and whether the best is likely."""
        fitting = [values for values in self.free if values.could_be(field)]
        if not fitting:
            return [], False

        def ranking_score(values: Values) -> float:
            own = self.score(field, values)
            if field == "job":
                return own + self._other_fields_score(values)
            rivals = (key for key in _CORE_FIELDS if key not in self.known)
            better_elsewhere = max([own, *(self.score(key, values) for key in rivals)]) - own
            return own - better_elsewhere

        best, *rest = sorted(fitting, key=ranking_score, reverse=True)
        return [best, *rest], self.score(field, best) >= _LIKELY_SCORES.get(field, 0.5)

    def _other_fields_score(self, job: Values) -> float:
        orders = self.grouped_by(job)
        others = [values for values in self.free if values is not job]
        pools = {key: [self.known[key]] if key in self.known else others for key in _CORE_FIELDS}
        return sum(
            max([0, *(self.score(key, values, orders) for values in pool)])
            for key, pool in pools.items()
        )

    def better_columns(self, field: str) -> list[Values]:
        """Returns free columns that suit the job or centre field better than the one in use."""

        def fit(values: Values, *, is_rival: bool) -> float:
            if field != "job" or "due" not in self.known:
                return self.value_fit(field, values)
            orders = self.grouped_by(values)
            one_due_date = 1 - min(4 * (orders.variety(self.known["due"]) or 0), 1)
            place = self.known.get("step") or self.known.get("work_center")
            repeats = orders.variety(place) if place and is_rival else None
            return (
                values.filled
                * values.could_be_names
                * one_due_date
                * (1 if repeats is None else repeats)
            )

        found = []
        for other in self.free:
            is_rival = field in meanings(other.title) or _ends_in_header(field, other.title)
            threshold = fit(self.known[field], is_rival=is_rival) + (0.08 if is_rival else 0.45)
            if threshold < 1 and fit(other, is_rival=is_rival) > threshold:
                found.append(other)
        return found


def header_fit(field: str, title: str) -> float:
    """Scores how well a header suits the field. It is negative if it suggests another one."""
    if field in meanings(title):
        return 0.5 - 0.1 * meanings(title)[field]
    if meanings(title):
        return 0.0 if is_description(title) else -0.5
    if hints_at(field, title) or _ends_in_header(field, title):
        return 0.3
    if any(hints_at(other, title) for other in FIELDS):
        return -0.5
    if field == "duration" and NON_RUN_TIME_WORDS.intersection(words_of(title)):
        return -1.0
    if any(field in meanings(w) for w in words_of(title)) or (
        field == "duration" and unit_in(title)
    ):
        return 0.2
    if not _resembles(field, title, 0.8) and any(_resembles(key, title, 0.8) for key in FIELDS):
        return -0.5
    return 0.1 * _resembles(field, title, 0.6)


@functools.lru_cache(maxsize=20_000)
def _resembles(field: str, title: str, cutoff: float) -> bool:
    """Returns whether the title is spelt much like one of the field's headers."""
    headers = f"{FIELDS[field].headers},{FIELDS[field].fallbacks}".replace(" ", "").split(",")
    return bool(difflib.get_close_matches("".join(words_of(title)), headers, 1, cutoff))


def _names_start_or_end(title: str) -> bool:
    """Returns whether the title names a point in time, as Start and End Time do."""
    actual = meanings(f"actual {title}") | meanings(title)
    return not actual.keys().isdisjoint(ACTUAL_TIMES)


def _ends_in_header(field: str, title: str) -> bool:
    """Returns whether the title ends in a header of the field, as Assigned Machine does."""
    words = without_label_words(words_of(title))
    return any(meanings(" ".join(words[at:])).get(field) == 0 for at in range(len(words)))


def _number(cell: Cell) -> float:
    for mark in ".,":
        with suppress(ValueError):
            return parse_time_span(cell, mark, "hours", "hours")
    return np.nan
