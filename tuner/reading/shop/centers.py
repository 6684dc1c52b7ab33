"""Reads the work centres that each row can use, and their numbers of machines."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import first_few, option
from tuner.model.shop import concatenated_ranges
from tuner.reading.cells.numbers import parse_efficiency, parse_machines
from tuner.reading.cells.text import Cell, is_blank, items_of, label, plain_spelling, single_names
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.headers import fields_in
from tuner.reading.options import ReadOptions
from tuner.reading.shop.groups import Groups, merged
from tuner.reading.shop.resources import find_machine, unknown_centers
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table


class Centers(NamedTuple):
    """The work centres that the open rows name."""

    names: list[str]
    idle: tuple[str, ...]  # named only by other rows; options may still refer to them
    machines: Ints
    choices: Ints  # by row: how many centres it names
    listed: Ints  # those centres, row after row
    listed_efficiency: Floats  # by centre, from a table of centres; else NaN
    given_efficiency: Floats  # by centre, from the options; else NaN

    @property
    def first(self) -> Ints:
        """Returns the index in `listed` of each row's first centre."""
        return np.cumsum(self.choices) - self.choices

    @property
    def key(self) -> Floats:
        """Returns a hash for each row, which is equal for rows that name the same centres."""
        row = np.repeat(np.arange(len(self.choices)), self.choices)
        return np.bincount(row, np.sqrt(self.listed + np.pi), len(self.choices)).astype(float)

    def efficiency_of(self, center: Ints, is_alternative: Flags, row_efficiency: Floats) -> Floats:
        listed = self.listed_efficiency[center]
        given = self.given_efficiency[center]
        own = np.where(is_alternative & ~np.isnan(listed), listed, row_efficiency)
        return np.where(np.isnan(given), own, given)


def read_centers(
    table: Table,
    columns: Columns,
    open_rows: Flags,
    options: ReadOptions,
    problems: Problems,
    notes: list[Note],
) -> Centers:
    """Reads the centres of the open rows. A finished row may still give a machine count."""
    column = _names_by_row(columns)
    cause = Fault(
        f"{column.title} is missing", "Fill it in, or remove the row if it is no operation."
    )
    problems.add(column, open_rows & ~column.where(bool), cause)
    cells = column.lists
    names = list(dict.fromkeys(name for cell in cells for name in cell))
    place = {name: index for index, name in enumerate(names)}
    sizes = np.array([len(cell) for cell in cells])
    in_cells = np.array([place[name] for cell in cells for name in cell], np.int64)
    count = sizes[column.codes]
    listed = in_cells[concatenated_ranges((np.cumsum(sizes) - sizes)[column.codes], count)]
    # A second spelling of a centre would silently double its capacity.
    kind, names, listed = merged("work centre", names, listed, notes)

    machines = np.full(len(names), np.nan)
    if counts := columns.get("machines"):
        own = np.where(count > 0, np.append(listed, -1)[np.cumsum(count) - count], -1)
        values = problems.values(counts, parse_machines)
        machines = Groups(kind, names, own).per_group(counts, values, problems)
    in_table = _read_center_table(table.centers, names, options, problems, notes)
    machines = np.nan_to_num(np.where(np.isnan(machines), in_table["machines"], machines), nan=1)

    listed = listed[np.repeat(open_rows, count)]
    used = np.bincount(listed, minlength=len(names)) > 0
    busy = list(itertools.compress(names, used))
    whole = columns["work_center"].parts if "work_center" in columns else ()
    named = dict.fromkeys([*names, *(label(cell) for part in whole for cell in part.filled)])
    problems.beside += unknown_centers(options, list(named))
    return Centers(
        names=busy,
        idle=tuple(sorted(named.keys() - busy)),
        machines=machines[used].astype(np.int64),
        choices=count[open_rows],
        listed=(np.cumsum(used) - 1)[listed],
        listed_efficiency=in_table["efficiency"][used],
        given_efficiency=efficiencies(options, busy),
    )


def efficiencies(options: ReadOptions, centers: Sequence[str]) -> Floats:
    """Returns each centre's efficiency from the options, or NaN where none is given."""
    found = np.full(len(centers), np.nan)
    for name, share in options.get("efficiency", {}).items():
        try:
            value = parse_efficiency(share)
        except ValueError as error:
            given = option("efficiency", f"{name}={share}")
            raise InputError(f"{given}: {share!r} {error}. Write it as 80% or 0.8.") from None
        if place := find_machine(str(name), centers, one=False):
            found[place[0]] = value
    return found


def _read_center_table(
    table: Table | None,
    names: list[str],
    options: ReadOptions,
    problems: Problems,
    notes: list[Note],
) -> dict[str, Floats]:
    """Returns machine counts and efficiencies by centre from a table of centres, or else NaN."""
    parsers = {"machines": parse_machines, "efficiency": parse_efficiency}
    found = {field: np.full(len(names), np.nan) for field in parsers}
    if table is None:
        return found
    place = fields_in(table.titles, options.get("column", {}))
    column = table.columns[place["work_center"]]
    known = {plain_spelling(name): index for index, name in enumerate(names)}
    center = np.array([known.get(plain_spelling(label(c)), -1) for c in column.cells])[column.codes]
    if unlisted := [name for index, name in enumerate(names) if index not in center]:
        notes.append(
            Caution(
                f"{table.name} has no row for {first_few([*map(repr, unlisted)])}, named as an"
                " alternative and so taken as a centre of its own. Is it misspelt?"
            )
        )
    rows = np.flatnonzero((center >= 0) & ~table.left_out)
    for field in (field for field in parsers if field in place):
        values = problems.values(table.columns[place[field]].take(rows), parsers[field])
        found[field][center[rows]] = np.where(np.isinf(values), np.nan, values)
    return found


def _names_by_row(columns: Mapping[str, Column]) -> Column:
    """Returns a column whose cells are tuples: the work centre, then its alternatives."""
    own = columns.get("work_center")
    others = columns.get("alternatives")
    if own:
        known = {label(cell) for cell in own.cells}
    else:
        known = single_names(columns["alternatives"].filled)

    def names(center: Cell, more: Cell = None) -> tuple[str, ...]:
        listed = [] if is_blank(more) and label(more) not in known else items_of(more, known)
        return tuple(dict.fromkeys(filter(None, [label(center), *listed])))

    if own and others:
        return own.joined(others, names)
    if own:
        return own.mapped(names)
    return columns["alternatives"].mapped(lambda c: names(None, c))
