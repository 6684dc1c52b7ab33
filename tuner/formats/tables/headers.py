"""Which column of an order table holds what, by its header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations

from rules.errors import InputError, choose, unknown
from tuner.formats.cells.units import unit_named, words_of
from tuner.formats.tables.fields import FIELDS, NAME, REQUIRED, STANDS_IN
from tuner.formats.tables.rows import Row, titles_of

# Companions: columns that complete a field.
UNIT, TIME_OF_DAY = "unit", {"due": "due_time", "release": "release_time"}
_UNIT_HEADERS = ("timeunit", "durationunit", "zeiteinheit", "unit", "units", "uom", "einheit")
_MASSES = {"kg", "kgs", "g", "lb", "lbs", "oz", "t", "ton", "tons", "tonnes"}
_LABEL_WORDS = ("id", "no", "nr", "num", "number", "name", "code")


def _spellings(field: str, title: str) -> set[str]:
    """The title run together, with and without a remark in brackets, a unit, or "No"."""
    words = words_of(title)
    if field == "weight" and _MASSES.intersection(words):
        return set()  # what the part weighs is not how much the order matters
    found = {"".join(words)}
    words = words_of(re.sub(r"[(\[].*[)\]]", "", title))
    found.add("".join(words))
    if FIELDS[field].kind == NAME:
        found |= {"".join(words).removesuffix(word) for word in _LABEL_WORDS}
    elif words and unit_named(words[-1]):
        found.add("".join(words[:-1]).removesuffix("in"))
    return found - {""}


def _candidates(field: str, titles: Sequence[str]) -> list[int]:
    spellings = [_spellings(field, title) if len(title) < 80 else set() for title in titles]
    for names in (FIELDS[field].headers, FIELDS[field].fallbacks):
        wanted = set(names.replace(" ", "").split(","))
        if found := [index for index, each in enumerate(spellings) if each & wanted]:
            # Beside "Op No", "Operation" is a description; so is "Machine Name" beside "Machine".
            vague = [index for index in found if _is_description(titles[index])]
            return [index for index in found if index not in vague] or vague
    return []


def _is_description(title: str) -> bool:
    words = words_of(title)
    return words == ["operation"] or words[-1:] == ["name"]


def _matches(titles: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
    chosen = {}
    for field, name in named.items():
        exact = [index for index, title in enumerate(titles) if name and title == name]
        loose = [index for index, title in enumerate(titles) if words_of(title) == words_of(name)]
        chosen[field] = exact or (loose if name else [])
    taken = {index for found in chosen.values() for index in found}
    free = ["" if index in taken else title for index, title in enumerate(titles)]
    return {
        field: chosen[field] if field in named else _candidates(field, free) for field in FIELDS
    }


def _fields_named(column: Mapping[str, str]) -> dict[str, str]:
    spelt = (re.sub(r"[ -]", "_", key).lower().replace("centre", "center") for key in column)
    fields = [choose("--column field", key, FIELDS) for key in spelt]
    return {key: str(name).strip() for key, name in zip(fields, column.values(), strict=True)}


def fields_in(titles: Sequence[str], column: Mapping[str, str]) -> dict[str, int]:
    """The likeliest place of each field that these titles name."""
    matches = _matches(titles, _fields_named(column))
    return {field: found[0] for field, found in matches.items() if found}


def lacking(fields: Iterable[str]) -> list[str]:
    """What an order table needs beside these."""
    present = {*fields, *(STANDS_IN.get(field) for field in fields)}
    return [field for field in REQUIRED if field not in present]


def header_score(row: Row, column: Mapping[str, str]) -> int:
    """How many fields this row would name, were it the header."""
    return len(fields_in(titles_of(row), column))


def find_header(top: Sequence[tuple[int, Row]], column: Mapping[str, str]) -> int:
    """Which of a table's first rows is its header. Titles may stand above it."""
    ranks = []
    for index, (_, row) in enumerate(top):
        fields = fields_in(titles := titles_of(row), column)
        if not lacking(fields):
            return index
        ranks.append((len(fields), sum(map(bool, titles))))
    return ranks.index(max(ranks))


def match_fields(place: str, titles: list[str], column: Mapping[str, str]) -> dict[str, int]:
    """The place of each field and companion. What is missing or in doubt is refused."""
    named = _fields_named(column)
    matches = _matches(titles, named)
    for field, wanted in named.items():
        if wanted and not matches[field]:
            raise InputError(f"{place}: {unknown('column', wanted, filter(None, titles))}")
    if missing := lacking([field for field, found in matches.items() if found]):
        raise InputError(
            f"{place}: found no column for {', '.join(missing)} among"
            f" {', '.join(repr(title[:40]) for title in titles[:30] if title)}. An order table has"
            f' a header row; name a column as in --column {missing[0]}="My header".'
        )
    matches |= _companions(titles, matches)
    for field, found in matches.items():
        if len(found) > 1 and field in FIELDS and not FIELDS[field].insists:
            found.clear()
        elif len(found) > 1:
            rivals = [titles[index] for index in found]
            cure = f'Choose with --column {field}="{rivals[0]}"'
            raise InputError(
                f"{place}: the columns {' and '.join(map(repr, rivals))} could each be the {field}."
                f" {cure if len(set(rivals)) > 1 else 'Rename or remove one'}."
            )
    return {field: found[0] for field, found in matches.items() if found}


def _companions(titles: list[str], matches: Mapping[str, list[int]]) -> dict[str, list[int]]:
    spelt = ["".join(words_of(title)) for title in titles]
    taken = {index for found in matches.values() for index in found}
    units = (spelt.index(name) for name in _UNIT_HEADERS if name in spelt)
    found = {UNIT: [index for index in units if index not in taken][:1]}
    for field, companion in TIME_OF_DAY.items():
        for date, time in permutations(matches[field], 2) if len(matches[field]) == 2 else ():
            if spelt[date].endswith("date") and spelt[time] == spelt[date][:-4] + "time":
                found |= {field: [date], companion: [time]}
    return found
