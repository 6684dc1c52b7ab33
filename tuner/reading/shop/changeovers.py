"""Reads changeover times, as pairs or a matrix, and matches them to centres and families."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rules.errors import InputError, suggestion
from tuner.common.notes import Caution, Note, Question
from tuner.common.types import Floats, Ints
from tuner.common.wording import option
from tuner.model.shop import ANY, NONE, Changeovers, Shop
from tuner.reading.cells.numbers import is_number, is_time_span
from tuner.reading.cells.text import Cell, is_blank, label, plain_spelling
from tuner.reading.cells.units import in_minutes_and_seconds, unit_in, words_of
from tuner.reading.fields.columns import holds_units_of_time, with_unit
from tuner.reading.fields.evidence import Values
from tuner.reading.fields.headers import fields_in, fields_named
from tuner.reading.fields.notation import decimal_marks, span_parser
from tuner.reading.options import ChangeoverRows, File, Frame, ReadOptions
from tuner.reading.tables.columns import Column, stacked
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.rows import Grid, Row, frame_grid, titles_of
from tuner.reading.tables.table import Table, read_table

KEYS = ("work_center", "from", "to", "duration")
_UNKNOWN = ANY - 1
_FROM_TO_WORDS = {
    "from": {"from", "previous", "prev", "before", "predecessor", "old", "source", "von"},
    "to": {"to", "next", "after", "successor", "new", "target", "nach"},
}


class Entries(NamedTuple):
    """A changeover table with a row for each pair of families."""

    center: Column
    before: Column
    after: Column
    duration: Column
    mark: str
    notes: list[Note]


def read_changeovers(
    source: File | Frame | ChangeoverRows, options: ReadOptions, beside: Path | None
) -> Entries:
    """Reads a file, a sheet, a DataFrame, or rows as dicts or tuples in the order of `KEYS`."""
    if isinstance(source, str | os.PathLike):
        table = read_table(
            Opener(options, beside).other(source, option("changeovers"), _header_score),
            _find_header,
        )
    else:
        grid = frame_grid(source) if isinstance(source, Frame) else _grid_of_rows(source)
        table = read_table(replace(grid, name="changeovers"), lambda _: 0)
    problems = Problems(table.name)
    table = table.without_overlong(problems)
    for column in table.columns:
        problems.check_errors(column)
    table = table.without(table.columns[0].where(lambda cell: label(cell).lower() == "total"))
    found = {key: table.columns[place] for key, place in _key_columns(table.titles).items()}
    notes = list(table.notes)
    if "to" not in found and (pairs := _pairs_by_values(table, found)):
        found |= pairs
        found_as = (
            f"{table.name} is read as changeovers from {pairs['from'].title} to"
            f" {pairs['to'].title}, which take {pairs['duration'].title}."
        )
        text = "Is that right? If not, head its columns from, to and duration."
        notes.append(Question.of(text, "accept", {"yes": pairs["from"].title}).because(found_as))
    blank = table.columns[0].throughout(None)
    columns = [found.get(key, blank) for key in KEYS]
    if "to" in found:
        center, before, after, duration = columns
    else:
        center, before, after, duration = _matrix_to_pairs(table, found, blank)
    if "to" in found:
        blanks = np.flatnonzero(duration.where(is_blank)).tolist()
        missing = [row for row in blanks if before.text(row) != after.text(row)]
        problems.add(
            duration, np.array(missing, int), Fault(f"{duration.title} is missing", "Fill it in.")
        )
    if "to" in found:
        for units in table.columns:
            if words_of(units.title) in (
                ["unit"],
                ["time", "unit"],
                ["uom"],
            ) and holds_units_of_time(units):
                duration = duration.joined(units, with_unit)
    (mark,) = decimal_marks([duration], options, problems, notes).values()
    problems.raise_any()
    return Entries(center, before, after, duration, mark, notes)


def _pairs_by_values(table: Table, found: Mapping[str, Column]) -> dict[str, Column]:
    """Infers from, to and duration from two columns that share values and one of numbers."""
    rest = [Values(column) for column in table.columns if column not in found.values()]
    rest = [values for values in rest if values.names]
    if any(values.title in other.names for values in rest for other in rest):  # a matrix
        return {}
    for before, after in itertools.combinations(rest, 2):
        times = [values for values in rest if values.is_numbers and values not in (before, after)]
        if len(times) == 1 and set(before.names) & set(after.names):
            return {"from": before.column, "to": after.column, "duration": times[0].column}
    return {}


def with_families_found(
    table: Table, options: ReadOptions, beside: Path | None
) -> tuple[ReadOptions, list[Note]]:
    """Adds to the options the family column, found by its values if no header names it."""
    source = options.get("changeovers")
    named = fields_named(options.get("column", {}))
    places = fields_in(table.titles, named)
    if source is None or "family" in (*named, *places):
        return options, []
    entries = read_changeovers(source, options, beside)
    listed = entries.before.spellings | entries.after.spellings

    def overlap(column: Column) -> int:
        return len(listed & column.spellings)

    unused = [
        column
        for at, column in enumerate(table.columns)
        if at not in places.values() and not column.ignored
    ]
    best = max(unused, key=overlap, default=None)
    if not best or 2 * overlap(best) < max(min(len(listed), len(best.filled)), 1):
        return options, []
    note = f"{best.title} is taken as the family, as {entries.duration.source} names its values."
    return {**options, "column": named | {"family": best.title}}, [note]


def _grid_of_rows(rows: ChangeoverRows) -> Grid:
    def cells(row: Sequence[Cell] | Mapping[str, Cell]) -> Row:
        if isinstance(row, Mapping) and set(row) <= set(KEYS):
            return [row.get(key) for key in KEYS]
        if isinstance(row, tuple | list) and len(row) in (3, 4):
            return [None, *row][-4:]
        raise InputError(f"a changeover has {', '.join(KEYS)}, but not so {row!r}")

    return Grid("changeovers", enumerate([KEYS, *map(cells, rows)]))


def _key_columns(titles: Sequence[str]) -> dict[str, int]:
    fields = fields_in(titles, {})
    places = {key: fields[key] for key in ("work_center",) if key in fields}
    sides = [
        [key for key, words in _FROM_TO_WORDS.items() if words & set(words_of(t))] for t in titles
    ]
    times = [fields[key] for key in ("setup", "duration") if key in fields]
    rest = [index for index, t in enumerate(titles) if t and not sides[index]]
    rest = [index for index in rest if index not in places.values()]
    if ["from"] in sides and ["to"] in sides and (times or len(rest) == 1):
        places |= {key: sides.index([key]) for key in _FROM_TO_WORDS} | {
            "duration": (times or rest)[0]
        }
    return places


def _header_score(row: Row) -> int:
    return len(_key_columns(titles_of(row)))


def _find_header(top: Sequence[tuple[int, Row]]) -> int:
    """Returns the index of the header: a row with from and to, or else the first widest row."""
    reach = [max((i for i, t in enumerate(titles_of(row)) if t), default=0) for _, row in top]
    listed = (index for index, (_, row) in enumerate(top) if _header_score(row) >= 3)
    return next(listed, reach.index(max(reach)))


def _matrix_to_pairs(table: Table, found: Mapping[str, Column], blank: Column) -> list[Column]:
    """Converts a matrix, with a row per from-family and a column per to-family, into pairs."""
    rest = [c for c in table.columns if c not in found.values() and (c.title or c.filled)]
    titles = {plain_spelling(column.title) for column in rest} - {""}
    sides = [c for c in rest if titles & {plain_spelling(label(cell)) for cell in c.cells}]
    before = sides[0] if sides else blank
    families = {plain_spelling(label(cell)) for cell in before.cells}
    to_columns = [
        column
        for column in rest
        if column is not before
        and (plain_spelling(column.title) in families or any(map(is_time_span, column.filled)))
    ]
    if not sides:
        raise InputError(
            f"{table.name}, row {table.header_row}: changeovers need the columns from, to and"
            " duration, or a square table with the families down its side and along its top."
            f" Found {', '.join(map(repr, table.titles[:8]))}."
        )
    rows = np.repeat(np.arange(len(table)), len(to_columns))
    center = found.get("work_center", blank).take(rows)
    before = before.take(rows)
    across = np.tile(np.arange(len(to_columns)), len(table))
    after = replace(before, cells=[square.title or None for square in to_columns], codes=across)
    times = stacked(to_columns).mapped(lambda cell: None if cell in ("x", "X") else cell)
    unit = "mm:ss" if in_minutes_and_seconds(before.title) else unit_in(before.title, short=False)
    title = f"changeover ({unit})" if unit else "changeover"
    return [center, before, after, replace(times, title=title)]


def check_centers(entries: Entries, centers: Sequence[str]) -> None:
    known = {"*", *map(plain_spelling, centers)}
    column = entries.center
    problems = Problems(column.source)
    problems.add(
        column,
        column.where(lambda cell: cell is not None and plain_spelling(label(cell)) not in known),
        lambda row: Fault(
            f"unknown work centre {column.text(row)!r}", suggestion(column.text(row), centers)
        ),
    )
    problems.raise_any()


def with_changeovers(shop: Shop, entries: Entries) -> Shop:
    """Returns the shop with the changeovers that concern its families and centres."""
    name = entries.duration.source
    if not shop.setup_families:
        raise InputError(
            f"{option('changeovers')} needs each operation's family, but {shop.name} has none."
            f" Name their column, as in {option('column', {'family': 'Colour'})}."
        )
    duration = _durations(shop, entries)
    center = _indices(entries.center, shop.centers)
    center[center == ANY] = NONE
    before, after = (
        _indices(families, shop.setup_families) for families in (entries.before, entries.after)
    )
    used = (np.min([center, before, after], axis=0) != _UNKNOWN) & ~np.isnan(duration)
    table = np.unique(np.column_stack([center, before, after, duration])[used], axis=0)
    notes = list(entries.notes)
    bare = not unit_in(entries.duration.title) and any(map(is_number, entries.duration.filled))
    if bare and not shop.origin.table_unit:
        text = f"Are those of {name} in {shop.unit}? If not, head them as in duration (min)."
        question = Question.of(text, "accept", {"yes": entries.duration.title})
        notes.append(question.because("The orders' times are in several units."))
    if not len(table):
        notes.append(Caution(f"no changeover in {name} is between families of this shop."))
        return shop.with_remarks(*notes)
    if not used.all() and (unused := int((~used & ~np.isnan(duration)).sum())):
        notes.append(f"{unused:,} of the changeovers in {name} concern no order of this shop.")
    changeovers = Changeovers(*table[:, :3].T.astype(np.int64), table[:, 3])  # type: ignore[call-arg]
    return replace(shop, changeovers=changeovers).with_remarks(*notes)


def _durations(shop: Shop, entries: Entries) -> Floats:
    column = entries.duration
    problems = Problems(entries.duration.source)
    bare_unit = unit_in(column.title) or shop.origin.table_unit or shop.unit
    in_unit = span_parser(column, entries.mark, bare_unit, "hours" if shop.dates else shop.unit)

    def parse(cell: Cell) -> float:
        if (span := in_unit(cell)) < 0:
            raise ValueError("is negative", "A set-up is 0 or more.")
        return span

    values = problems.values(column, parse)
    given = np.isfinite(values)
    no_family = given & entries.after.where(lambda cell: cell is None)
    problems.add(column, no_family, Fault("the family that it changes to is missing"))
    keys = np.column_stack([_indices(entry, entry.labels()[0]) for entry in entries[:3]])
    rows = np.flatnonzero(given)
    _, first, pair = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
    earlier = np.zeros(len(values), np.int64)
    earlier[rows] = rows[first[pair.ravel()]]
    problems.add(
        column,
        given & (values != values[earlier]),
        lambda row: Fault(
            f"row {column.rows[earlier[row]]} gives this changeover another time", "Keep one."
        ),
    )
    problems.raise_any()
    return values


def _indices(column: Column, names: Sequence[str]) -> Ints:
    """Returns each row's index in `names`, with NONE for a blank and ANY for a star."""
    place = {"*": ANY, "": NONE} | {plain_spelling(name): at for at, name in enumerate(names)}
    found = [place.get(plain_spelling(label(cell)), _UNKNOWN) for cell in column.cells]
    return np.array(found, np.int64)[column.codes]
