"""Recognises the fields of an order table by their headers."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from rules.errors import choose, unknown
from tuner.common.wording import option
from tuner.reading.cells.units import SECONDS, rate_in, unit_named, words_of
from tuner.reading.fields.declarations import (
    ACTUAL_TIMES,
    FIELDS,
    FOR_THE_FLOOR,
    NAME,
    NUMBER,
    OPERATION,
    ORDER_STATUS,
    REQUIRED,
    SPAN,
    STANDS_IN,
    Field,
)
from tuner.reading.tables.rows import COMPLETE, Row, titles_of

IN_FORMULA = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")  # a header in brackets
_MASSES = {"kg", "kgs", "g", "lb", "lbs", "oz", "t", "ton", "tons", "tonnes"}
_HEADERS = {
    (name, tier): set(names.replace(" ", "").split(","))
    for name, field in FIELDS.items()
    for tier, names in ((1, field.fallbacks), (0, field.headers))
}
_LABEL_WORDS = ("id", "no", "nr", "num", "number", "name", "code")


def _spellings(field: str, title: str) -> set[str]:
    """Returns the title without spaces, with and without its brackets, unit or "No"."""
    if field == "weight" and _MASSES.intersection(words_of(title)):
        return set()  # a mass is not a priority weight
    if field == "status" and "%" in title:
        return set()
    return _spellings_of_kind(FIELDS[field].kind, title)


@functools.lru_cache(maxsize=100)
def _spellings_of_kind(kind: str, title: str) -> set[str]:
    words = words_of(title)
    if kind == SPAN and rate_in(title):
        return {"unitduration"}
    found = {"".join(words), "".join(words_of(title.replace("%", " percent ")))}
    words = words_of(_without_remark(title))
    found.add("".join(words))
    if kind == NAME:
        found |= {"".join(words).removesuffix(word) for word in _LABEL_WORDS}
    elif words and unit_named(words[-1]):
        found.add("".join(words[:-1]).removesuffix("in"))
    return found - {""}


def without_label_words(words: list[str]) -> list[str]:
    return words[:-1] if words[1:] and words[-1] in _LABEL_WORDS else words


def hints_at(field: str, title: str) -> bool:
    words = words_of(re.sub(r"(?i)set[- _]up", "setup", title))
    return not set(FIELDS[field].hints.split()).isdisjoint(words)


def _without_remark(title: str) -> str:
    return re.sub(r"[(\[].*[)\]]", "", title)


@functools.lru_cache(maxsize=20_000)
def meanings(title: str) -> dict[str, int]:
    """Returns the fields that a title could name, with 0 for certain and 1 for a fallback."""
    return {
        field: tier
        for (field, tier), names in _HEADERS.items()
        if len(title) < 80 and not names.isdisjoint(_spellings(field, title))
    }


def candidates(field: str, titles: Sequence[str]) -> list[int]:
    tiers = [meanings(title).get(field) for title in titles]
    for tier in (0, 1):
        if tier in tiers:
            found = [index for index, found_tier in enumerate(tiers) if found_tier == tier]
            # Beside "Op No", "Operation" is a description; so is "Machine Name" beside "Machine".
            descriptive = [index for index in found if is_description(titles[index])]
            return [index for index in found if index not in descriptive] or descriptive
    return []


def places_of(name: str, titles: Sequence[str]) -> list[int]:
    """Returns the indices of the columns that the user means by this name."""
    for plain in (str, words_of, lambda title: words_of(_without_remark(title))):
        if found := [i for i, title in enumerate(titles) if name and plain(title) == plain(name)]:
            return found
    return []


def is_description(title: str) -> bool:
    words = words_of(title)
    return words in (["operation"], ["operation", "id"]) or words[-1:] == ["name"]


def parts_of(name: str, titles: Sequence[str]) -> list[str]:
    """Returns the headers that a field is given: those of a formula, of Day|Time, or just one."""
    if name.startswith("="):
        return [part.strip() for part in IN_FORMULA.findall(name)]
    return [name] if name in titles else [part.strip() for part in name.split("|")]


def named_places(titles: Sequence[str], names: Iterable[str]) -> set[int]:
    """Returns the columns that these names use. After a |, a word such as hours is a unit."""
    names = [re.sub(rf"\| *({'|'.join(SECONDS)}) *(?=\||$)", "", name) for name in names]
    return {
        at for name in names for part in parts_of(name, titles) for at in places_of(part, titles)
    }


def _matches(titles: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
    chosen = {
        field: [] if name.startswith("=") else places_of(parts_of(name, titles)[0], titles)
        for field, name in named.items()
    }
    taken = named_places(titles, (name for name in named.values() if not name.startswith("=")))
    free = ["" if index in taken else title for index, title in enumerate(titles)]
    # A time or a factor that a formula has used must not count a second time.
    in_formula = named_places(titles, named.values())
    not_in_formula = ["" if index in in_formula else title for index, title in enumerate(free)]
    return {
        name: chosen[name]
        if name in named
        else candidates(name, not_in_formula if _affects_duration(field) else free)
        for name, field in FIELDS.items()
    }


def _affects_duration(field: Field) -> bool:
    return field.of == OPERATION and field.kind in (SPAN, NUMBER)


def is_order_status(title: str) -> bool:
    return not _spellings("status", title).isdisjoint(ORDER_STATUS.replace(" ", "").split(","))


def is_for_the_floor(title: str) -> bool:
    """Returns whether the title names the part, its description, customer, quantity or priority."""
    # A remark may make it something else, as in Customer (email).
    is_plain = title == _without_remark(title)
    names = FOR_THE_FLOOR.replace(" ", "").split(",")
    is_named = is_plain and not _spellings_of_kind(NAME, title).isdisjoint(names)
    return is_named or "quantity" in meanings(title)


def fields_named(column: Mapping[str, str]) -> dict[str, str]:
    normalised = (re.sub(r"[ -]", "_", key).lower().replace("centre", "center") for key in column)
    fields = [choose(f"{option('column')} field", key, FIELDS) for key in normalised]
    return {key: str(name).strip() for key, name in zip(fields, column.values(), strict=True)}


def fields_in(titles: Sequence[str], column: Mapping[str, str]) -> dict[str, int]:
    """Returns the likeliest column index of each field that the titles name."""
    matches = _matches(titles, fields_named(column))
    return {field: found[0] for field, found in matches.items() if found}


def lacking(fields: Iterable[str], column: Mapping[str, str]) -> list[str]:
    """Returns the required fields that are neither among `fields` nor waived or computed."""
    waived = (field for field, name in fields_named(column).items() if not name)
    computed = [key for key, name in fields_named(column).items() if name[:1] == "="]
    fields = [*fields, *computed]
    present = {*fields, *map(STANDS_IN.get, fields), *(set(waived) - {"duration"})}
    return [field for field in REQUIRED if field not in present]


def header_score(row: Row, column: Mapping[str, str]) -> int:
    """Scores a row as the table's header, by the fields that it names."""
    titles = titles_of(row)
    if not (column or any(map(meanings, titles))):  # as in nearly every row
        return 0
    fields = fields_in(titles, column)
    complete = not lacking(fields, column) and len(fields) > len(REQUIRED)
    return len(fields) + sum(map(fields.__contains__, REQUIRED)) + COMPLETE * complete


