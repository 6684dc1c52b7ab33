"""Two tables as one: orders and operations, orders and routings, operations and centres."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError, unknown
from tuner.formats.cells.lists import items_of
from tuner.formats.cells.text import label, plain_spelling
from tuner.formats.cells.units import words_of
from tuner.formats.tables.columns import Column, spread
from tuner.formats.tables.headers import fields_in, fields_named, places_of
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.table import Table
from tuner.shop.model import MAX_OPERATIONS, Flags, Ints
from tuner.wording import counted, first_few

Keys = list[tuple[int, int]]  # the places of each key in the two tables
_KEY_FIELDS = ("job", "step", "work_center")
_OF_OPERATIONS = {"step", "work_center", "alternatives", "duration", "unit_duration"}
_NO_KEYS = {"id", "name", "description", "desc", "note", "notes", "comment", "comments", "remark"}
_NO_KEYS |= {"remarks", "priority", "unit", "uom", "type", "date", "index", "unnamed0"}
_NO_KEYS |= {"bezeichnung", "beschreibung", "bemerkung", "kurztext", "priorität", "einheit"}
_SAME = {"item": "part", "material": "part", "article": "part", "product": "part", "sku": "part"}


def find_keys(left: Table, right: Table, typed: str, named: Mapping[str, str]) -> Keys:
    """Those typed, as in "Part=Item,Plant"; else what both tables have that identifies a row."""
    if typed:
        pairs = ([name.strip() for name in key.split("=")] for key in typed.split(","))
        return [(_place(pair[0], left), _place(pair[-1], right)) for pair in pairs]
    ours, theirs = (fields_in(table.titles, named) for table in (left, right))
    values = {place for field, place in ours.items() if field not in _KEY_FIELDS}
    shared = _same_titles(left, right)
    keys = [
        (ours[field], theirs[field]) for field in _KEY_FIELDS if field in ours and field in theirs
    ]
    if "job" not in ours or "job" not in theirs:  # else an order's name is enough
        taken = {a for a, _ in keys} | values
        keys += [
            (a, b) for a, b in shared if a not in taken and _plain(left.titles[a]) not in _NO_KEYS
        ]
    return keys or _alike_titles(left, right) or [(a, b) for a, b in shared if a not in values]


def with_keys(table: Table) -> str:
    return f'--join "{table.name.replace(", sheet ", "/")} on Mine=Theirs"'


def only_reports_progress(table: Table, named: Mapping[str, str]) -> bool:
    """Such a table lists the operations that have begun, and need have no row for the others."""
    return set(fields_in(table.titles, named)) - {"work_center"} == {"job", "step", "status"}


def _with_blank_partners(table: Table, codes: Ints, lacking: Ints) -> tuple[Table, Ints]:
    extra = np.unique(lacking)
    columns = [column.with_blank_rows(len(extra)) for column in table.columns]
    overlong = np.pad(table.overlong, (0, len(extra)))
    return replace(table, columns=columns, overlong=overlong), np.append(codes, extra)


def _place(name: str, table: Table) -> int:
    if not (found := places_of(name, table.titles)):
        raise InputError(f"--join: {table.name}: {unknown('column', name, table.titles)}")
    return found[0]


def _plain(title: str) -> str:
    return "".join(words_of(title))


def _same_titles(left: Table, right: Table) -> Keys:
    theirs = {_plain(title): place for place, title in enumerate(right.titles) if title}
    return [(a, theirs[_plain(t)]) for a, t in enumerate(left.titles) if _plain(t) in theirs]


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
        and not set(map(label, ours.filled)).isdisjoint(map(label, theirs.filled))
    ][:1]


def join(
    left: Table, right: Table, keys: Keys, named: Mapping[str, str], problems: Problems
) -> Table:
    """Each row of `left` with each of its partners. A row without one is a problem."""
    ours, theirs = _key_codes(left, right, keys)
    sides = [
        _Side(table, codes, [pair[index] for pair in keys], named)
        for index, (table, codes) in enumerate(((left, ours), (right, theirs)))
    ]
    cure = f"If other columns link the tables, name them: {with_keys(right)}."
    notes = [f"Joined {right.name} on {' and '.join(left.titles[a] for a, _ in keys)}."]
    for side, other in (sides, sides[::-1]):
        alone = ~np.isin(side.codes, other.codes[other.codes >= 0])
        if side is sides[0] and only_reports_progress(right, named):
            rows = counted(int(alone.sum()), "operation")
            notes += [f"{rows} without a row in {right.name}: taken as open."] * bool(alone.any())
            problems.add(side.keys[0], ours < 0, side.lacks_partner(other), cure)
            right, theirs = _with_blank_partners(right, theirs, ours[alone])
        elif "job" in side.fields or (side is sides[0] and "job" not in other.fields):
            problems.add(side.keys[0], alone, side.lacks_partner(other), cure)
        elif (unused := alone & ~side.alternatives_in(other)).any():
            names = list(dict.fromkeys(map(side.keys[0].text, np.flatnonzero(unused).tolist())))
            rows = counted(int(unused.sum()), "row")
            notes.append(f"No order uses {rows} of {side.table.name}: {first_few(names, 5)}.")
        side.refuse_repeats(~alone, other, problems)

    order = np.argsort(theirs, kind="stable")
    first, last = (np.searchsorted(theirs[order], ours, end) for end in ("left", "right"))  # type: ignore[call-overload]
    count = (last - first) * (ours >= 0)
    if count.sum() > MAX_OPERATIONS:
        raise InputError(
            f"joining {right.name} would make {count.sum():,} rows, past the limit of"
            f" {MAX_OPERATIONS:,}. {cure}"
        )
    partners = right.take(order[spread(first, count)]).columns
    if (count != 1).any():
        left = left.take(np.repeat(np.arange(len(left)), count))
    columns = _merged(left.columns, partners, keys, right_first=bool(count.max(initial=0) > 1))
    by_center = [b for _, b in keys] == [sides[1].fields.get("work_center")]
    if by_center and "machines" not in (*sides[1].fields, *fields_named(named)):
        notes += [
            f"Warning: {right.name} has no column that is known as the number of machines. If"
            f' {title} is, give --column machines="{title}". If not, --column machines= ends this.'
            for title in _counts_in(right, sides[1])[:1]
        ]
    return replace(
        left,
        columns=columns,
        notes=[*left.notes, *right.notes, *notes],
        centers=right if by_center and "machines" in sides[1].fields else left.centers,
    )


def _counts_in(table: Table, side: "_Side") -> list[str]:
    idle = (c for at, c in enumerate(table.columns) if at not in side.fields.values() and c.filled)
    return [c.title for c in idle if all(re.fullmatch(r"[1-9]\d?", label(n)) for n in c.filled)]


class _Side:
    def __init__(
        self, table: Table, codes: Ints, keys: list[int], named: Mapping[str, str]
    ) -> None:
        self.table, self.codes, self.keys = table, codes, [table.columns[key] for key in keys]
        self.fields = fields_in(table.titles, named)
        self._has_operations = any(
            f in _OF_OPERATIONS and at not in keys for f, at in self.fields.items()
        )

    def key(self, row: int) -> str:
        return " and ".join(f"{column.title} {column.text(row)!r}" for column in self.keys)

    def alternatives_in(self, other: "_Side") -> Flags:
        """By row: whether the other table names its key among an operation's alternatives."""
        at = other.fields.get("alternatives")
        cells = [] if at is None else other.table.columns[at].filled
        names = {plain_spelling(name) for cell in cells for name in [label(cell), *items_of(cell)]}
        return self.keys[0].where(lambda cell: plain_spelling(label(cell)) in names)

    def lacks_partner(self, other: "_Side") -> Any:
        return lambda row: f"{self.key(row)} has no row in {other.table.name}."

    def refuse_repeats(self, matched: Flags, other: "_Side", problems: Problems) -> None:
        """An order or a centre that stands twice would double the operations."""
        codes = self.codes
        if self._has_operations:
            return
        if "job" in self.fields:
            codes = codes * (len(codes) + 1) + self.table.columns[self.fields["job"]].labels()[1]
        again = matched.copy()
        again[np.unique(codes, return_index=True)[1]] = False
        problems.add(
            self.keys[0],
            again,
            lambda row: (
                f"{self.key(row)} stands here again, which would double its rows of"
                f" {other.table.name}. Remove one, or name more keys after --join FILE on."
            ),
            skippable=False,
        )


