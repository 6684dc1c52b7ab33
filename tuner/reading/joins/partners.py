"""Which rows of two tables are partners."""

from collections.abc import Iterator

import numpy as np

from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.reading.cells.status import Status, own_words, status_of
from tuner.reading.cells.text import label
from tuner.reading.fields.headers import fields_in
from tuner.reading.joins.keys import loose_spelling
from tuner.reading.joins.roles import OF_A_ROUTE
from tuner.reading.options import ReadOptions
from tuner.reading.tables.table import Table


class Side:
    """One of the two tables of a join."""

    def __init__(self, table: Table, keys: list[int], options: ReadOptions) -> None:
        self.table, self.keys = table, [table.columns[key] for key in keys]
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
    for each in columns:
        codes = np.unique(codes * (each.max(initial=0) + 2) + each + 1, return_inverse=True)[1]
    return codes


def key_codes(left: Side, right: Side, notes: list[Note]) -> tuple[Ints, Ints]:
    """By row, a number that partners share; -1 where the key is empty.

    Spellings such as 007 and 7 are one key, unless the tables themselves tell them apart.
    """
    exact, loose = _codes(left, right)
    ours, theirs = slice(len(left.table)), slice(len(left.table), None)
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
    exact, loose = [], []
    for pair in zip(left.keys, right.keys, strict=True):
        texts, plain = {"": 0}, {"": 0}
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
        one, other = rows[0], rows[exact[rows] != exact[rows[0]]][0]
        found = f"{side.key(one)} and {side.key(other)} in {side.table.name} are taken as"
        yield Caution(f"{found} different.") if apart[one] else f"{found} one."
