"""How to read a shop: the same settings as flags, as keywords and in a config file."""

import datetime as dt
import os
import re
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from rules.errors import InputError, unknown
from tuner.reading.tables.text import decode, read_bytes

# "Oven=always", a list of such, or {"Oven": "always"} with a text or a list for each name.
ByCenter: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]


class ReadOptions(TypedDict, total=False):
    """Each is the command line's flag of the same name."""

    config: str | os.PathLike[str]
    due_factor: float | str | Sequence[float]
    machines: Mapping[str, int | str]
    center_shift: ByCenter
    down: ByCenter
    breakdown: ByCenter
    changeovers: Any  # a file, a DataFrame or rows
    same_step: str
    join: Any  # a file, a sheet's name or a DataFrame, or a list of such
    due_from: str
    due_unit: str
    weights: str | Mapping[Any, float]
    skip_bad_rows: bool
    layout: str
    shift: str | Sequence[str]
    holiday: str | dt.date | Collection[str | dt.date]
    start: str | dt.date
    column: Mapping[str, str]
    sheet: str
    fill_down: bool
    duration_unit: str
    date_order: str
    ignore_due_time: bool
    timezone: str
    decimal: str
    encoding: str


_TEXT = ((str,), "text in quotes")
_TABLE = ((Mapping,), "a table of names and values")
_SWITCH = ((bool,), "true or false")
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "due_factor": ((Real, str, Sequence), 'a number or "LOW:HIGH"'),
    "machines": _TABLE,
    "center_shift": ((str, Sequence, Mapping), 'a list such as ["Oven=Mon-Sat 06:00-22:00"]'),
    "down": ((str, Sequence, Mapping), 'a list such as ["Saw=2027-03-15 10:00/2027-03-15 13:00"]'),
    "breakdown": ((str, Sequence, Mapping), 'a list such as ["Lathe=40:2"]'),
    "changeovers": ((str, os.PathLike, Collection), "a file's name"),
    "same_step": _TEXT,
    "join": ((str, os.PathLike, Collection), 'a list such as ["routings.csv"]'),
    "due_from": _TEXT,
    "due_unit": _TEXT,
    "weights": ((str, Mapping), 'text such as "Rush=5,Normal=1"'),
    "skip_bad_rows": _SWITCH,
    "layout": _TEXT,
    "shift": ((str, Sequence), 'a list such as ["Mon-Fri 08:00-16:00"]'),
    "holiday": ((str, dt.date, Sequence), "a list of dates"),
    "start": ((str, dt.date), "a date, with or without a time"),
    "column": _TABLE,
    "sheet": ((str, int), "a sheet's name"),
    "fill_down": _SWITCH,
    "duration_unit": _TEXT,
    "date_order": _TEXT,
    "ignore_due_time": _SWITCH,
    "timezone": _TEXT,
    "decimal": _TEXT,
    "encoding": _TEXT,
}
# A config file may also hold how `evolve` varies the shop.
_SCENARIO_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "noise": ((int, float), "a number such as 0.1"),
    "scenarios": ((int,), "a whole number"),
    "tune_for": _TEXT,
    "load": ((Real, str, Sequence), 'a number such as 0.9, or "LOW:HIGH"'),
}
_OTHER_SPELLINGS = {
    "shifts": "shift",
    "holidays": "holiday",
    "columns": "column",
    "breakdowns": "breakdown",
    "center_shifts": "center_shift",
    "centre_shift": "center_shift",
    "centre_shifts": "center_shift",
}
OWN_CONFIG = ".settings.toml"  # beside an order table, in place of its ending: read along with it
BY_CENTER = ("center_shift", "down", "breakdown")
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


def resolve(options: Mapping[str, Any]) -> dict[str, Any]:
    """The config file's settings with the given ones on top. Tables merge name by name."""
    given = {key: value for key, value in options.items() if value is not None}
    config = given.pop("config", None)
    settings = {} if config is None else read_config(Path(config))
    return on_top_of(settings, _checked(given, _KINDS))


