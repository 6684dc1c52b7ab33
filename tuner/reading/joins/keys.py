"""Finds the role of each table, the key columns of a join, and the rows that match."""

import re
from collections.abc import Iterator, Mapping
from enum import IntEnum, auto

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import option
from tuner.reading.cells.status import Status, own_words, status_of
from tuner.reading.cells.text import label, plain_spelling
from tuner.reading.cells.units import words_of
from tuner.reading.fields.declarations import ACTUAL_TIMES, RUN_TIMES
from tuner.reading.fields.headers import fields_in, places_of
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

ROUTE_FIELDS = {"step", "work_center", "alternatives"}
Keys = list[tuple[int, int]]  # each key's column index in the two tables
Link = list[tuple[str, str]]  # each key's title in the two tables, as the user gave it
_KEY_FIELDS = ("job", "step", "work_center")
_NON_KEY_TITLES = {
    "id",
    "name",
    "description",
    "desc",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
}
_NON_KEY_TITLES |= {"remarks", "priority", "unit", "uom", "type", "date", "index", "unnamed0"}
_NON_KEY_TITLES |= {"bezeichnung", "beschreibung", "bemerkung", "kurztext", "priorität", "einheit"}
_WHOLE_NUMBER = re.compile(r" *0*(\d+)(?:[.,]0)? *")
_PART_SYNONYMS = {
    "item": "part",
    "material": "part",
    "article": "part",
    "product": "part",
    "sku": "part",
}


class Role(IntEnum):
    ORDERS = auto()
    ORDER_DETAILS = auto()  # a row per order, with details such as its current step
    OPERATIONS = auto()
    ROUTINGS = auto()
    ROUTINGS_WITHOUT_STEPS = auto()
    OTHER = auto()
    PROGRESS = auto()  # lists the operations that have begun, and need have no row for the others


def role_of(table: Table, named: Mapping[str, str]) -> Role:
    fields = fields_in(table.titles, named)
    if set(fields) - {"work_center"} == {"job", "step", "status"}:
        return Role.PROGRESS
    if (
        "job" in fields
        and has_actual_times(fields)
        and fields.keys().isdisjoint({"due", *RUN_TIMES})
    ):
        return Role.PROGRESS
    if "job" in fields and ROUTE_FIELDS.isdisjoint(fields):
        if "due" in fields:
            return Role.ORDERS
        return Role.ORDER_DETAILS
    if "job" in fields:
        if one_row_per_job(table, fields):
            return Role.ORDER_DETAILS
        return Role.OPERATIONS
    if "step" in fields:
        return Role.ROUTINGS
    is_center_table = fields.keys() & {"machines", "efficiency"} and "duration" not in fields
    if is_center_table or ROUTE_FIELDS.isdisjoint(fields):
        return Role.OTHER
    return Role.ROUTINGS_WITHOUT_STEPS


def has_actual_times(fields: Mapping[str, int]) -> bool:
    """Returns whether the fields include actual times, so a step may have any number of rows."""
    return not fields.keys().isdisjoint(ACTUAL_TIMES)


def one_row_per_job(table: Table, fields: Mapping[str, int]) -> bool:
    """Returns whether no order has several rows."""
    if "job" not in fields:
        return True
    names, job = table.columns[fields["job"]].labels()
    return len(names) == (job >= 0).sum()


def parse_link(text: str) -> Link:
    """Parses the keys of a join, as in "Part=Item,Plant"."""
    pairs = (key.split("=") for key in text.split(",") if text)
    return [(pair[0].strip(), pair[-1].strip()) for pair in pairs]


def has_columns(table: Table, link: Link) -> bool:
    return all(places_of(mine, table.titles) for mine, _ in link)


def find_keys(left: Table, right: Table, link: Link, named: Mapping[str, str]) -> Keys:
    """Returns the key columns that the link names, or else infers them from shared headers."""
    if link:
        return [(_column_index(mine, left), _column_index(theirs, right)) for mine, theirs in link]
    ours, theirs = (fields_in(table.titles, named) for table in (left, right))
    values = {place for field, place in ours.items() if field not in _KEY_FIELDS}
    shared = _same_titles(left, right)
    keys = [
        (ours[field], theirs[field]) for field in _KEY_FIELDS if field in ours and field in theirs
    ]
    if "job" not in ours or "job" not in theirs:  # otherwise the order's name is key enough
        taken = {a for a, _ in keys} | values
        keys += [
            (a, b)
            for a, b in shared
            if a not in taken and plain_title(left.titles[a]) not in _NON_KEY_TITLES
        ]
    if keys == [(ours.get("step"), theirs.get("step"))] and _repeats(right.columns[keys[0][1]]):
        return []  # the steps of several routes, whose number alone says of none whose it is
    return keys or _part_keys(left, right) or [(a, b) for a, b in shared if a not in values]


def _repeats(column: Column) -> bool:
    return len(column.filled) < len(column.codes)


def are_linked(left: Table, right: Table, named: Mapping[str, str]) -> bool:
    """Returns whether the tables have key columns, with common values in each."""
    keys = [(left.columns[a], right.columns[b]) for a, b in find_keys(left, right, [], named)]
    return bool(keys) and all(_spellings(ours) & _spellings(theirs) for ours, theirs in keys)


def join_advice(table: Table) -> str:
    return option("join", f"{table.name.replace(', sheet ', '/')} on Mine=Theirs")


def _column_index(name: str, table: Table) -> int:
    if not (found := places_of(name, table.titles)):
        raise InputError(f"{option('join')}: {table.name}: {unknown('column', name, table.titles)}")
    return found[0]


def plain_title(title: str) -> str:
    return "".join(words_of(title))


