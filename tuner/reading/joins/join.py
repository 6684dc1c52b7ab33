"""Two tables as one: orders and operations, orders and routings, operations and centres."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Cure, Note, Question
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, first_few, option
from tuner.model.shop import MAX_OPERATIONS, concatenated_ranges
from tuner.reading.cells.text import is_blank, items_of, label, plain_spelling
from tuner.reading.fields.declarations import RUN_TIMES
from tuner.reading.fields.evidence import Values
from tuner.reading.fields.headers import fields_named
from tuner.reading.fields.questions import which_column
from tuner.reading.joins.keys import (
    OF_A_ROUTE,
    Keys,
    Role,
    Side,
    combined,
    confirms,
    key_codes,
    loose_spelling,
    one_row_each,
    plain_title,
    role_of,
)
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_NO_PARTNER, _BLANK_PARTNER = -2, -3  # below the codes of all keys, and of an empty one


def join(
    first: Table,
    second: Table,
    keys: Keys,
    other_keys: str,
    options: ReadOptions,
    problems: Problems,
) -> Table:
    """Each row of `first` with each of its partners. `other_keys` is advice, for guessed keys."""
    named = fields_named(options.get("column", {}))
    places = [b for _, b in keys]
    role = role_of(second, named)
    if options.get("fill_down") and role > Role.OPERATIONS:
        filled = [c.filled_down() if at in places else c for at, c in enumerate(second.columns)]
        second = replace(second, columns=filled)
    left = Side(first, [a for a, _ in keys], options)
    right = Side(second, places, options)
    titles = " and ".join(column.title for column in left.keys)
    notes: list[Note] = [f"Joined {first.name} and {second.name} on {titles}."]
    cure = f"If other columns link the tables, name them: {other_keys}." if other_keys else ""
    ours, theirs = key_codes(left, right, notes)
    alone = ~np.isin(ours, theirs[theirs >= 0])
    unused = ~np.isin(theirs, ours[ours >= 0])

    lacking = alone & ~left.closed
    confirming = confirms(right.fields) and bool(
        OF_A_ROUTE & (right.fields.keys() - right.beside_keys)
    )
    if confirming or (role == Role.PROGRESS and "step" in left.fields):
        if lacking.any():
            count = counted(int(lacking.sum()), "operation")
            notes.append(f"{count} without a row in {second.name}: taken as open.")
        lacking &= ours < 0
    _refuse_lacking(left, lacking, right, cure, problems)
    if confirming:
        if strays := right.keys[0].rows[unused & ~second.left_out].tolist():
            found = f"{counted(len(strays), 'row')} of {second.name} with no step in {first.name}"
            notes.append(Caution(f"passed over {found}: row {first_few(strays)}."))
    elif "job" in right.fields:
        if "step" in right.fields.keys() - right.beside_keys:
            excused = second.left_out
        else:
            excused = right.closed
        _refuse_lacking(right, unused & ~excused, left, cure, problems)
    else:
        notes += _of_unused(right, unused & ~second.left_out, theirs, left, cure)

    adds_steps = _adds_steps(left, right)
    if not (adds_steps or confirming):
        _refuse_repeats(right, theirs, ~unused, left, problems)
    if not left.route_fields and (adds_steps or not left.beside_keys & RUN_TIMES):
        _refuse_repeats(left, ours, ~alone, right, problems)
    if adds_steps and not (
        "step" in (*left.fields, *right.fields, *named) or options.get("same_step")
    ):
        notes += _of_no_steps(right, theirs, ~unused & ~second.left_out)

    # What needs no partner gets a blank one, so that it is still accounted for.
    ours = np.where(lacking, _NO_PARTNER, np.where(alone, _BLANK_PARTNER, ours))
    rows, partners = _pairs(ours, np.append(theirs, _BLANK_PARTNER), second.name, cure)
    ahead = first if np.array_equal(rows, np.arange(len(first))) else first.take(rows)
    behind = second.with_a_blank_row().take(partners)
    by_center = places == [right.fields.get("work_center")]
    at_centers = by_center or [a for a, _ in keys] == [left.fields.get("work_center")]
    if at_centers and not adds_steps and "machines" not in (*right.fields, *named):
        notes += _of_counts(right)
    dropped = first.dropped + second.dropped + int(lacking.sum())
    if "job" in right.fields:
        dropped += int(unused.sum())
    is_of_centers = by_center and right.fields.keys() & {"machines", "efficiency"}
    return replace(
        ahead,
        columns=merged_columns(left, right, ahead, behind, adds_steps, named, notes),
        left_out=ahead.left_out | behind.left_out,
        dropped=dropped,
        notes=[*first.notes, *second.notes, *notes],
        centers=second if is_of_centers else first.centers,
    )


def _pairs(ours: Ints, theirs: Ints, name: str, cure: str) -> tuple[Ints, Ints]:
    order = np.argsort(theirs, kind="stable")
    first, last = (np.searchsorted(theirs[order], ours, end) for end in ("left", "right"))
    if (size := (last - first).sum()) > MAX_OPERATIONS:
        raise InputError(
            f"joining {name} would make {size:,} rows, past the limit of {MAX_OPERATIONS:,}. {cure}"
        )
    return np.repeat(np.arange(len(ours)), last - first), order[
        concatenated_ranges(first, last - first)
    ]


def _adds_steps(left: Side, right: Side) -> bool:
    """Whether a row may have several partners: its steps, or the machines that can do it."""
    if right.route_fields:
        return bool(right.route_fields - left.fields.keys()) or one_row_each(
            left.table, left.fields
        )
    return bool(right.beside_keys & RUN_TIMES) and not left.fields.keys() & (
        RUN_TIMES | {"step", "work_center"}
    )


def _refuse_lacking(side: Side, rows: Flags, other: Side, cure: str, problems: Problems) -> None:
    problems.add(
        side.keys[0],
        rows,
        lambda row: Fault(f"{side.key(row)} has no row in {other.table.name}"),
        cure,
    )


def _refuse_repeats(
    side: Side, codes: Ints, matched: Flags, other: Side, problems: Problems
) -> None:
    rows = np.flatnonzero(matched & ~side.table.left_out)
    first = np.unique(combined(codes, *side.codes_of("job"))[rows], return_index=True)[1]
    problems.add(
        side.keys[0],
        np.delete(rows, first),
        lambda row: Fault(
            f"{side.key(row)} stands here again, which would double its rows of {other.table.name}",
            f"Remove one, choose with {option('only')}, or name more keys after"
            f" {option('join', 'FILE')} on.",
        ),
        skippable=False,
    )


def _of_unused(side: Side, unused: Flags, codes: Ints, other: Side, cure: str) -> Iterator[Note]:
    """Routings and centres that no order asks for are usual. Part of a routing is not."""
    key = side.keys[0]
    name = side.table.name
    if (blank := unused & (codes < 0)).any():
        yield Caution(
            f"{name} has {counted(int(blank.sum()), 'row')} without a {key.title}, which no order"
            f" uses: row {first_few(key.rows[blank].tolist())}. If each belongs to the {key.title}"
            f" above it, give {option('fill_down')}."
        )
    at = other.fields.get("alternatives")
    cells = [] if at is None else other.table.columns[at].filled
    listed = {plain_spelling(item) for cell in cells for item in [label(cell), *items_of(cell)]}
    if not (
        rest := unused & ~blank & ~key.where(lambda c: plain_spelling(label(c)) in listed)
    ).any():
        return
    names = list(dict.fromkeys(map(key.text, np.flatnonzero(rest).tolist())))
    found = f"{counted(int(rest.sum()), 'row')} of {name}: {first_few(names, 5)}."
    if "work_center" in side.fields:
        center = side.table.columns[side.fields["work_center"]]
    else:
        center = None
    if cure and "step" in side.beside_keys and center in side.keys and side.keys[1:]:
        yield Caution(f"{center.title} is a key, so no order uses {found} {cure}")
    else:
        yield f"No order uses {found}"


def _of_no_steps(side: Side, codes: Ints, used: Flags) -> Iterator[Note]:
    rows = np.flatnonzero(used)
    rows = rows[np.unique(side.keys[0].rows[rows], return_index=True)[1]]  # a route may fill one
    for row in np.delete(rows, np.unique(codes[rows], return_index=True)[1])[:1]:
        answers: list[tuple[str, Cure]] = [
            ("machines to choose from", {"same_step": "alternatives"}),
            ("a route", {"column": {"step": ""}}),
        ]
        has_times = not RUN_TIMES.isdisjoint(side.fields)
        yield Caution(
            f"{side.table.name} has several rows for {side.key(row)} and no step, so an order runs"
            " through them all.",
            [Question("What are they?", dict(answers[:: -1 if has_times else 1]))],
        )


def _of_counts(side: Side) -> Iterator[Note]:
    idle = (c for at, c in enumerate(side.table.columns) if at not in side.fields.values())
    counts = [
        Values(c)
        for c in idle
        if c.filled and all(re.fullmatch(r"[1-9]\d?", label(n)) for n in c.filled)
    ]
    if counts:
        text = f"{side.table.name} has no column that is known as the number of machines."
        yield Caution(text, [which_column("machines", counts)])


def merged_columns(
    left: Side,
    right: Side,
    ahead: Table,
    behind: Table,
    adds_steps: bool,
    named: Mapping[str, str],
    notes: list[Note],
) -> list[Column]:
    """Of two with one title, that of the table with the steps keeps it. Statuses all count.

    `ahead` and `behind` are the two tables, row beside row.
    """
    field_of = {
        table.columns[at]: field
        for side, table in ((left, ahead), (right, behind))
        for field, at in side.fields.items()
    }
    titles = {plain_title(column.title) for column in ahead.columns}
    added = [
        column
        for column, before in zip(behind.columns, right.table.columns, strict=True)
        if before not in right.keys
        or not (column in field_of or plain_title(column.title) in titles)
    ]
    if adds_steps:
        main = added
        other = ahead.columns
    else:
        main = ahead.columns
        other = added
    by_title = {plain_title(column.title): column for column in main if column.title}
    has_times = adds_steps and right.beside_keys & RUN_TIMES
    empty = set()
    shadowed = set()
    for column in other:
        field = field_of.get(column)
        rival = by_title.get(plain_title(column.title))
        if rival and not rival.filled:
            empty.add(rival)
        elif rival and field != "status":
            shadowed.add(column)
            if field and not (adds_steps and field in RUN_TIMES):
                notes += _of_a_difference(rival, column)
        elif has_times and field == "duration" and field not in named:  # the whole order's
            shadowed.add(column)
    return [
        replace(column, title=f"{column.title} of {column.source}")
        if column in shadowed
        else column
        for column in (*ahead.columns, *added)
        if column not in empty
    ]


def _of_a_difference(used: Column, other: Column) -> list[Note]:
    both = used.joined(
        other, lambda a, b: not is_blank(b) and loose_spelling(label(a)) != loose_spelling(label(b))
    )
    return [
        Caution(
            f"{used.title} is {used.text(row)!r} in {used.source}, row {used.rows[row]}, but"
            f" {other.text(row)!r} in {other.source}. The first counts; rename it to use the other."
        )
        for row in np.flatnonzero(both.where(bool))[:1]
    ]
