"""Recognises the words for an operation's status."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from rules.errors import choose
from tuner.common.wording import option
from tuner.reading.cells.text import Cell, label
from tuner.reading.cells.units import words_of


class Status(IntEnum):
    """An operation's status. A larger value is a later stage."""

    OPEN = 0
    RUNNING = 1
    DONE = 2
    CANCELLED = 3


_WORDS = {
    Status.CANCELLED: "cancelled, canceled, canc, deleted, dlfl, dlt, void, voided,"
    " storniert, annulé",
    Status.DONE: "done, complete, completed, compl, comp, closed, finished, ended, shipped,"
    " delivered, technically completed, teco, cnf, clsd, fertig, erledigt, abgeschlossen, terminé",
    Status.RUNNING: "running, in progress, in process, started, wip, work in progress, ongoing,"
    " underway, processing, in work, in production, läuft, in arbeit, en cours",
    Status.OPEN: "open, released, rel, planned, firm, firm planned, created, crtd, new, waiting,"
    " queued, in queue, pending, ready, not started, scheduled, unscheduled, to do, unreleased,"
    " incomplete, not done, offen, freigegeben, geplant",
}
_STATUS_BY_WORD = {
    word.replace(" ", ""): status for status, words in _WORDS.items() for word in words.split(",")
}
_QUALIFIERS = {"not", "non", "no", "part", "semi", "half", "un", "to", "pre", "for"}


def own_words(given: Any) -> dict[str, Status]:
    """Parses the user's own status words, as in {"Z9": "done"}."""
    names = [status.name.lower() for status in Status]
    return {
        _key(words_of(label(word))) or label(word).strip(): Status[
            choose(f"meaning in {option('status')}", str(meaning), names).upper()
        ]
        for word, meaning in given.items()
    }


def status_of(cell: Cell, custom: Mapping[str, Status] | None = None) -> Status | None:
    """Returns the status that a cell names, or None if the word is unknown.

    Of several codes, as in REL PRT CNF, the latest stage counts. A number before a word, as in "90
    - Closed", is ignored.
    """
    known = _STATUS_BY_WORD | dict(custom or {})
    text = label(cell)
    tokens = words_of(text)
    words = [word for word in tokens if not word.isdecimal()]
    for key in (text, _key(tokens), _key(words)):
        if key in known:
            return known[key]
    if not text.strip("- "):
        return Status.OPEN
    # "Material delivered" is a phrase, and says nothing of the step. Codes are short capitals.
    is_code = [len(word) <= 4 and word.upper() in text for word in tokens]
    is_list = all(
        code or w in known or w.isdecimal() for code, w in zip(is_code, tokens, strict=True)
    )
    return likely_status(text, known) if is_list else None


def likely_status(text: str, known: Mapping[str, Status] = _STATUS_BY_WORD) -> Status | None:
    """Returns the latest stage that a word of the text names, unless a word like "not" occurs."""
    tokens = words_of(text)
    found = [known[key] for word in tokens if (key := _key([word])) in known]
    return max(found) if found and _QUALIFIERS.isdisjoint(tokens) else None


def _key(words: list[str]) -> str:
    return "".join(str(int(word)) if word.isdecimal() else word for word in words)
