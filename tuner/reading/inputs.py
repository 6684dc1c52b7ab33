"""The files that a command reads, and so must not write."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tuner.model.recipes import family_of
from tuner.model.shop import Shop
from tuner.reading.config import other_tables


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
