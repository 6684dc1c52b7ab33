"""How to read a shop: the same settings as flags, as keywords and in a config file."""

import datetime as dt
import os
import shlex
import tomllib
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypedDict

from rules.errors import InputError, unknown
from tuner.formats.tables.text import decode, read_bytes


class ReadOptions(TypedDict, total=False):
    """Each is the command line's flag of the same name."""

    config: str | os.PathLike[str]
    due_factor: float | str | Sequence[float]
    machines: Mapping[str, int]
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
}
_OTHER_SPELLINGS = {"shifts": "shift", "holidays": "holiday", "columns": "column"}


def resolve(options: Mapping[str, Any]) -> dict[str, Any]:
    """The config file's settings with the given ones on top. Tables merge name by name."""
    given = {key: value for key, value in options.items() if value is not None}
    config = given.pop("config", None)
    settings = {} if config is None else read_config(Path(config))
    for key, value in _checked(given, _KINDS).items():
        both = isinstance(value, Mapping) and key in settings
        settings[key] = {**settings[key], **value} if both else value
    return settings


def read_config(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path), str(path))
    # TOML takes none of these, but editors and word processors leave them behind.
    text = "\n".join(text.replace("\xa0", " ").splitlines())
    try:
        return _checked(tomllib.loads(text), _KINDS | _SCENARIO_KINDS)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, as in"
            ' shift = ["Mon-Fri 08:00-16:00"]'
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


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
        checked[key] = value
    return checked


def _is_several(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | Mapping)


def as_list(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [value]


def as_arguments(source: str, options: Mapping[str, Any]) -> str:
    """The SHOP and the flags that stand for these options, quoted for a shell."""
    words = [source]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool) or value is None:
            words += [flag] * bool(value)
        elif isinstance(value, Mapping):
            words += [word for name, each in value.items() for word in (flag, f"{name}={each}")]
        elif key == "due_factor":
            words += [flag, ":".join(map(str, as_list(value)))]
        else:
            words += [word for each in as_list(value) for word in (flag, str(each))]
    return shlex.join(words)
