"""Reading options written out again: as a command line, or as a config file."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from tuner.reading.options import as_list, names_a_file, with_files_moved

SAVED = "# Settings for reading a shop, saved by the command check.\n"


def as_arguments(source: str, options: Mapping[str, Any]) -> str:
    """The SHOP and the flags that stand for these options, as a run stores them."""
    words = [source]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool) or value is None:
            words += [flag] * bool(value)
        elif key == "weights" and isinstance(value, Mapping):
            words += [flag, ",".join(f"{word}={weight}" for word, weight in value.items())]
        elif isinstance(value, Mapping):
            pairs = (f"{name}={each}" for name in value for each in as_list(value[name]))
            words += [word for pair in pairs for word in (flag, pair)]
        elif key == "changeovers" and not isinstance(value, str | os.PathLike):
            words += [flag, "CHANGEOVERS.csv"]
        elif key == "join":
            tables = (
                each if isinstance(each, str | os.PathLike) else "TABLE.csv"
                for each in as_list(value)
            )
            words += [word for table in tables for word in (flag, str(table))]
        elif key == "due_factor":
            words += [flag, ":".join(map(str, as_list(value)))]
        else:
            words += [word for each in as_list(value) for word in (flag, str(each))]
    return shlex.join(words)


def config_bytes(settings: Mapping[str, Any], folder: Path) -> bytes:
    """For a file in this folder, from which the other tables are then named."""

    def from_folder(name: str) -> str:
        if not names_a_file(Path(name)):
            return name  # a sheet
        try:
            return Path(os.path.relpath(name, folder)).as_posix()
        except ValueError:  # on another drive
            return Path(name).resolve().as_posix()

    plain = with_files_moved(settings, from_folder)
    if machines := plain.get("machines"):
        plain["machines"] = {k: int(n) if str(n).isdecimal() else n for k, n in machines.items()}
    return (SAVED + tomli_w.dumps(plain)).encode()
