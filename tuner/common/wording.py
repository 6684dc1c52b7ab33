"""Counts, lists and commands in messages."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence

_LONGEST_SPEC = 34


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(items: Sequence[object], most: int = 10) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def brief(spec: str) -> str:
    """A short SPEC as it is, and for a long one its rule's name."""
    return spec if len(spec) <= _LONGEST_SPEC else spec.partition(":")[0]


def shell_words(words: Iterable[object]) -> str:
    """To be pasted into cmd, PowerShell or a POSIX shell, which all take plain double quotes."""
    return " ".join(map(_shell_word, map(str, words)))


def _shell_word(word: str) -> str:
    if os.sep == "\\":
        word = word.replace(os.sep, "/") if os.path.exists(word) else word  # noqa: PTH110
    if re.fullmatch(r"--[\w-]+|-m|[\w./][\w./:=+-]*", word):
        return word
    if not re.search(r"""["`]|[$!](?!\s|$)|%.*%|\\(\\|$)""", word):
        return f'"{word}"'
    # No quoting serves them all, so this system's own shell decides.
    return '"' + word.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(word)
