"""The columns that link two tables, and which of their rows are partners."""

from collections.abc import Mapping

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.types import Ints
from tuner.common.wording import option
from tuner.reading.cells.text import label, plain_spelling
from tuner.reading.cells.units import words_of
from tuner.reading.fields.headers import fields_in, places_of
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

Keys = list[tuple[int, int]]  # the places of each key in the two tables
_KEY_FIELDS = ("job", "step", "work_center")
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
            (a, b)
            for a, b in shared
            if a not in taken and plain_title(left.titles[a]) not in _NO_KEYS
        ]
    return keys or _alike_titles(left, right) or [(a, b) for a, b in shared if a not in values]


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
        and not set(map(label, ours.filled)).isdisjoint(map(label, theirs.filled))
    ][:1]


def key_codes(left: Table, right: Table, keys: Keys) -> tuple[Ints, Ints]:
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
