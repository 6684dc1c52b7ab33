"""What is wrong with a table, by row."""

from collections.abc import Callable, Iterable

import numpy as np

from rules.errors import InputError

_SHOWN = 12


class Problems:
    """Collects what is wrong, so that one message can name several rows."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._first: list[tuple[int, str]] = []
        self._count = 0
        self._cures: list[str] = []

    def add(self, rows: Iterable[int], describe: Callable[[int], str], cure: str = "") -> None:
        """`describe` gets the position in `rows`, and is asked only for the first few.

        `cure` is said once, for all of these rows.
        """
        rows = np.asarray(rows)
        self._cures += [cure] if cure and len(rows) else []
        self._count += len(rows)
        earliest = np.argsort(rows, kind="stable")[:_SHOWN]
        self._first += [(int(rows[index]), describe(index)) for index in earliest]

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
