"""Where each row's operation can be done, and how many machines there are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import first_few
from tuner.model.shop import spread
from tuner.reading.cells.numbers import parse_machines
from tuner.reading.cells.text import Cell, is_blank, items_of, label, plain_spelling
from tuner.reading.fields.headers import fields_in
from tuner.reading.options import ReadOptions
from tuner.reading.shop.groups import Groups, merged
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table


class Centers(NamedTuple):
    names: list[str]
    machines: Ints
    choices: Ints  # by row: how many centres it names
    listed: Ints  # those centres, row after row

    @property
    def first(self) -> Ints:
        """By row: where its centres begin in `listed`."""
        return np.cumsum(self.choices) - self.choices


def read_centers(
    columns: Mapping[str, Column], open_rows: Flags, problems: Problems, notes: list[Note]
) -> Centers:
    """The rows that are done name centres too, so that a setting for one stays valid."""
    column = _names_by_row(columns)
    cause = Fault(
        f"{column.title} is missing", "Fill it in, or remove the row if it is no operation."
    )
    problems.add(column, open_rows & ~column.where(bool), cause)
    names = list(dict.fromkeys(name for cell in column.lists for name in cell))
    place = {name: index for index, name in enumerate(names)}
    sizes = np.array([len(cell) for cell in column.lists])
    in_cells = np.array([place[name] for cell in column.lists for name in cell], np.int64)
    count = sizes[column.codes]
    listed = in_cells[spread((np.cumsum(sizes) - sizes)[column.codes], count)]
    # A second spelling of a centre would silently double its capacity.
    kind, names, listed = merged("work centre", names, listed, notes)

    machines = np.ones(len(names))
    if counts := columns.get("machines"):
        own = np.where(count > 0, np.append(listed, -1)[np.cumsum(count) - count], -1)
        values = problems.values(counts, parse_machines)
        machines = np.nan_to_num(Groups(kind, names, own).agreed(counts, values, problems), nan=1)
    return Centers(names, machines.astype(np.int64), count, listed)


def with_listed_machines(
    centers: Centers,
    table: Table | None,
    options: ReadOptions,
    problems: Problems,
    notes: list[Note],
) -> Centers:
    """From a joined table of centres, which also has those that are only ever an alternative."""
    if table is None:
        return centers
    place = fields_in(table.titles, options.get("column", {}))
    names, counts = (table.columns[place[field]] for field in ("work_center", "machines"))
    known = {plain_spelling(name): index for index, name in enumerate(centers.names)}
    center = np.array([known.get(plain_spelling(label(c)), -1) for c in names.cells])[names.codes]
    if strays := [name for index, name in enumerate(centers.names) if index not in center]:
        notes.append(
            Caution(
                f"{table.name} has no row for {first_few([*map(repr, strays)])}, named as an"
                " alternative and so taken as a centre of its own. Is it misspelt?"
            )
        )
    rows = np.flatnonzero(
        (center >= 0) & ~np.isin(center, centers.listed[centers.first[centers.choices > 0]])
    )
    values = problems.values(counts.take(rows), parse_machines)
    machines = centers.machines.copy()
    machines[center[rows]] = np.nan_to_num(values, nan=1, posinf=1)
    return centers._replace(machines=machines)


def _names_by_row(columns: Mapping[str, Column]) -> Column:
    """With a tuple of names in each cell: the work centre, then its alternatives."""
    own, others = columns.get("work_center"), columns.get("alternatives")
    known = {label(cell) for cell in own.cells} if own else set()

    def names(center: Cell, more: Cell = None) -> tuple[str, ...]:
        listed = [] if is_blank(more) and label(more) not in known else items_of(more, known)
        return tuple(dict.fromkeys(filter(None, [label(center), *listed])))

    if own and others:
        return own.joined(others, names)
    return own.mapped(names) if own else columns["alternatives"].mapped(lambda c: names(None, c))
