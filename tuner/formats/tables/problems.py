"""What is wrong with a table, by row."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rules.errors import InputError
from tuner.formats.cells.text import is_blank, label
from tuner.formats.tables.columns import Column
from tuner.formats.tables.fields import FIELDS
from tuner.shop.model import Floats

_SHOWN = 12


class Problems:
    """Collects what is wrong, so that one message can name several rows."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._first: list[tuple[int, str]] = []
        self._count = 0
        self._cures: list[str] = []

    def add(
        self, column: Column, at: Any, describe: str | Callable[[int], str], cure: str = ""
    ) -> None:
        """`at` picks the table's rows. `describe` is a text, or makes one for each of a few rows.

        `cure` is said once, for all of these rows.
        """
        at = np.arange(len(column.rows))[at]
        numbers, first = np.unique(column.rows[at], return_index=True)
        self._cures += [cure] if cure and len(at) else []
        self._count += len(numbers)
        shown = at[first[:_SHOWN]].tolist()
        self._first += [
            (int(column.rows[row]), describe if isinstance(describe, str) else describe(row))
            for row in shown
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
                if not is_blank(cell):
                    values[code] = parse(cell)
            except ValueError as error:
                values[code], errors[code] = np.inf, f"{column.title} {label(cell)[:40]!r} {error}"
        optional = column.field in FIELDS and FIELDS[column.field].optional
        cure = f"To leave {column.title} out, give --column {column.field}=" * optional
        wrong = np.isin(column.codes, list(errors))
        self.add(column, wrong, lambda row: errors[column.codes[row]], cure)
        return values[column.codes]

    def raise_any(self) -> None:
        if not self._count:
            return
        lines = [f"row {row}: {text}" for row, text in sorted(self._first)[:_SHOWN]]
        if self._count == 1:
            raise InputError(" ".join([f"{self._name}, {lines[0].rstrip('.')}.", *self._cures]))
        if self._count > _SHOWN:
            lines.append(f"and {self._count - _SHOWN:,} more")
        lines = [f"{self._name} has {self._count:,} problems:", *lines, *self._cures]
        raise InputError("\n  ".join(lines))
