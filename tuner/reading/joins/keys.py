"""The columns that link two tables."""

import re
from collections.abc import Mapping

from rules.errors import InputError, unknown
from tuner.common.wording import option
from tuner.reading.cells.text import label, plain_spelling
from tuner.reading.cells.units import words_of
from tuner.reading.fields.headers import fields_in, places_of
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

Keys = list[tuple[int, int]]  # the places of each key in the two tables
Link = list[tuple[str, str]]  # their titles, as the user gave them
_KEY_FIELDS = ("job", "step", "work_center")
_NO_KEYS = {"id", "name", "description", "desc", "note", "notes", "comment", "comments", "remark"}
_NO_KEYS |= {"remarks", "priority", "unit", "uom", "type", "date", "index", "unnamed0"}
_NO_KEYS |= {"bezeichnung", "beschreibung", "bemerkung", "kurztext", "priorität", "einheit"}
_WHOLE_NUMBER = re.compile(r" *0*(\d+)(?:[.,]0)? *")
_SAME = {"item": "part", "material": "part", "article": "part", "product": "part", "sku": "part"}


def parse_link(typed: str) -> Link:
    """As in "Part=Item,Plant"."""
    pairs = (key.split("=") for key in typed.split(",") if typed)
    return [(pair[0].strip(), pair[-1].strip()) for pair in pairs]


def has_columns(table: Table, link: Link) -> bool:
    return all(places_of(mine, table.titles) for mine, _ in link)


def find_keys(left: Table, right: Table, link: Link, named: Mapping[str, str]) -> Keys:
    """Those of the link; else what both tables have that identifies a row."""
    if link:
        return [(_place(mine, left), _place(theirs, right)) for mine, theirs in link]
    ours, theirs = (fields_in(table.titles, named) for table in (left, right))
    values = {place for field, place in ours.items() if field not in _KEY_FIELDS}
    shared = _same_titles(left, right)
    keys = [
        (ours[field], theirs[field]) for field in _KEY_FIELDS if field in ours and field in theirs
    ]
    if "job" not in ours or "job" not in theirs:  # else an order's name is enough
        taken = {a for a, _ in keys} | values
        keys += [
            (a, b)
            for a, b in shared
            if a not in taken and plain_title(left.titles[a]) not in _NO_KEYS
        ]
    return keys or _alike_titles(left, right) or [(a, b) for a, b in shared if a not in values]


def with_keys(table: Table) -> str:
    return option("join", f"{table.name.replace(', sheet ', '/')} on Mine=Theirs")


def _place(name: str, table: Table) -> int:
    if not (found := places_of(name, table.titles)):
        raise InputError(f"{option('join')}: {table.name}: {unknown('column', name, table.titles)}")
    return found[0]


def plain_title(title: str) -> str:
    return "".join(words_of(title))


def _same_titles(left: Table, right: Table) -> Keys:
    theirs = {plain_title(title): place for place, title in enumerate(right.titles) if title}
    return [
        (a, theirs[plain_title(t)]) for a, t in enumerate(left.titles) if plain_title(t) in theirs
    ]


def _alike_titles(left: Table, right: Table) -> Keys:
    """Part beside Item No: only where their values are the same too."""

    def stem(title: str) -> str:
        words = [w for w in words_of(title) if w not in ("id", "no", "nr", "number", "code")]
        return _SAME.get("".join(words), "".join(words))

    return [
        (a, b)
        for a, ours in enumerate(left.columns)
        for b, theirs in enumerate(right.columns)
        if stem(ours.title) == stem(theirs.title) == "part"
        and not _spellings(ours).isdisjoint(_spellings(theirs))
    ][:1]


def _spellings(column: Column) -> set[str]:
    return {loose_spelling(label(cell)) for cell in column.filled}


def loose_spelling(text: str) -> str:
    """Without letter case, and without the zeros that a spreadsheet drops or adds."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else plain_spelling(text)
