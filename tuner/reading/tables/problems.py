"""Collects a table's problems by row, and reports them in one message."""

import copy
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Question, Refusal
from tuner.common.types import Floats, Selection
from tuner.common.wording import counted, first_few
from tuner.reading.cells.text import ERRORS, UNSAVED, Cell, is_blank, label
from tuner.reading.tables.columns import Column

_MAX_FAULTS_SHOWN = 12
_SKIP = Question.of(
    "Pass over the rows that cannot be read?", "skip_bad_rows", {"no": None, "yes": True}
)
Advice: TypeAlias = str | Question


class RowsToSkip(Exception):
    """Signals that the table must be read again without the rows in `Problems.skipped`."""


class Fault(NamedTuple):
    """A fault says what is wrong with a row. Its advice is not shown if the row is skipped."""

    what: str
    advice: str = ""


class Problems:
    """Collects what is wrong, so that one message can name it all."""

    def __init__(self, name: str, *, skipping: bool | None = None, any_row: bool = False) -> None:
        """Starts an empty list of problems for the table of this name.

        `skipping` tells whether bad rows are skipped, and is None if the table never allows that.
        With `any_row`, rows that only contradict others are skipped too.
        """
        self._any_row = any_row
        self._name = name
        self._skipping = skipping
        self.skipped: dict[tuple[str, int], str] = {}  # by file and row: why, for the first few
        self._first: list[tuple[str, int, Fault]] = []
        self._count = 0
        self._skips = False
        self._could_skip = False
        self._general: list[str] = []
        self._cures: list[Advice] = []
        self.beside: list[str] = []  # said only along with other problems, as are the next
        self.doubts: list[Question] = []

    def so_far(self) -> "Problems":
        """Returns a copy for another attempt at the same table, which shares the skipped rows."""
        other = copy.deepcopy(self)
        other.skipped = self.skipped
        other._skips = False
        return other

    def general(self, problem: str | InputError) -> None:
        """Adds a problem that belongs to no single row."""
        refusal = problem if isinstance(problem, Refusal) else Refusal(str(problem))
        self._general.append(refusal.text)
        self._cures += refusal.questions

    def add(
        self,
        column: Column,
        at: Selection,
        describe: Fault | Callable[[int], Fault],
        cure: Advice = "",
        *,
        skippable: bool = True,
    ) -> None:
        """Adds a fault for each of the rows that `at` selects.

        `describe` is the fault, or a function from a row to its fault. `cure` is advice that is
        shown once for all of these rows.
        """
        at = np.arange(len(column.rows))[at]
        numbers, first = np.unique(column.rows[at], return_index=True)
        texts = [
            describe if isinstance(describe, Fault) else describe(row)
            for row in at[first[:_MAX_FAULTS_SHOWN]]
        ]
        if self._skipping and (skippable or self._any_row):
            for place, number in enumerate(numbers.tolist()):
                what = texts[place].what if place < len(texts) else ""
                self.skipped.setdefault((column.source, number), what)
                self._skips = True
        elif len(at):
            self._could_skip |= skippable and self._skipping is False
            if cure:
                self._cures.append(cure)
            self._count += len(numbers)
            self._first += [
                (column.source, *pair) for pair in zip(numbers.tolist(), texts, strict=False)
            ]

    def values(
        self,
        column: Column,
        parse: Callable[[Cell], float],
        is_blank: Callable[[Cell], bool] = is_blank,
        cure: Advice = "",
    ) -> Floats:
        """Returns each row's parsed value, with NaN for a blank cell and inf for a bad one.

        `parse` reports a bad cell by raising ValueError(what, advice), which is added as a fault.
        """
        values = np.full(len(column.cells), np.nan)
        errors = {}
        for code, cell in enumerate(column.cells):
            try:
                if isinstance(cell, Fault):  # a formula's
                    values[code] = np.inf
                    errors[code] = cell
                elif column.letter and cell in ERRORS:
                    values[code] = np.inf  # `check_errors` reports it
                elif not is_blank(cell):
                    values[code] = parse(cell)
            except ValueError as error:
                what, *advice = map(str, error.args)
                values[code] = np.inf
                errors[code] = Fault(f"{column.title} {label(cell)[:40]!r} {what}", *advice)
        if column.optional and not cure:
            cure = Question(f"Leave {column.title} out?", {"no": {}, "yes": column.left_out})
        wrong = np.isin(column.codes, list(errors))
        self.add(column, wrong, lambda row: errors[column.codes[row]], cure)
        return values[column.codes]

    def check_errors(self, column: Column) -> None:
        """Adds a fault for each cell with a spreadsheet error or a formula without its value."""

        def place(row: int) -> str:
            return f"{column.title}, in cell {column.letter}{column.rows[row]},"

        if not column.letter or ERRORS.isdisjoint(column.cells):
            return
        unsaved = column.where(lambda cell: cell == UNSAVED)
        self.add(
            column,
            unsaved,
            lambda row: Fault(f"{place(row)} is a formula without a saved value"),
            "Open the workbook in a spreadsheet program, and save it.",
            skippable=False,
        )
        errors = column.where(ERRORS.__contains__) & ~unsaved
        self.add(
            column, errors, lambda row: Fault(f"{place(row)} holds the error {column.text(row)}")
        )

    def raise_any(self) -> None:
        if self._skips:
            raise RowsToSkip
        if not self._count and not self._general:
            return
        general = self._general + self.beside
        cures = [
            *self.doubts,
            *self._cures,
            *[_SKIP] * self._could_skip,
        ]
        advice = [c for c in cures if isinstance(c, str)]
        shown = sorted(self._first)[:_MAX_FAULTS_SHOWN]
        is_single = self._count + len(general) == 1
        places = [f"{s}, row {row}" if is_single else self._place(s, row) for s, row, _ in shown]
        faults = [(place, fault) for place, (*_, fault) in zip(places, shown, strict=True)]
        lines = [*general, *(f"{place}: {what}. {more}".strip() for place, (what, more) in faults)]
        if self._count > _MAX_FAULTS_SHOWN:
            lines.append(f"and {self._count - _MAX_FAULTS_SHOWN:,} more")
        heading = (
            [] if is_single else [f"{self._name} has {self._count + len(general):,} problems:"]
        )
        raise Refusal(
            (" " if is_single else "\n  ").join([*heading, *lines, *dict.fromkeys(advice)]),
            [cure for cure in cures if isinstance(cure, Question)],
            [*general, *(f"{place}: {fault.what}." for place, fault in faults)][0],
        )

    def skipped_note(self) -> list[Caution]:
        if not (places := sorted(self.skipped)):
            return []
        told = [place for place in places if self.skipped[place]][:_MAX_FAULTS_SHOWN]
        reasons = [f"{self._place(*place)}: {self.skipped[place]}" for place in told]
        if rest := [self._place(*place) for place in places if place not in told]:
            reasons.append(f"also {first_few(rest, 100)}")
        count = counted(len(places), "row")
        return [Caution(f"passed over {count} that cannot be read: {'; '.join(reasons)}.")]

    def _place(self, source: str, row: int) -> str:
        if source == self._name:
            return f"row {row}"
        return f"{source}, row {row}"
