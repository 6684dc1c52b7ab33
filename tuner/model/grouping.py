"""Divides orders into groups, by a field or by a column of their table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rules.errors import choose
from tuner.common.types import Flags, Texts
from tuner.common.wording import option
from tuner.model.assemblies import inherited
from tuner.model.origin import Description
from tuner.model.shop import Shop, natural_key

_MOST_GROUPS = 20
_BLANK = "(blank)"
_NUMBERS = ("weight", "release", "due")  # which every shop has


class Grouping(NamedTuple):
    title: str
    labels: list[str]
    by_job: list[Texts]  # for each shop. A part has the label of its order

    @classmethod
    def of(
        cls, by: str, shops: Sequence[Shop], scored: Iterable[Flags], exports: Sequence[Shop] = ()
    ) -> "Grouping":
        """Returns the groups of the scored orders. Drawn books get columns from their `exports`."""
        names = (name for shop in [*exports, *shops] for name in _columns(shop))
        title = choose(f"column for {option('by')}", str(by), dict.fromkeys([*_NUMBERS, *names]))
        of_pattern = {
            job: value
            for export in exports
            for job, value in zip(export.jobs, _values(export, title), strict=True)
        }
        values = [inherited(_values(s, title, of_pattern), s.parent, s.counted) for s in shops]
        sizes: Counter[str] = Counter()
        for shop, own, mask in zip(shops, values, scored, strict=True):
            sizes.update(own[mask & shop.counted].tolist())
        labels = sorted(sizes, key=_place)
        if len(labels) > _MOST_GROUPS:
            kept = set(sorted(labels, key=lambda label: -sizes[label])[: _MOST_GROUPS - 1])
            rest = f"({len(labels) - len(kept):,} others)"
            labels = [*filter(kept.__contains__, labels), rest]
            values = [np.array([v if v in kept else rest for v in own], object) for own in values]
        return cls(title, labels, values)


def _columns(shop: Shop) -> dict[str, Description]:
    """Returns the table's columns by their headers, and by the fields that they are read as."""
    by_title = {column.title: column for column in shop.origin.descriptions}
    fields = {c.field: by_title[c.title] for c in shop.origin.columns if c.title in by_title}
    return {name: column for name, column in (fields | by_title).items() if name}


def _values(shop: Shop, title: str, of_pattern: dict[str, str] | None = None) -> Texts:
    """Returns a text for each job. Where its rows differ, that is the first that is filled in."""
    column = _columns(shop).get(title)
    if title == "weight" or (title in _NUMBERS and not column):
        return np.array([f"{number:.12g}" for number in getattr(shop, title)], object)
    if not column:  # a drawn order is named after its pattern, as in "W4711 (3)"
        patterns = (job.rpartition(" (")[0] for job in shop.jobs)
        return np.array([(of_pattern or {}).get(name, _BLANK) for name in patterns], object)
    filled = np.flatnonzero((column.texts != "")[column.codes])
    jobs, first = np.unique(shop.job_of[filled], return_index=True)
    values = np.full(len(shop.jobs), _BLANK, object)
    values[jobs] = column.of(filled[first])
    return values


def _place(label: str) -> tuple[bool, float, object]:
    """Returns a key that sorts numbers by size, then other texts, and then the blank."""
    try:
        number = float(label)
    except ValueError:
        number = np.inf
    return label == _BLANK, number if np.isfinite(number) else np.inf, natural_key(label)
