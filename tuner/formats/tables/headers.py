"""Which column of an order table holds what, by its header."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, permutations

from rules.errors import InputError, choose, unknown
from tuner.formats.cells.units import unit_named, words_of
from tuner.formats.tables.rows import TITLE_ROWS, Row

# For each field, the headers that surely mean it; then those that do if no better one is there.
_HEADERS = {
    "job": (
        "job, work order, wo, order, production order, prod order, shop order, works order,"
        " manufacturing order, mo, job order",
        "lot, batch, case, auftrag",
    ),
    "step": (
        "step, op, operation, oper, seq, sequence, op seq, oper seq, operation seq,"
        " operation sequence, opr, opr seq, routing step, step order",
        "task, position, vorgang",
    ),
    "work_center": (
        "work center, work centre, work ctr, wc, resource, machine, workstation, station,"
        " machine group, resource group, center, centre",
        "equipment, cell, department, arbeitsplatz",
    ),
    "duration": (
        "duration, processing time, process time, proc time, run time, operation time, op time,"
        " operation duration, run hours, run hrs, planned hours, planned duration, planned time,"
        " std hours, standard hours, standard time, est hours, estimated hours, processing",
        "time, hours, hrs, minutes, mins, work, run, total time, dauer",
    ),
    "due": (
        "due, due date, due time, due date time, date due, due by, due on, due at, deadline,"
        " delivery date, promise date, promised date, required date, need date, need by,"
        " need by date, order due date, job due date, requested date, ship date",
        "delivery, promised, required by, finish date, end date, termin, liefertermin",
    ),
    "release": (
        "release, release date, release time, release date time, released, released on,"
        " released at, date released, ready, ready date, ready time, arrival, arrival time,"
        " arrival date, earliest start, earliest start date, available from, available date",
        "freigabe",
    ),
    "weight": ("weight, job weight, order weight, priority weight, tardiness weight", ""),
    "machines": (
        "machines, machine count, number of machines, no of machines, num machines,"
        " parallel machines",
        "",
    ),
}
FIELDS = tuple(_HEADERS)
REQUIRED = ("job", "work_center", "duration")
# Companions: columns that complete a field.
UNIT, TIME_OF_DAY = "unit", {"due": "due_time", "release": "release_time"}
_UNIT_HEADERS = ("timeunit", "durationunit", "zeiteinheit", "unit", "units", "uom", "einheit")
_MASSES = {"kg", "kgs", "g", "lb", "lbs", "oz", "t", "ton", "tons", "tonnes"}
_LABEL_WORDS = ("id", "no", "nr", "num", "number", "name", "code")


@dataclass(frozen=True)
class Header:
    row: int
    titles: Sequence[str]
    position: Mapping[str, int]  # by field or companion

    def title(self, field: str) -> str:
        return self.titles[self.position[field]]


def _spellings(field: str, title: str) -> set[str]:
    """The title run together, with and without a remark in brackets, a unit, or "No"."""
    words = words_of(title)
    if field == "weight" and _MASSES.intersection(words):
        return set()  # what the part weighs is not how much the order matters
    found = {"".join(words)}
    words = words_of(re.sub(r"[(\[].*[)\]]", "", title))
    found.add("".join(words))
    if field in ("job", "step", "work_center"):
        found |= {"".join(words).removesuffix(word) for word in _LABEL_WORDS}
    elif words and unit_named(words[-1]):
        found.add("".join(words[:-1]).removesuffix("in"))
    return found - {""}


def _candidates(field: str, titles: Sequence[str]) -> list[int]:
    spellings = [_spellings(field, title) if len(title) < 80 else set() for title in titles]
    for names in _HEADERS[field]:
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


def header_score(row: Row, column: Mapping[str, str]) -> int:
    """How many fields this row would name, were it the header."""
    return sum(map(bool, _matches(_titles(row), _fields_named(column)).values()))


def _titles(row: Row) -> list[str]:
    return ["" if cell is None else " ".join(str(cell).split()) for cell in row[:1000]]


def find_header(rows: Iterator[tuple[int, Row]], name: str, column: Mapping[str, str]) -> Header:
    """Consume the rows up to the header, which may stand below titles."""
    named = _fields_named(column)
    likeliest: tuple[tuple[int, int], int, list[str]] = ((0, 0), 0, [])
    for number, row in islice(rows, TITLE_ROWS):
        titles = _titles(row)
        matches = _matches(titles, named)
        if all(matches[field] for field in REQUIRED):
            return _header(f"{name}, row {number}", number, titles, named)
        rank = (sum(map(bool, matches.values())), sum(map(bool, titles)))
        if rank > likeliest[0]:
            likeliest = (rank, number, titles)
    _, number, titles = likeliest
    if not titles:
        raise InputError(f"{name} is empty")
    return _header(f"{name}, row {number}", number, titles, named)


def _header(place: str, row: int, titles: list[str], named: Mapping[str, str]) -> Header:
    matches = _matches(titles, named)
    for field, wanted in named.items():
        if wanted and not matches[field]:
            raise InputError(f"{place}: {unknown('column', wanted, filter(None, titles))}")
    if missing := [field for field in REQUIRED if not matches[field]]:
        raise InputError(
            f"{place}: found no column for {', '.join(missing)} among"
            f" {', '.join(repr(title[:40]) for title in titles[:30] if title)}. An order table has"
            f' a header row; name a column as in --column {missing[0]}="My header".'
        )
    matches |= _companions(titles, matches)
    for field, found in matches.items():
        if len(found) > 1:
            rivals = [titles[index] for index in found]
            cure = f'Choose with --column {field}="{rivals[0]}"'
            raise InputError(
                f"{place}: the columns {' and '.join(map(repr, rivals))} could each be the {field}."
                f" {cure if len(set(rivals)) > 1 else 'Rename or remove one'}."
            )
    return Header(row, titles, {field: found[0] for field, found in matches.items() if found})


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