def on_top_of(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    tables = [
        key
        for key in given
        if isinstance(given[key], Mapping) and isinstance(settings.get(key), Mapping)
    ]
    return {**settings, **given, **{key: {**settings[key], **given[key]} for key in tables}}


def split_join(source: Any) -> tuple[Any, str]:
    """The table and the keys of "routings.csv on Part=Item"."""
    if not isinstance(source, str) or " on " not in source or os.path.exists(source):  # noqa: PTH110
        return source, ""
    table, _, keys = source.rpartition(" on ")
    return (source, "") if re.search(r"\.(csv|tsv|txt|xls[xm]?|ods)$", keys) else (table, keys)


def other_tables(options: Mapping[str, Any]) -> list[str]:
    """The files and sheets that the settings name."""
    joined = (split_join(each)[0] for each in as_list(options.get("join", [])))
    tables = [*joined, options.get("changeovers")]
    return [str(each) for each in tables if isinstance(each, str | os.PathLike)]


def with_files_moved(settings: Mapping[str, Any], move: Callable[[str], str]) -> dict[str, Any]:
    """With `move` applied to each name of another table."""

    def moved(source: Any) -> Any:
        table, keys = split_join(source)
        if not isinstance(table, str | os.PathLike):
            return source
        return move(str(table)) + f" on {keys}" * bool(keys)

    changes = {"changeovers": moved, "join": lambda tables: [*map(moved, as_list(tables))]}
    return {key: changes[key](each) if key in changes else each for key, each in settings.items()}  # type: ignore[no-untyped-call,operator]


def names_a_file(path: Path) -> bool:
    """As FILE, or as FILE/SHEET."""
    return os.path.isfile(path) or os.path.isfile(path.parent)  # noqa: PTH113


def typed_mark(options: Mapping[str, Any]) -> str | None:
    typed = options.get("decimal")
    if typed and typed.lower() not in _MARKS:
        raise unknown("--decimal", typed, ("point", "comma"))
    return _MARKS[typed.lower()] if typed else None


def read_config(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path), str(path))
    # TOML takes none of these, but editors and word processors leave them behind.
    text = "\n".join(text.replace("\xa0", " ").splitlines())
    try:
        settings = _checked(tomllib.loads(text), _KINDS | _SCENARIO_KINDS)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, as in"
            ' shift = ["Mon-Fri 08:00-16:00"]'
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return with_files_moved(
        settings, lambda name: str(path.parent / name) if names_a_file(path.parent / name) else name
    )


def _checked(settings: Mapping[str, Any], kinds: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for typed, value in settings.items():
        key = typed.strip().lower().replace("-", "_")
        key = _OTHER_SPELLINGS.get(key, key)
        if key not in kinds:
            raise unknown("setting", typed, kinds)
        if key in checked:
            raise InputError(f"{key} is set twice. Keep one.")
        allowed, wanted = kinds[key]
        value = list(value) if _is_several(value) else value
        if not isinstance(value, allowed) or (isinstance(value, bool) and bool not in allowed):
            raise InputError(f"{typed} must be {wanted}, not {value!r}")
        checked[key] = _by_center(key, value) if key in BY_CENTER else value
    return checked


def _by_center(key: str, value: Any) -> dict[str, list[Any]]:
    if isinstance(value, Mapping):
        return {name: as_list(each) for name, each in value.items()}
    found: dict[str, list[Any]] = {}
    for text in map(str, as_list(value)):
        name, _, each = (part.strip() for part in text.rpartition("="))
        if not name:
            example = _KINDS[key][1].partition("[")[2].rstrip("]")
            raise InputError(f"cannot read --{key.replace('_', '-')} {text}. Write it as {example}")
        name = next((known for known in found if known.casefold() == name.casefold()), name)
        found.setdefault(name, []).append(each)
    return found


def _is_several(value: Any) -> bool:
    whole = isinstance(value, str | Mapping) or hasattr(value, "columns")
    return isinstance(value, Collection) and not whole


def as_list(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [value]
