"""A table of changeovers, matched to a shop's centres and families."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rules.errors import InputError, unknown
from tuner.formats.cells.numbers import parse_time_span
from tuner.formats.cells.text import label, plain_spelling
from tuner.formats.cells.units import unit_in
from tuner.formats.tables.changeovers import Entries
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems
from tuner.model.shop import NONE, Changeovers, Floats, Ints, Shop


def check_centers(entries: Entries, centers: Sequence[str]) -> None:
    known, column = set(map(plain_spelling, centers)), entries.center
    problems = Problems(column.source)
    problems.add(
        column,
        column.where(lambda cell: cell is not None and plain_spelling(label(cell)) not in known),
        lambda row: str(unknown("work centre", column.text(row), centers)),
    )
    problems.raise_any()


def with_changeovers(shop: Shop, entries: Entries) -> Shop:
    """Entries for families or centres that this shop lacks are left out."""
    name = entries.duration.source
    if not shop.setup_families:
        raise InputError(
            f"--changeovers needs each operation's family, but {shop.name} has none. Name their"
            ' column, as in --column family="Colour".'
        )
    duration = _durations(shop, entries)
    center = _numbers(entries.center, shop.centers)
    before, after = (
        _numbers(each, shop.setup_families) for each in (entries.before, entries.after)
    )
    used = (np.minimum(center, before) >= NONE) & (after > NONE) & ~np.isnan(duration)
    table = np.unique(np.column_stack([center, before, after, duration])[used], axis=0)
    notes = [*shop.notes, *entries.notes]
    if not len(table):
        notes.append(f"Warning: no changeover in {name} is between families of this shop.")
        return replace(shop, notes=tuple(notes))
    if not used.all() and (unused := int((~used & ~np.isnan(duration)).sum())):
        notes.append(f"{unused:,} of the changeovers in {name} concern no order of this shop.")
    changeovers = Changeovers(*table[:, :3].T.astype(np.int64), table[:, 3])  # type: ignore[call-arg]
    return replace(shop, changeovers=changeovers, notes=tuple(notes), family=None)


def _durations(shop: Shop, entries: Entries) -> Floats:
    column, problems = entries.duration, Problems(entries.duration.source)
    bare_unit = unit_in(column.title) or shop.unit

    def parse(cell: Any) -> float:
        span = parse_time_span(cell, entries.mark, bare_unit, "hours" if shop.dates else shop.unit)
        if span < 0:
            raise ValueError("is negative. A set-up is 0 or more.")
        return span

    values = problems.values(column, parse)
    given = np.isfinite(values)
    no_family = given & entries.after.where(lambda cell: cell is None)
    problems.add(column, no_family, "the family that it changes to is missing.")
    keys = np.column_stack([_numbers(each, each.labels()[0]) for each in entries[:3]])
    rows = np.flatnonzero(given)
    _, first, pair = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
    earlier = np.zeros(len(values), np.int64)
    earlier[rows] = rows[first[pair.ravel()]]
    problems.add(
        column,
        given & (values != values[earlier]),
        lambda row: (
            f"row {column.rows[earlier[row]]} gives this changeover another time. Keep one."
        ),
    )
    problems.raise_any()
    return values


def _numbers(column: Column, names: Sequence[str]) -> Ints:
    """By row, the place among `names`: NONE where blank, and less where it is not there."""
    place = {plain_spelling(name): index for index, name in enumerate(names)} | {"": NONE}
    found = [place.get(plain_spelling(label(cell)), NONE - 1) for cell in column.cells]
    return np.array(found, np.int64)[column.codes]
