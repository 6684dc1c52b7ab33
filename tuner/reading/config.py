"""Options from keywords and config files, checked; and written out again as a file or flags."""

import datetime as dt
import os
import re
import shlex
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from rules.errors import InputError, unknown
from tuner.common.files import write_files
from tuner.common.outputs import one_file
from tuner.common.wording import option
from tuner.reading.options import OPTIONS, Config, File, Form, Frame, ReadOptions
from tuner.reading.tables.text import decode, read_bytes

OWN_CONFIG = ".settings.toml"  # beside an order table, in place of its ending: read along with it
_SAVED = "# Settings for reading a shop, saved by the command "
_WANTED = {
    Form.SWITCH: "true or false",
    Form.TABLE: "a table of names and values",
    Form.LIST: 'a list such as ["{}"]',
    Form.BY_NAME: 'a list such as ["{}"]',
}
_KINDS = {str: "text in quotes", Real: "a number", int: "a whole number", dt.date: "a date"}


class StoredStart(str):
    """A start from a config file, which may be older than the export that it is read with."""


def resolve(options: Mapping[str, Any]) -> Config:
    """Returns the config file's options with the given ones on top. Tables merge by name."""
    given = {key: value for key, value in options.items() if value is not None}
    config = given.pop("config", None)
    below = Config() if config is None else read_config(Path(config))
    return on_top_of(below, _checked(given, ReadOptions))


def on_top_of(below: Config, given: Config) -> Config:
    merged: Any = below | given
    for key, value in given.items():
        if isinstance(value, Mapping) and isinstance(under := below.get(key), Mapping):
            replaced = set(map(_plain_name, value))
            merged[key] = {k: v for k, v in under.items() if _plain_name(k) not in replaced} | dict(
                value
            )
        elif key in ("ignore", "accept"):  # answers add up
            merged[key] = list(dict.fromkeys([*as_list(below.get(key, [])), *as_list(value)]))
    return merged


def _plain_name(name: str) -> str:
    return re.sub(r"[\s_-]", "", str(name)).casefold()


def _text_of(path: Path) -> str:
    text, _ = decode(read_bytes(path), str(path))
    # TOML takes none of these, but editors and word processors leave them behind.
    return "".join(f"{line}\n" for line in text.replace("\xa0", " ").splitlines())


def read_config(path: Path) -> Config:
    text = _text_of(path)
    try:
        options = _checked(tomllib.loads(text), Config)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, as in"
            ' shift = ["Mon-Fri 08:00-16:00"]'
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if "start" in options:
        options["start"] = StoredStart(options["start"])
    return _with_files_moved(
        options, lambda name: str(path.parent / name) if _names_a_file(path.parent / name) else name
    )


def _checked(given: Mapping[str, Any], declared: type) -> Config:
    hints = {key: hint for key, hint in get_type_hints(declared).items() if key != "config"}
    checked: Any = {}
    for typed, value in given.items():
        key = _key_of(typed)
        if key not in hints:
            raise unknown("option", typed, hints)
        if key in checked:
            raise InputError(f"{key} is set twice. Keep one.")
        value = list(value) if _is_several(value) else value
        kinds = _kinds_in(hints[key])
        if not isinstance(value, kinds) or (isinstance(value, bool) and bool not in kinds):
            plain = " or ".join(_KINDS[kind] for kind in kinds if kind in _KINDS)
            wanted = _WANTED.get(OPTIONS[key].form, plain).format(OPTIONS[key].example)
            raise InputError(f"{typed} must be {wanted}, not {value!r}")
        checked[key] = value
        if OPTIONS[key].form is Form.BY_NAME:
            checked[key] = by_name(checked, key)
        elif key == "status" and not isinstance(value, Mapping):
            checked[key] = _status_words(",".join(map(str, as_list(value))))
    return checked


def _status_words(text: str) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in re.split("[,;]", text) if pair.strip()]
    if not all(word.strip() for word, _, _ in pairs):
        raise InputError(f"cannot read {option('status', text)}. Write it as Z9=done,Z4=running")
    return {word.strip(): meaning.strip() for word, _, meaning in pairs}


def _key_of(typed: str) -> str:
    key = typed.strip().lower().replace("-", "_").replace("centre", "center")
    return key if key in OPTIONS else key.removesuffix("s")


def _kinds_in(hint: type) -> tuple[type, ...]:
    members = get_args(hint) if "Union" in str(get_origin(hint)) else (hint,)
    return tuple(Real if member is float else get_origin(member) or member for member in members)


def by_name(options: ReadOptions, key: str) -> dict[str, list[str]]:
    """Returns the values of an option that names centres or columns, by name."""
    value = options.get(key, {})
    if isinstance(value, Mapping):
        return {str(name): list(map(str, as_list(item))) for name, item in value.items()}
    found: dict[str, list[str]] = {}
    for text in map(str, as_list(value)):
        name, _, item = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(
                f'cannot read {option(key, text)}. Write it as "{OPTIONS[key].example}"'
            )
        name = next((known for known in found if known.casefold() == name.casefold()), name)
        found.setdefault(name, []).append(item)
    return found


