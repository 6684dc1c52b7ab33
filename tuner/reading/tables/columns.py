"""A column of a table stores each distinct cell once, and a code for each row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tuner.common.notes import Cure
from tuner.common.types import Flags, Ints, Selection
from tuner.reading.cells.text import Cell, is_blank, label, plain_spelling


@dataclass(frozen=True, eq=False)
class Column:
    """A column keeps each distinct cell once, so that it is parsed once for all of its rows."""

    title: str
    cells: Sequence[Cell]  # trimmed; None where empty
    codes: Ints  # by row: an index into cells
    rows: Ints  # by row: its number in the file
    source: str  # that file
    letter: str = ""  # of the column there, if it came from a spreadsheet
    from_1904: bool = False  # its day numbers count from that year
    delimiter: str | None = None  # of that file, if it is text
    hidden: bool = False  # in its sheet
    ignored: bool = False  # the user says that it is no field
    field: str = ""
    optional: bool = False  # the table could do without that field
    computed: bool = False  # by a formula
    parts: tuple["Column", ...] = ()  # the table's columns that it was made from

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @property
    def spellings(self) -> set[str]:
        """Returns the column's names, normalised for comparison with another table's."""
        return {plain_spelling(label(cell)) for cell in self.filled}

    @property
    def lists(self) -> list[list[str]]:
        """Returns the names in each distinct cell that was split into a list."""
        return [list(map(label, c)) if isinstance(c, list | tuple) else [] for c in self.cells]

    @property
    def left_out(self) -> Cure:
        """Returns the options that do without this column, and without no other of its field."""
        if self.field in ("wait", "status"):
            return {"ignore": self.parts[0].title}
        return {"column": {self.field: ""}}

    def text(self, index: int) -> str:
        return label(self.cells[self.codes[index]])

    def where(self, test: Callable[[Cell], object]) -> Flags:
        """Returns a mask of the rows whose cell passes the test."""
        return np.array([bool(test(cell)) for cell in self.cells], bool)[self.codes]

    def as_field(self, field: str, optional: bool = False) -> "Column":
        column = replace(self, field=field, optional=optional, parts=self.parts or (self,))
        vars(column)["filled"] = self.filled  # a table's fields are worked out many times
        return column

    def take(self, rows: Selection) -> "Column":
        """Returns the column of the selected rows, without the cells that only other rows hold."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        cells = [cell for cell, kept in zip(self.cells, used.tolist(), strict=True) if kept]
        return replace(self, cells=cells, codes=(np.cumsum(used) - 1)[codes], rows=self.rows[rows])

    def mapped(self, change: Callable[[Cell], Cell]) -> "Column":
        return replace(self, cells=[change(cell) for cell in self.cells])

    def with_a_blank_row(self) -> "Column":
        codes = np.append(self.codes, len(self.cells))
        rows = np.append(self.rows, 0)
        return replace(self, cells=[*self.cells, None], codes=codes, rows=rows)

    def throughout(self, cell: Cell) -> "Column":
        return replace(self, cells=[cell], codes=np.zeros(len(self.rows), np.int64))

    def joined(self, other: "Column", join: Callable[[Cell, Cell], Cell]) -> "Column":
        width = len(other.cells)
        pairs, codes = np.unique(
            self.codes.astype(np.int64) * width + other.codes, return_inverse=True
        )
        cells = [join(self.cells[pair // width], other.cells[pair % width]) for pair in pairs]
        title = f"{self.title} + {other.title}"
        parts = self.parts + other.parts
        return replace(self, title=title, cells=cells, codes=codes, parts=parts)

    def filled_down(self) -> "Column":
        """Returns the column with each empty cell filled from the nearest filled row above."""
        given = self.where(lambda cell: cell is not None)
        source = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))
        return replace(self, codes=self.codes[source])

    def labels(self) -> tuple[list[str], Ints]:
        """Returns the distinct names by first use, and each row's index among them or -1."""
        texts = [label(cell) for cell in self.cells]
        first_row = np.full(len(texts), len(self.codes))
        np.minimum.at(first_row, self.codes, np.arange(len(self.codes)))
        in_order = (texts[code] for code in np.argsort(first_row).tolist())
        place = {text: index for index, text in enumerate(dict.fromkeys(filter(None, in_order)))}
        return list(place), np.array([place.get(text, -1) for text in texts], np.int64)[self.codes]


def stacked(columns: Sequence[Column]) -> Column:
    """Returns one column that interleaves the given columns, row by row."""
    first = np.cumsum([0, *(len(column.cells) for column in columns)])[:-1]
    codes = (np.column_stack([column.codes for column in columns]) + first).ravel()
    cells = [cell for column in columns for cell in column.cells]
    rows = np.repeat(columns[0].rows, len(columns))
    return replace(columns[0], cells=cells, codes=codes, rows=rows, letter="")
