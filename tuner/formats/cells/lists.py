"""Several values in one cell."""

import re
from collections.abc import Container
from typing import Any

from tuner.formats.cells.text import label

_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}", re.DOTALL)
# The first of these that a cell holds parts it, so that 1,5;2,5 is two numbers.
_SEPARATORS = [re.compile(each) for each in ("->|=>|\u2192|>", r"\|", ";", r"[\r\n]+", ",")]


def items_of(cell: Any, whole: Container[str] = ()) -> list[str]:
    """As in `A | B`, `A,B`, `['A', 'B']` or `[4 5]`. A name that is in `whole` stays one."""
    text = label(cell)
    bracketed = None if text in whole else _BRACKETED.fullmatch(text)
    text = text[1:-1].strip() if bracketed else text
    parts = [text]
    if text not in whole:
        parts = next((each.split(text) for each in _SEPARATORS if each.search(text)), parts)
    if len(parts) == 1 and text not in whole:
        words = re.findall(r"""'[^']*'|"[^"]*"|\S+""", text)
        slashed = [part.strip() for part in text.split("/")]
        if all(part in whole for part in slashed):
            parts = slashed
        elif bracketed and all(word in whole or re.search("[0-9'\"]", word) for word in words):
            parts = words
    return [item for part in parts if (item := part.strip().strip("'\"").strip())]
