"""What is wrong with a table, by row."""

import re
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

import numpy as np

from rules.errors import InputError
from tuner.common.wording import counted, first_few
from tuner.model.shop import Floats
from tuner.reading.cells.text import ERRORS, UNSAVED, is_blank, label
from tuner.reading.fields.declarations import FIELDS
from tuner.reading.tables.columns import Column

_SHOWN = 12
_SKIP = "To pass over rows that cannot be read, give --skip-bad-rows."


class RowsToSkip(Exception):
    """The table is to be read again, without the rows in `Problems.skipped`."""


class Problems:
    """Collects what is wrong, so that one message can name it all."""

    def __init__(self, name: str, *, skipping: bool | None = None) -> None:
        """`skipping` is None for a table in which no row may be passed over."""
        self._name, self._skipping = name, skipping
        self.skipped: dict[tuple[str, int], str] = {}  # by file and row: why, for the first few
        self._before: tuple[Any, ...] = [], 0, []
        self.start_again()

    def keep(self) -> None:
        """What was found so far outlasts `start_again`."""
        self._before = list(self._first), self._count, list(self._cures)

    def start_again(self) -> None:
        first, count, cures = self._before
        self._first: list[tuple[str, int, str]] = list(first)
        self._count: int = count
        self._general: list[str] = []
        self._cures: list[str] = list(cures)
        self._skips = False
        self.beside: list[str] = []  # said only along with other problems

    def general(self, text: str) -> None:
        """A problem that is no one row's."""
        self._general.append(text)

    def add(
        self,
        column: Column,
        at: Any,
        describe: str | Callable[[int], str],
        cure: str = "",
        *,
        skippable: bool = True,
    ) -> None:
        """`at` picks the table's rows. `describe` is a text, or makes one for each of a few rows.

        `cure` is said once, for all of these rows.
        """
        at = np.arange(len(column.rows))[at]
        numbers, first = np.unique(column.rows[at], return_index=True)
        texts = [
            describe if isinstance(describe, str) else describe(row) for row in at[first[:_SHOWN]]
        ]
        if self._skipping and skippable:
            for number, text in zip_longest(numbers.tolist(), texts, fillvalue=""):
                self.skipped.setdefault((column.source, int(number)), text)
                self._skips = True
        elif len(at):
            self._cures += [_SKIP] * (skippable and self._skipping is False) + [cure] * bool(cure)
            self._count += len(numbers)
            self._first += [
                (column.source, *pair) for pair in zip(numbers.tolist(), texts, strict=False)
            ]

    def values(
        self,
        column: Column,
        parse: Callable[[Any], float],
        is_blank: Callable[[Any], bool] = is_blank,
    ) -> Floats:
        """By row: NaN where blank, and inf where `parse` raised ValueError."""
        values, errors = np.full(len(column.cells), np.nan), {}
        for code, cell in enumerate(column.cells):
            try:
                if column.letter and cell in ERRORS:
                    values[code] = np.inf  # `check_errors` reports it
                elif not is_blank(cell):
                    values[code] = parse(cell)
            except ValueError as error:
                values[code], errors[code] = np.inf, f"{column.title} {label(cell)[:40]!r} {error}"
        optional = column.field in FIELDS and FIELDS[column.field].optional
        cure = f"To leave {column.title} out, give --column {column.field}=" * optional
        wrong = np.isin(column.codes, list(errors))
        self.add(column, wrong, lambda row: errors[column.codes[row]], cure)
        return values[column.codes]

    def check_errors(self, column: Column) -> None:
        """Cells that hold a spreadsheet's error, or a formula without its value."""

        def place(row: int) -> str:
            return f"{column.title}, in cell {column.letter}{column.rows[row]},"

        if not column.letter or ERRORS.isdisjoint(column.cells):
            return
        unsaved = column.where(lambda cell: cell == UNSAVED)
        self.add(
            column,
            unsaved,
            lambda row: f"{place(row)} is a formula without a saved value.",
            "Open the workbook in a spreadsheet program, and save it.",
            skippable=False,
        )
        errors = column.where(ERRORS.__contains__) & ~unsaved
        self.add(column, errors, lambda row: f"{place(row)} holds the error {column.text(row)}.")

    def raise_any(self) -> None:
        if self._skips:
            raise RowsToSkip
        if not self._count and not self._general:
            return
        general, cures = (
            self._general + self.beside,
            dict.fromkeys(sorted(self._cures, key=_SKIP.__ne__)),
        )
        shown = sorted(self._first)[:_SHOWN]
        if self._count + len(general) == 1:
            rows = [f"{source}, row {row}: {text.rstrip('.')}." for source, row, text in shown]
            raise InputError(" ".join([*general, *rows, *cures]))
        lines = [*general, *(f"{self._place(source, row)}: {text}" for source, row, text in shown)]
        if self._count > _SHOWN:
            lines.append(f"and {self._count - _SHOWN:,} more")
        heading = f"{self._name} has {self._count + len(general):,} problems:"
        raise InputError("\n  ".join([heading, *lines, *cures]))

    def skipped_note(self) -> list[str]:
        places = sorted(self.skipped)
        told = [place for place in places if self.skipped[place]][:_SHOWN]
        # The first sentence of each says what is wrong; the rest is advice.
        reasons = [
            f"{self._place(*each)}: {re.split(r'(?<=[a-z0-9])[.]( |$)', self.skipped[each])[0]}"
            for each in told
        ]
        if rest := [self._place(*place) for place in places if place not in told]:
            reasons.append(f"also {first_few(rest, 100)}")
        count = counted(len(places), "row")
        return [f"Warning: passed over {count} that cannot be read: {'; '.join(reasons)}."] * bool(
            places
        )

    def _place(self, source: str, row: int) -> str:
        return f"row {row}" if source == self._name else f"{source}, row {row}"