def _is_several(value: object) -> bool:
    if isinstance(value, list | tuple):  # at once, as asking a Protocol is slow
        return True
    return isinstance(value, Collection) and not isinstance(value, str | Mapping | Frame)


def as_list(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [value]


def joins_in(options: ReadOptions) -> Iterator[tuple[File | Frame, str]]:
    """Yields each table to join, and its keys, as in "routings.csv on Part=Item"."""
    for source in as_list(options.get("join", [])):
        table, _, keys = source.rpartition(" on ") if isinstance(source, str) else ("", "", "")
        has_keys = table and not re.search(r"\.(csv|tsv|txt|xls[xm]?|ods)$", keys)
        yield (table, keys) if has_keys and not os.path.exists(source) else (source, "")


def other_tables(options: ReadOptions) -> list[str]:
    """Returns the files and sheets that the options name."""
    tables = [*(table for table, _ in joins_in(options)), options.get("changeovers")]
    return [str(table) for table in tables if isinstance(table, str | os.PathLike)]


def _with_files_moved(options: Config, move: Callable[[str], str]) -> Config:
    moved = options.copy()
    if isinstance(changeovers := options.get("changeovers"), str | os.PathLike):
        moved["changeovers"] = move(str(changeovers))
    if "join" in options:
        moved["join"] = [
            move(str(table)) + (f" on {keys}" if keys else "") for table, keys in joins_in(options)
        ]
    return moved


def _names_a_file(path: Path) -> bool:
    """Returns whether the path is a FILE, or a FILE/SHEET."""
    return os.path.isfile(path) or os.path.isfile(path.parent)


def saved_options(path: Path) -> Config:
    """Returns the options that a file to save into has already. Any other file is refused."""
    if not path.is_file():
        return Config()
    try:
        options = read_config(path)
        if options or _SAVED in _text_of(path):
            return options
        cause = ""
    except InputError as error:
        cause = f" As one: {error}"
    raise InputError(
        f"{path} is no config file, and would be lost. Give another {option('save')}.{cause}"
    )


def check_saving(path: Path, inputs: Iterable[Path]) -> None:
    """Refuses a place to save options in, unless it is new or a config file."""
    one_file("check", path, lambda file: saved_options(file) is not None, inputs)


def save_config(options: Config, path: Path, command: str, without: Collection[str] = ()) -> None:
    """Sets these options in a config file, which keeps its comments and its other keys."""
    import tomlkit

    before = saved_options(path)
    old, new = (_as_saved(each, path.parent) for each in (before, on_top_of(before, options)))
    document = tomlkit.parse(_text_of(path) if path.is_file() else f"{_SAVED}{command}.\n")
    as_typed = {_key_of(typed): typed for typed in document}
    for key in as_typed.keys() & without:
        del document[as_typed[key]]
    for key, value in new.items():
        if key in without or value == old.get(key):
            continue
        table = document.get(typed := as_typed.get(key, key))
        if isinstance(table, dict) and isinstance(value, Mapping):
            for name in table.keys() - value.keys():
                del table[name]
            table.update({name: item for name, item in value.items() if item != old[key].get(name)})
        else:
            document[typed] = value
    write_files(path.parent, {path.name: tomlkit.dumps(document).encode()})


def _as_saved(options: Config, folder: Path) -> dict[str, Any]:
    """Returns the options as a config file in this folder has them."""

    def from_folder(name: str) -> str:
        if not _names_a_file(Path(name)):
            return name  # a sheet
        try:
            return Path(os.path.relpath(name, folder)).as_posix()
        except ValueError:  # on another drive
            return Path(name).resolve().as_posix()

    plain: Any = _with_files_moved(options, from_folder)
    for key in plain.keys() & {"machines", "crew", "batch"}:
        plain[key] = {name: int(n) if str(n).isdecimal() else n for name, n in plain[key].items()}
    return plain


def as_arguments(source: str, options: Mapping[str, Any]) -> str:
    """Returns the SHOP and the flags that stand for these options, as a run stores them."""
    words = [source]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool) or value is None:
            if value:
                words.append(flag)
            continue
        texts = as_list(value)
        if isinstance(value, Mapping):
            texts = [f"{name}={item}" for name in value for item in as_list(value[name])]
        elif key == "changeovers" and not isinstance(value, str | os.PathLike):
            texts = ["CHANGEOVERS.csv"]
        texts = ["TABLE.csv" if isinstance(text, Frame) else str(text) for text in texts]
        if key == "status" and isinstance(value, Mapping):  # its words match without punctuation
            texts = [re.sub("[,;]", " ", text) for text in texts]
        if key in ("weights", "status", "due_factor"):
            texts = [(":" if key == "due_factor" else ",").join(texts)]
        words += [word for text in texts for word in (flag, text)]
    return shlex.join(words)
