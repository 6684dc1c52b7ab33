"""Groups rows that belong together, such as those of one order, and finds their shared values."""

from typing import NamedTuple

import numpy as np

from tuner.common.notes import Note, Respelling
from tuner.common.types import Floats, Ints
from tuner.model.shop import natural_key
from tuner.reading.cells.text import plain_spelling
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Advice, Fault, Problems


class Groups(NamedTuple):
    kind: str
    names: list[str]
    of_row: Ints  # -1 where a row names none

    def per_group(
        self, column: Column, values: Floats, problems: Problems, cure: Advice = ""
    ) -> Floats:
        """Returns each group's value, which any of its rows may give, and reports conflicts."""
        group = self.of_row
        given = np.flatnonzero(np.isfinite(values) & (group >= 0))
        groups, first = np.unique(group[given], return_index=True)
        source = np.full(len(self.names), -1)
        source[groups] = given[first]

        def conflict(row: int) -> Fault:
            earlier = source[group[row]]
            return Fault(
                f"{self.kind} {self.names[group[row]]} has {column.title} {column.text(row)} here"
                f" but {column.text(earlier)} in row {column.rows[earlier]}",
                "Keep one.",
            )

        problems.add(
            column,
            given[values[given] != values[source[group[given]]]],
            conflict,
            cure,
            skippable=False,
        )
        return np.append(values, np.nan)[source]

    def first_rows(self) -> Ints:
        groups, first = np.unique(self.of_row, return_index=True)
        return first[groups >= 0]


def group_by(column: Column, kind: str, problems: Problems, cure: Advice = "") -> Groups:
    names, codes = column.labels()
    cause = Fault(
        f"{column.title} is missing", "Fill it in, or remove the row if it is no operation."
    )
    problems.add(column, codes < 0, cause, cure)
    return Groups(kind, names, codes)


def usual_spellings(names: list[str], codes: Ints) -> list[str]:
    """Returns each name's commonest spelling, ignoring case, spacing and a final full stop."""
    keys = [plain_spelling(name) for name in names]
    usual: dict[str, str] = {}
    uses = np.bincount(codes[codes >= 0], minlength=len(names))
    for index in np.argsort(-uses, kind="stable").tolist():
        usual.setdefault(keys[index], names[index])
    return [usual[key] for key in keys]


def merged(kind: str, names: list[str], codes: Ints, notes: list[Note]) -> Groups:
    """Groups the rows by name in natural order, merging the spellings of one name."""
    usual = usual_spellings(names, codes)
    place = {name: index for index, name in enumerate(sorted(set(usual), key=natural_key))}
    notes += [
        Respelling(f"The {kind} {variant!r} is read as {name!r}.")
        for variant, name in spelling_variants(names, usual)
    ]
    return Groups(kind, list(place), np.array([*map(place.get, usual), -1])[codes])


def spelling_variants(names: list[str], usual: list[str]) -> list[tuple[str, str]]:
    """Returns the first few names with an unusual spelling, each with its usual one."""
    return [pair for pair in zip(names, usual, strict=True) if pair[0] != pair[1]][:5]
