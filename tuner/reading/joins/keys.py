"""What each of two tables is for, which columns link them, and which rows are partners."""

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

OF_A_ROUTE = {"step", "work_center", "alternatives"}
Keys = list[tuple[int, int]]  # the places of each key in the two tables
Link = list[tuple[str, str]]  # their titles, as the user gave them
_KEY_FIELDS = ("job", "step", "work_center")
_NO_KEYS = {"id", "name", "description", "desc", "note", "notes", "comment", "comments", "remark"}
_NO_KEYS |= {"remarks", "priority", "unit", "uom", "type", "date", "index", "unnamed0"}
_NO_KEYS |= {"bezeichnung", "beschreibung", "bemerkung", "kurztext", "priorität", "einheit"}
_WHOLE_NUMBER = re.compile(r" *0*(\d+)(?:[.,]0)? *")
_SAME = {"item": "part", "material": "part", "article": "part", "product": "part", "sku": "part"}


class Role(IntEnum):
    ORDERS = auto()
    ORDERS_WITH_MORE = auto()  # a row for each, with its current step or the like
    OPERATIONS = auto()
    ROUTINGS = auto()
    ROUTINGS_WITHOUT_STEPS = auto()
    OTHER = auto()
    PROGRESS = auto()  # lists the operations that have begun, and need have no row for the others


def role_of(table: Table, named: Mapping[str, str]) -> Role:
    fields = fields_in(table.titles, named)
    if set(fields) - {"work_center"} == {"job", "step", "status"}:
        return Role.PROGRESS
    if "job" in fields and confirms(fields) and fields.keys().isdisjoint({"due", *RUN_TIMES}):
        return Role.PROGRESS
    if "job" in fields and OF_A_ROUTE.isdisjoint(fields):
        if "due" in fields:
            return Role.ORDERS
        return Role.ORDERS_WITH_MORE
    if "job" in fields:
        if one_row_each(table, fields):
            return Role.ORDERS_WITH_MORE
        return Role.OPERATIONS
    if "step" in fields:
        return Role.ROUTINGS
    of_centers = fields.keys() & {"machines", "efficiency"} and "duration" not in fields
    if of_centers or OF_A_ROUTE.isdisjoint(fields):
        return Role.OTHER
    return Role.ROUTINGS_WITHOUT_STEPS


def confirms(fields: Mapping[str, int]) -> bool:
    """Whether a table has actual times, and so may have several rows for a step, or none."""
    return not fields.keys().isdisjoint(ACTUAL_TIMES)


def one_row_each(table: Table, fields: Mapping[str, int]) -> bool:
    """Whether no order has several rows."""
    if "job" not in fields:
        return True
    names, job = table.columns[fields["job"]].labels()
    return len(names) == (job >= 0).sum()


def parse_link(typed: str) -> Link:
    """As in "Part=Item,Plant"."""
    pairs = (key.split("=") for key in typed.split(",") if typed)
    return [(pair[0].strip(), pair[-1].strip()) for pair in pairs]


def has_columns(table: Table, link: Link) -> bool:
    return all(places_of(mine, table.titles) for mine, _ in link)


def find_keys(left: Table, right: Table, link: Link, named: Mapping[str, str]) -> Keys:
    """Those of the link; else what both tables have that identifies a row."""
    if link:
        return [(_place(mine, left), _place(theirs, right)) for mine, theirs in link]
    ours, theirs = (fields_in(table.titles, named) for table in (left, right))
    values = {place for field, place in ours.items() if field not in _KEY_FIELDS}
    shared = _same_titles(left, right)
    keys = [
        (ours[field], theirs[field]) for field in _KEY_FIELDS if field in ours and field in theirs
    ]
    if "job" not in ours or "job" not in theirs:  # else an order's name is enough
        taken = {a for a, _ in keys} | values
        keys += [
            (a, b)
            for a, b in shared
            if a not in taken and plain_title(left.titles[a]) not in _NO_KEYS
        ]
    return keys or _alike_titles(left, right) or [(a, b) for a, b in shared if a not in values]


def are_linked(left: Table, right: Table, named: Mapping[str, str]) -> bool:
    """Whether they have keys, and values in common there."""
    keys = [(left.columns[a], right.columns[b]) for a, b in find_keys(left, right, [], named)]
    return bool(keys) and all(_spellings(ours) & _spellings(theirs) for ours, theirs in keys)