def _key_codes(left: Table, right: Table, keys: Keys) -> tuple[Ints, Ints]:
    """By row, a number that partners share; -1 where the key is empty."""
    both, filled = (
        np.zeros(len(left) + len(right), np.int64),
        np.zeros(len(left) + len(right), bool),
    )
    for a, b in keys:
        columns = left.columns[a], right.columns[b]
        place = {"": 0}
        parts = [
            np.array([place.setdefault(text, len(place)) for text in texts], np.int64)[column.codes]
            for column, texts in zip(columns, _comparable(*columns), strict=True)
        ]
        filled |= (codes := np.concatenate(parts)) > 0
        both = np.unique(both * len(place) + codes, return_inverse=True)[1] if both.any() else codes
    both = np.where(filled, both, -1)
    return both[: len(left)], both[len(left) :]


def _comparable(*columns: Column) -> list[list[str]]:
    """Without letter case and leading zeros, which a spreadsheet drops, unless those matter."""
    exact = [[label(cell) for cell in column.cells] for column in columns]
    if set(exact[0]) <= set(exact[1]):
        return exact
    loose = [[str(int(t)) if t.isdecimal() else plain_spelling(t) for t in each] for each in exact]
    return loose if len(set(loose[1])) == len(set(exact[1])) else exact


def _merged(left: list[Column], right: list[Column], keys: Keys, right_first: bool) -> list[Column]:
    """Of two columns with one title, that of the table with more rows to an order keeps it."""
    right = [column for place, column in enumerate(right) if place not in {b for _, b in keys}]
    main, other = (right, left) if right_first else (left, right)
    titles = {_plain(column.title) for column in main if column.filled}
    apart = {
        c: replace(c, title=f"{c.title} of {c.source}")
        for c in other
        if c.title and _plain(c.title) in titles
    }
    theirs = {_plain(column.title) for column in other}
    empty = [column for column in main if not column.filled and _plain(column.title) in theirs]
    return [apart.get(column, column) for column in [*left, *right] if column not in empty]
