"""Joins two tables: orders with operations or routings, or operations with work centres."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Answers, Caution, Cure, Note, Question
from tuner.common.types import Flags, Ints
from tuner.common.wording import counted, first_few, option
from tuner.model.shop import MAX_OPERATIONS, concatenated_ranges
from tuner.reading.cells.text import is_blank, items_of, label, plain_spelling
from tuner.reading.fields.declarations import RUN_TIMES
from tuner.reading.fields.evidence import Values
from tuner.reading.fields.headers import fields_named
from tuner.reading.fields.questions import which_column
from tuner.reading.joins.keys import (
    ROUTE_FIELDS,
    Keys,
    Role,
    Side,
    group_codes,
    has_actual_times,
    key_codes,
    loose_spelling,
    one_row_per_job,
    plain_title,
    role_of,
)
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table

_BLANK_MATCH = -2  # key codes start at -1, for an empty key


def join(
    first: Table,
    second: Table,
    keys: Keys,
    other_keys: str,
    options: ReadOptions,
    problems: Problems,
) -> Table:
    """Pairs each row of `first` with each row of `second` that has the same keys.

    `other_keys` shows the user how to name the keys. It is empty unless they were guessed.
    """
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
    left_codes, right_codes = key_codes(left, right, notes)
    unmatched = ~np.isin(left_codes, right_codes[right_codes >= 0])
    unused = ~np.isin(right_codes, left_codes[left_codes >= 0])

    missing = unmatched & ~left.closed
    has_confirmations = has_actual_times(right.fields) and bool(
        ROUTE_FIELDS & (right.fields.keys() - right.non_key_fields)
    )
    if has_confirmations or (role == Role.PROGRESS and "step" in left.fields):
        if missing.any():
            count = counted(int(missing.sum()), "operation")
            notes.append(f"{count} without a row in {second.name}: taken as open.")
        missing &= left_codes < 0
    _refuse_unmatched(left, missing, right, cure, problems)
    if has_confirmations:
        if orphans := right.keys[0].rows[unused & ~second.left_out].tolist():
            found = f"{counted(len(orphans), 'row')} of {second.name} with no step in {first.name}"
            notes.append(Caution(f"passed over {found}: row {first_few(orphans)}."))
            notes += _other_machine_doubts(left, right, unused & ~second.left_out, cure)
    elif "job" in right.fields:
        if "step" in right.fields.keys() - right.non_key_fields:
            exempt = second.left_out
        else:
            exempt = right.closed
        _refuse_unmatched(right, unused & ~exempt, left, cure, problems)
    else:
        notes += _unused_row_notes(right, unused & ~second.left_out, right_codes, left, cure)

    adds_steps = _adds_steps(left, right)
    if not (adds_steps or has_confirmations):
        _refuse_repeats(right, right_codes, ~unused, left, problems)
    if not left.route_fields and (adds_steps or not left.non_key_fields & RUN_TIMES):
        _refuse_repeats(left, left_codes, ~unmatched, right, problems)
    if adds_steps and not (
        "step" in (*left.fields, *right.fields, *named) or options.get("same_step")
    ):
        notes += _missing_step_notes(right, right_codes, ~unused & ~second.left_out)

    # A row without a match is paired with a blank row, so that it is still accounted for.
    left_codes = np.where(unmatched, _BLANK_MATCH, left_codes)
    rows, matches = _matching_rows(
        left_codes, np.append(right_codes, _BLANK_MATCH), second.name, cure
    )
    spare = np.flatnonzero(unused & ("job" in right.fields))
    with_hours = spare if right.non_key_fields & RUN_TIMES else spare[:0]
    rows, matches = (
        np.append(rows, [len(first)] * len(with_hours)).astype(int),
        np.append(matches, with_hours),
    )
    left_rows = first
    if not np.array_equal(rows, np.arange(len(first))):
        left_rows = first.with_a_blank_row().take(rows)
    left_rows = left_rows.leaving_out(np.append(missing, True)[rows])
    right_rows = second.with_a_blank_row().take(matches)
    by_center = places == [right.fields.get("work_center")]
    at_centers = by_center or [a for a, _ in keys] == [left.fields.get("work_center")]
    if at_centers and not adds_steps and "machines" not in (*right.fields, *named):
        notes += _machine_count_notes(right)
    is_center_table = by_center and right.fields.keys() & {"machines", "efficiency"}
    return replace(
        left_rows,
        columns=_merged_columns(left, right, left_rows, right_rows, adds_steps, named, notes),
        left_out=left_rows.left_out | right_rows.left_out,
        dropped=first.dropped + second.dropped + len(spare) - len(with_hours),
        notes=[*first.notes, *second.notes, *notes],
        centers=second if is_center_table else first.centers,
    )


def _other_machine_doubts(left: Side, right: Side, orphans: Flags, cure: str) -> Iterator[Question]:
    """Yields a doubt if confirmations would find their steps, were the centre no key."""
    center = right.table.columns[right.fields.get("work_center", 0)]
    if cure and "work_center" in right.fields and center in right.keys and right.keys[2:]:
        rest = [at for at, key in enumerate(right.keys) if key is not center]
        sides = [
            Side(s.table, [s.table.columns.index(s.keys[at]) for at in rest], {})
            for s in (left, right)
        ]
        ours, theirs = key_codes(sides[0], sides[1], [])
        for row in center.rows[orphans & np.isin(theirs, ours)][:1]:
            question = Question.of(f"{cure} Pass over such rows?", "accept", {"yes": center.title})
            yield question.because(
                f"Row {row} of {center.source} confirms a step at another centre."
            )


def _matching_rows(left_codes: Ints, right_codes: Ints, name: str, cure: str) -> tuple[Ints, Ints]:
    order = np.argsort(right_codes, kind="stable")
    first, last = (
        np.searchsorted(right_codes[order], left_codes, end) for end in ("left", "right")
    )
    if (size := (last - first).sum()) > MAX_OPERATIONS:
        raise InputError(
            f"joining {name} would make {size:,} rows, past the limit of {MAX_OPERATIONS:,}. {cure}"
        )
    counts = last - first
    return np.repeat(np.arange(len(left_codes)), counts), order[concatenated_ranges(first, counts)]


def _adds_steps(left: Side, right: Side) -> bool:
    """Returns whether a left row may match several right rows: its steps or its machines."""
    if right.route_fields:
        return bool(right.route_fields - left.fields.keys()) or one_row_per_job(
            left.table, left.fields
        )
    return bool(right.non_key_fields & RUN_TIMES) and not left.fields.keys() & (
        RUN_TIMES | {"step", "work_center"}
    )


def _refuse_unmatched(side: Side, rows: Flags, other: Side, cure: str, problems: Problems) -> None:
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
    first = np.unique(group_codes(codes, *side.codes_of("job"))[rows], return_index=True)[1]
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


def _unused_row_notes(
    side: Side, unused: Flags, codes: Ints, other: Side, cure: str
) -> Iterator[Note]:
    """Yields notes on the rows that no order uses, and warns if they may belong to a route."""
    key = side.keys[0]
    name = side.table.name
    if (blank := unused & (codes < 0)).any():
        answers: Answers = {
            "yes": {"fill_down": True},
            "no, no order uses them": {"accept": key.title},
        }
        yield Question(f"Does each belong to the {key.title} above it?", answers).because(
            f"{name} has {counted(int(blank.sum()), 'row')} without a {key.title}: row"
            f" {first_few(key.rows[blank].tolist())}."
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
    if cure and "step" in side.non_key_fields and center in side.keys and side.keys[1:]:
        question = Question.of(f"{cure} Is it a key?", "accept", {"yes": center.title})
        yield question.because(f"{center.title} is taken as a key, so no order uses {found}")
    else:
        yield f"No order uses {found}"


def _missing_step_notes(side: Side, codes: Ints, used: Flags) -> Iterator[Note]:
    rows = np.flatnonzero(used)
    rows = rows[np.unique(side.keys[0].rows[rows], return_index=True)[1]]  # once per source row
    for row in np.delete(rows, np.unique(codes[rows], return_index=True)[1])[:1]:
        answers: list[tuple[str, Cure]] = [
            ("machines to choose from", {"same_step": "alternatives"}),
            ("a route", {"column": {"step": ""}}),
        ]
        has_times = not RUN_TIMES.isdisjoint(side.fields)
        question = Question("What are they?", dict(answers[:: -1 if has_times else 1]))
        yield question.because(
            f"{side.table.name} has several rows for {side.key(row)} and no step."
        )


def _machine_count_notes(side: Side) -> Iterator[Note]:
    unused = (c for at, c in enumerate(side.table.columns) if at not in side.fields.values())
    counts = [
        Values(c)
        for c in unused
        if c.filled and not c.ignored and all(re.fullmatch(r"[1-9]\d?", label(n)) for n in c.filled)
    ]
    if counts:
        text = f"{side.table.name} has no column that is known as the number of machines."
        yield which_column("machines", counts).because(text)


def _merged_columns(
    left: Side,
    right: Side,
    left_rows: Table,
    right_rows: Table,
    adds_steps: bool,
    named: Mapping[str, str],
    notes: list[Note],
) -> list[Column]:
    """Returns the columns of the joined table, whose rows `left_rows` and `right_rows` align.

    If two columns share a title, that of the table with the steps keeps it and the other is
    renamed. Status columns all keep their titles.
    """
    field_of = {
        table.columns[at]: field
        for side, table in ((left, left_rows), (right, right_rows))
        for field, at in side.fields.items()
    }
    titles = {plain_title(column.title) for column in left_rows.columns}
    added = [
        column
        for column, before in zip(right_rows.columns, right.table.columns, strict=True)
        if before not in right.keys
        or not (column in field_of or plain_title(column.title) in titles)
    ]
    if adds_steps:
        main = added
        other = left_rows.columns
    else:
        main = left_rows.columns
        other = added
    by_title = {plain_title(column.title): column for column in main if column.title}
    has_times = adds_steps and right.non_key_fields & RUN_TIMES
    kept = ~(left_rows.left_out | right_rows.left_out)
    empty = set()
    shadowed = set()
    for column in other:
        field = field_of.get(column)
        namesake = by_title.get(plain_title(column.title))
        if namesake and not namesake.filled:
            empty.add(namesake)
        elif namesake and field != "status":
            shadowed.add(column)
            if field and not (adds_steps and field in RUN_TIMES):
                notes += _conflict_notes(field, namesake.take(kept), column.take(kept))
        elif has_times and field == "duration" and field not in named:  # an order's total
            shadowed.add(column)
    return [
        replace(column, title=_title_by_file(column), ignored=True)
        if column in shadowed
        else column
        for column in (*left_rows.columns, *added)
        if column not in empty
    ]


def _title_by_file(column: Column) -> str:
    return f"{column.title} of {PurePath(column.source).name}"


def _conflict_notes(field: str, used: Column, other: Column) -> list[Note]:
    both = used.joined(
        other, lambda a, b: not is_blank(b) and loose_spelling(label(a)) != loose_spelling(label(b))
    )
    answers: Answers = {
        f"that of {used.source}": {"accept": used.title},
        f"that of {other.source}": {"column": {field: _title_by_file(other)}},
    }
    return [
        Question("Which counts?", answers).because(
            f"{used.title} is {used.text(row)!r} in {used.source}, row {used.rows[row]}, but"
            f" {other.text(row)!r} in {other.source}."
        )
        for row in np.flatnonzero(both.where(bool))[:1]
    ]