def find_header(top: Sequence[tuple[int, Row]], column: Mapping[str, str]) -> int:
    """Returns the index of the header among a table's first rows."""
    ranks = []
    for index, (_, row) in enumerate(top):
        fields = fields_in(titles := titles_of(row), column)
        if not lacking(fields, column):
            return index
        ranks.append((len(fields.keys() | fields_in(titles, {})), sum(map(bool, titles))))
    return ranks.index(max(ranks))


class Matched(NamedTuple):
    places: dict[str, list[int]]  # by field; only waits and statuses may be several
    missing: list[str]
    problems: list[str]  # other than missing fields
    rivals: dict[str, list[int]]  # by field, the columns that compete for it
    times_of_day: dict[str, int]  # by field, the column that completes its dates


def match_fields(titles: list[str], column: Mapping[str, str]) -> Matched:
    named = fields_named(column)
    problems = []
    matches = _matches(titles, named)
    misnamed = [
        field for field, wanted in named.items() if wanted[:1] not in "=" and not matches[field]
    ]
    problems += [
        str(unknown("column", parts_of(named[field], titles)[0], filter(None, titles)))
        for field in misnamed
    ]
    missing = lacking([field for field in matches if matches[field] or field in misnamed], column)
    pairs = dict(_dates_with_times(titles, matches, named))
    matches |= {field: [date] for field, (date, _) in pairs.items()}
    if "status" not in named:  # cancelling an order cancels its steps
        of_orders = (at for at, title in enumerate(titles) if is_order_status(title))
        matches["status"] = list(dict.fromkeys([*matches["status"], *of_orders]))
    rivals = {}
    for field, found in matches.items():
        distinct = len({titles[index] for index in found}) == len(found)
        if len(found) > 1 and field != "status" and not (field == "wait" and distinct):
            rivals[field] = found
    places = {field: found for field, found in matches.items() if found and field not in rivals}
    needed = {"unit_duration"} if "duration" not in places else set()
    ambiguous = {
        k: found
        for k, found in rivals.items()
        if FIELDS[k].asks_if_ambiguous or k in (*named, *needed)
    }
    return Matched(
        places, missing, problems, ambiguous, {field: time for field, (_, time) in pairs.items()}
    )


def _dates_with_times(
    titles: list[str], matches: Mapping[str, list[int]], named: Mapping[str, str]
) -> Iterator[tuple[str, tuple[int, int]]]:
    """Yields each field that has two columns such as Due Date and Due Time, with their indices."""
    plain = ["".join(words_of(title)) for title in titles]
    for field in (
        key for key in ("due", "release", *ACTUAL_TIMES) if "|" not in named.get(key, "")
    ):
        pair = matches[field]
        if field in ACTUAL_TIMES and len(pair) == 1:  # the user may have named the date or time
            pair_titles = {plain[pair[0]][:-4] + ending for ending in ("date", "time")}
            pair = [at for at, title in enumerate(plain) if title in pair_titles]
        for date, time in permutations(pair if len(pair) == 2 else (), 2):
            if plain[date].endswith("date") and plain[time] == plain[date][:-4] + "time":
                yield field, (date, time)
