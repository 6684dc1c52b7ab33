"""Two tables as one: orders and operations, orders and routings, operations and centres."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, first_few, option
from tuner.model.shop import MAX_OPERATIONS, spread
from tuner.reading.cells.text import items_of, label, plain_spelling
from tuner.reading.fields.headers import fields_in, fields_named
from tuner.reading.joins.keys import Keys, key_codes, plain_title, with_keys
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_OF_OPERATIONS = {"step", "work_center", "alternatives", "duration", "unit_duration"}


def only_reports_progress(table: Table, named: Mapping[str, str]) -> bool:
    """Such a table lists the operations that have begun, and need have no row for the others."""
    return set(fields_in(table.titles, named)) - {"work_center"} == {"job", "step", "status"}


def _with_blank_partners(table: Table, codes: Ints, lacking: Ints) -> tuple[Table, Ints]:
    extra = np.unique(lacking)
    columns = [column.with_blank_rows(len(extra)) for column in table.columns]
    overlong = np.pad(table.overlong, (0, len(extra)))
    return replace(table, columns=columns, overlong=overlong), np.append(codes, extra)


def join(
    left: Table, right: Table, keys: Keys, named: Mapping[str, str], problems: Problems
) -> Table:
    """Each row of `left` with each of its partners. A row without one is a problem."""
    ours, theirs = key_codes(left, right, keys)
    sides = [
        _Side(table, codes, [pair[index] for pair in keys], named)
        for index, (table, codes) in enumerate(((left, ours), (right, theirs)))
    ]
    cure = f"If other columns link the tables, name them: {with_keys(right)}."
    notes: list[Note] = [f"Joined {right.name} on {' and '.join(left.titles[a] for a, _ in keys)}."]
    for side, other in (sides, sides[::-1]):
        alone = ~np.isin(side.codes, other.codes[other.codes >= 0])
        if side is sides[0] and only_reports_progress(right, named):
            rows = counted(int(alone.sum()), "operation")
            notes += (
                [f"{rows} without a row in {right.name}: taken as open."] if alone.any() else []
            )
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
    first, last = (np.searchsorted(theirs[order], ours, end) for end in ("left", "right"))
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
            Caution(
                f"{right.name} has no column that is known as the number of machines. If {title}"
                f' is, give --column machines="{title}". If not, --column machines= ends this.'
            )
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

    def lacks_partner(self, other: "_Side") -> Callable[[int], Fault]:
        return lambda row: Fault(f"{self.key(row)} has no row in {other.table.name}")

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
            lambda row: Fault(
                f"{self.key(row)} stands here again, which would double its rows of"
                f" {other.table.name}",
                f"Remove one, or name more keys after {option('join', 'FILE')} on.",
            ),
            skippable=False,
        )


def _merged(left: list[Column], right: list[Column], keys: Keys, right_first: bool) -> list[Column]:
    """Of two columns with one title, that of the table with more rows to an order keeps it."""
    right = [column for place, column in enumerate(right) if place not in {b for _, b in keys}]
    main, other = (right, left) if right_first else (left, right)
    titles = {plain_title(column.title) for column in main if column.filled}
    apart = {
        c: replace(c, title=f"{c.title} of {c.source}")
        for c in other
        if c.title and plain_title(c.title) in titles
    }
    theirs = {plain_title(column.title) for column in other}
    empty = [column for column in main if not column.filled and plain_title(column.title) in theirs]
    return [apart.get(column, column) for column in [*left, *right] if column not in empty]
