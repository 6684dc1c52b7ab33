"""The files that a command reads, and how a stored run names them."""

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tuner.common.notes import Note
from tuner.model.recipes import family_of
from tuner.model.shop import Shop
from tuner.reading.config import joins_in, other_tables


def input_files(*given: Any) -> Iterator[Path]:
    """Yields the files and folders behind paths, shops, reading options and lists of these."""
    for each in given:
        if isinstance(each, Shop):
            yield from input_files(each.origin.source, each.origin.config)
        elif isinstance(each, Mapping):
            options: Any = each
            yield from input_files(options.get("config"), other_tables(options))
        elif isinstance(each, list | tuple):
            yield from input_files(*each)
        elif isinstance(each, os.PathLike) or (isinstance(each, str) and not family_of(each)):
            yield Path(each).expanduser()


def without_places(arguments: str) -> str:
    """Returns a SHOP and its flags with the bare name of each file outside the working folder.

    A run is passed on to others, and such a path tells of the user and of their disk.
    """
    words = shlex.split(arguments)
    for place, word in enumerate(words):
        if place and words[place - 1] not in ("--config", "--join", "--changeovers"):
            continue
        ((table, keys),) = joins_in({"join": word})
        path = Path(str(table))
        if path.anchor or path.parts[:1] == ("~",) or ".." in path.parts:
            is_sheet = os.path.isfile(path.expanduser().parent)
            words[place] = "/".join(path.parts[-1 - is_sheet :]) + (f" on {keys}" if keys else "")
    return shlex.join(words)


def without_folders(notes: Iterable[Note], shops: Sequence[Shop]) -> list[str]:
    """Returns the notes as text that names the shops' files without their folders."""
    files = (path.parent if os.path.isfile(path.parent) else path for path in input_files(shops))
    folders = {f"{file.parent}{os.sep}" for file in files if file.parent.name}
    texts = list(map(str, notes))
    for folder in sorted(folders, key=len, reverse=True):
        texts = [text.replace(folder, "") for text in texts]
    return texts