def with_keys(table: Table) -> str:
    return option("join", f"{table.name.replace(', sheet ', '/')} on Mine=Theirs")


def _place(name: str, table: Table) -> int:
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


def _alike_titles(left: Table, right: Table) -> Keys:
    """Part beside Item No: only where their values are the same too."""

    def stem(title: str) -> str:
        words = [w for w in words_of(title) if w not in ("id", "no", "nr", "number", "code")]
        return _SAME.get("".join(words), "".join(words))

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
    """Without letter case, and without the zeros that a spreadsheet drops or adds."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else plain_spelling(text)


class Side:
    """One of the two tables of a join."""

    def __init__(self, table: Table, keys: list[int], options: ReadOptions) -> None:
        self.table = table
        self.keys = [table.columns[key] for key in keys]
        self.fields = fields_in(table.titles, options.get("column", {}))
        self.beside_keys = {field for field, at in self.fields.items() if at not in keys}
        self.route_fields = self.beside_keys & OF_A_ROUTE
        self._words = own_words(options.get("status", ""))

    def key(self, row: int) -> str:
        return " and ".join(f"{column.title} {column.text(row)!r}" for column in self.keys)

    def codes_of(self, *fields: str) -> list[Ints]:
        return [
            self.table.columns[self.fields[f]].labels()[1] for f in fields if f in self.beside_keys
        ]

    @property
    def closed(self) -> Flags:
        """The rows that will not be scheduled, and so need no partner."""
        if "status" not in self.fields:
            return self.table.left_out
        status = self.table.columns[self.fields["status"]]
        return self.table.left_out | status.where(
            lambda cell: (status_of(cell, self._words) or Status.OPEN) >= Status.DONE
        )


def combined(*columns: Ints) -> Ints:
    """By row, a number from 0 that rows share if they agree in all of these."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = np.unique(codes * (column.max(initial=0) + 2) + column + 1, return_inverse=True)[1]
    return codes


def key_codes(left: Side, right: Side, notes: list[Note]) -> tuple[Ints, Ints]:
    """By row, a number that partners share; -1 where the key is empty.

    Spellings such as 007 and 7 are one key, unless the tables themselves tell them apart.
    """
    exact, loose = _codes(left, right)
    ours = slice(len(left.table))
    theirs = slice(len(left.table), None)
    if exact.max(initial=0) > loose.max(initial=0):
        apart = [_clashing(loose[theirs], exact[theirs], right)]
        if "job" in left.fields.keys() - left.beside_keys:
            apart.append(_clashing(loose[ours], exact[ours], left))
        if "step" not in (*left.fields, *right.fields):  # then nothing need clash
            shared = np.isin(exact, np.intersect1d(exact[ours], exact[theirs]))
            apart.append(_with_several(loose[shared], exact[shared]))
        is_apart = np.isin(loose, np.concatenate(apart))
        notes += _of_spellings(right, loose[theirs], exact[theirs], is_apart[theirs])
        loose = np.where(is_apart, exact + len(loose), loose)
    return loose[ours], loose[theirs]


def _codes(left: Side, right: Side) -> tuple[Ints, Ints]:
    """For the rows of both tables: by the exact spelling, and by the loose one."""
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
        return np.where(np.any(by_key, axis=0), combined(*by_key) if by_key[1:] else by_key[0], -1)

    return as_one(exact), as_one(loose)


def _with_several(groups: Ints, values: Ints) -> Ints:
    """The groups whose rows differ in their values."""
    first = np.unique(combined(groups, values), return_index=True)[1]
    found, count = np.unique(groups[first], return_counts=True)
    return found[count > 1]


def _clashing(loose: Ints, exact: Ints, side: Side) -> Ints:
    """The keys of which two spellings have the same step, or would otherwise stand twice."""
    place = "step" if "step" in side.beside_keys else "work_center"
    same_row = combined(loose, *side.codes_of("job", place))
    return loose[np.isin(same_row, _with_several(same_row, exact))]


def _of_spellings(side: Side, loose: Ints, exact: Ints, apart: Flags) -> Iterator[Note]:
    for code in _with_several(loose, exact)[:3]:
        rows = np.flatnonzero(loose == code)
        one = rows[0]
        other = rows[exact[rows] != exact[rows[0]]][0]
        found = f"{side.key(one)} and {side.key(other)} in {side.table.name} are taken as"
        yield Caution(f"{found} different.") if apart[one] else f"{found} one."