def _same_titles(left: Table, right: Table) -> Keys:
    theirs = {plain_title(title): place for place, title in enumerate(right.titles) if title}
    return [
        (a, theirs[plain_title(t)]) for a, t in enumerate(left.titles) if plain_title(t) in theirs
    ]


def _part_keys(left: Table, right: Table) -> Keys:
    """Returns a pair of part columns, such as Part and Item No, if they share values."""

    def stem(title: str) -> str:
        words = [w for w in words_of(title) if w not in ("id", "no", "nr", "number", "code")]
        return _PART_SYNONYMS.get("".join(words), "".join(words))

    return [
        (a, b)
        for a, ours in enumerate(left.columns)
        for b, theirs in enumerate(right.columns)
        if stem(ours.title) == stem(theirs.title) == "part"
        and not _spellings(ours).isdisjoint(_spellings(theirs))
    ][:1]


def _spellings(column: Column) -> set[str]:
    return {loose_spelling(label(cell)) for cell in column.filled}


def loose_spelling(text: str) -> str:
    """Normalises a key's letter case, and the zeros that a spreadsheet drops or adds."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else plain_spelling(text)


class Side:
    """One of the two tables of a join."""

    def __init__(self, table: Table, keys: list[int], options: ReadOptions) -> None:
        self.table = table
        self.keys = [table.columns[key] for key in keys]
        self.fields = fields_in(table.titles, options.get("column", {}))
        self.non_key_fields = {field for field, at in self.fields.items() if at not in keys}
        self.route_fields = self.non_key_fields & ROUTE_FIELDS
        self._words = own_words(options.get("status", {}))

    def key(self, row: int) -> str:
        return " and ".join(f"{column.title} {column.text(row)!r}" for column in self.keys)

    def codes_of(self, *fields: str) -> list[Ints]:
        return [
            self.table.columns[self.fields[f]].labels()[1]
            for f in fields
            if f in self.non_key_fields
        ]

    @property
    def closed(self) -> Flags:
        """Returns a mask of the rows that will not be scheduled, and so need no match."""
        if "status" not in self.fields:
            return self.table.left_out
        status = self.table.columns[self.fields["status"]]
        return self.table.left_out | status.where(
            lambda cell: (status_of(cell, self._words) or Status.OPEN) >= Status.DONE
        )


def group_codes(*columns: Ints) -> Ints:
    """Returns a group number for each row. Rows that agree in all columns share it."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = np.unique(codes * (column.max(initial=0) + 2) + column + 1, return_inverse=True)[1]
    return codes


def key_codes(left: Side, right: Side, notes: list[Note]) -> tuple[Ints, Ints]:
    """Returns each table's key code by row: equal for matching rows, and -1 for an empty key.

    Spellings such as 007 and 7 are one key, unless the tables themselves tell them apart.
    """
    exact, loose = _exact_and_loose_codes(left, right)
    ours = slice(len(left.table))
    theirs = slice(len(left.table), None)
    if exact.max(initial=0) > loose.max(initial=0):
        apart = [_clashing_keys(loose[theirs], exact[theirs], right)]
        if "job" in left.fields.keys() - left.non_key_fields:
            apart.append(_clashing_keys(loose[ours], exact[ours], left))
        if "step" not in (*left.fields, *right.fields):  # without steps, no clash would show
            shared = np.isin(exact, np.intersect1d(exact[ours], exact[theirs]))
            apart.append(_mixed_groups(loose[shared], exact[shared]))
        is_apart = np.isin(loose, np.concatenate(apart))
        notes += _spelling_notes(right, loose[theirs], exact[theirs], is_apart[theirs])
        loose = np.where(is_apart, exact + len(loose), loose)
    return loose[ours], loose[theirs]


def _exact_and_loose_codes(left: Side, right: Side) -> tuple[Ints, Ints]:
    """Returns key codes for the rows of both tables, by exact and by loose spelling."""
    exact = []
    loose = []
    for pair in zip(left.keys, right.keys, strict=True):
        texts = {"": 0}
        plain = {"": 0}
        by_cell = ([texts.setdefault(label(c), len(texts)) for c in key.cells] for key in pair)
        codes = np.concatenate(
            [np.array(a, np.int64)[key.codes] for a, key in zip(by_cell, pair, strict=True)]
        )
        exact.append(codes)
        loose.append(
            np.take([plain.setdefault(loose_spelling(t), len(plain)) for t in texts], codes)
        )

    def as_one(by_key: list[Ints]) -> Ints:
        return np.where(
            np.any(by_key, axis=0), group_codes(*by_key) if by_key[1:] else by_key[0], -1
        )

    return as_one(exact), as_one(loose)


def _mixed_groups(groups: Ints, values: Ints) -> Ints:
    """Returns the groups that contain more than one value."""
    first = np.unique(group_codes(groups, values), return_index=True)[1]
    found, count = np.unique(groups[first], return_counts=True)
    return found[count > 1]


def _clashing_keys(loose: Ints, exact: Ints, side: Side) -> Ints:
    """Returns the loose key codes whose spellings would duplicate a row if they were merged."""
    place = "step" if "step" in side.non_key_fields else "work_center"
    same_row = group_codes(loose, *side.codes_of("job", place))
    return loose[np.isin(same_row, _mixed_groups(same_row, exact))]


def _spelling_notes(side: Side, loose: Ints, exact: Ints, apart: Flags) -> Iterator[Note]:
    for code in _mixed_groups(loose, exact)[:3]:
        rows = np.flatnonzero(loose == code)
        one = rows[0]
        other = rows[exact[rows] != exact[rows[0]]][0]
        found = f"{side.key(one)} and {side.key(other)} in {side.table.name} are taken as"
        yield Caution(f"{found} different.") if apart[one] else f"{found} one."
