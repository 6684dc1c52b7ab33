"""The words for how far an operation has got."""

from tuner.reading.cells.text import Cell, label
from tuner.reading.cells.units import words_of

OPEN, RUNNING, DONE = "open", "running", "done"
_WORDS = {
    DONE: "done, complete, completed, compl, comp, closed, finished, ended, shipped, delivered,"
    " cancelled, canceled, technically completed, teco, cnf, clsd, fertig, erledigt,"
    " abgeschlossen, terminé",
    RUNNING: "running, in progress, in process, started, wip, work in progress, ongoing, underway,"
    " processing, in work, in production, läuft, in arbeit, en cours",
    OPEN: "open, released, rel, planned, firm, firm planned, created, crtd, new, waiting, queued,"
    " in queue, pending, ready, not started, scheduled, unscheduled, to do, unreleased,"
    " incomplete, not done, offen, freigegeben, geplant",
}
_MEANING = {
    word.replace(" ", ""): status for status, words in _WORDS.items() for word in words.split(",")
}


def status_of(cell: Cell) -> str | None:
    """None for a word that is not known. A code before it, as in "90 - Closed", is passed over."""
    words = [word for word in words_of(label(cell)) if not word.isdecimal()]
    return _MEANING.get("".join(words)) if words or label(cell).strip("- ") else OPEN


def is_cancelled(cell: Cell) -> bool:
    return "cancel" in label(cell).lower()
