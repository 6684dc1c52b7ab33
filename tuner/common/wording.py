"""Formats counts, lists, options and commands for messages."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar

AS_FLAGS = ContextVar("AS_FLAGS", default=False)  # set while a command runs
_KEYWORDS = {
    "range": "ranges",
    "plugin": "plugins",
    "limit": "limits",
    "from": "from_",
}  # those that differ from their flags
_LONGEST_SPEC = 34


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str], joint: str = "and") -> str:
    """Joins the items as in a sentence: a, b and c."""
    *others, last = list(items) or [""]
    if others:
        return f"{', '.join(others)} {joint} {last}"
    return last


def first_few(items: Sequence[object], most: int = 10) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def option(name: str, value: str | float | Mapping[str, str] | None = None) -> str:
    """Formats an option as the caller would give it: as a flag, or as a keyword of the API.

    `value` is an example. A switch has True, and a flag such as --column a mapping.
    """
    if not AS_FLAGS.get():
        keyword = _KEYWORDS.get(name, name)
        if value is None:
            return f"`{keyword}`"
        return f"{keyword}={value!r}"
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {_pair(name, text)}" for name, text in value.items())
    plain = name not in ("sheet", "join") and re.fullmatch(r"[\w/.:%=-]+(,[\w-]+)*", str(value))
    if plain:
        return f"{flag} {value}"
    return f'{flag} "{value}"'


def _pair(name: str, text: str) -> str:
    if not re.fullmatch(r"[\w.-]+", str(name)):
        return f'"{name}={text}"'
    return f'{name}="{text}"' if text else f"{name}="


def brief(spec: str) -> str:
    """Returns a short SPEC as it is, and for a long one its rule's name."""
    if len(spec) <= _LONGEST_SPEC:
        return spec
    return spec.partition(":")[0]


def shell_words(words: Iterable[object]) -> str:
    """Joins and quotes words so that they can be pasted into cmd, PowerShell or a POSIX shell."""
    return " ".join(map(_shell_word, map(str, words)))


def _shell_word(word: str) -> str:
    if os.sep == "\\" and os.path.exists(word):
        word = word.replace(os.sep, "/")
    if re.fullmatch(r"--[\w-]+|-m|[\w./][\w./:=+-]*", word):
        return word
    if not re.search(r"""["`]|[$!](?!\s|$)|%.*%|\\(\\|$)""", word):
        return f'"{word}"'
    # No quoting serves them all, so this system's own shell decides.
    if os.name == "nt":
        return '"' + word.replace('"', '""') + '"'
    return shlex.quote(word)
