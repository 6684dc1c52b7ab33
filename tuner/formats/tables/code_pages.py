"""Which Windows code page a text was saved in, from the few names that are not plain ASCII."""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

_WESTERN = "cp1252"
_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)] + [
    "gb18030",
    "big5hkscs",
]
_WESTERN_ODDS = 2  # most files are Western, and a name or two says little
_CLOSE = 0.4  # of the best guess's score
# What Czech and Turkish letters become, where no Western language but Icelandic has them.
_HARDLY_WESTERN = re.compile("(?i)[ýþð]|è[kí]|[àìù][a-z]|øí")
_STRAY_SIGN = re.compile(r"[^\W\d_]?[\xa1-\xa9\xac\xaf\xb1\xb4\xb6-\xb9\xbc-\xbf\xd7\xf7][^\W\d_]")


class Guess(NamedTuple):
    code_page: str
    note: str


def guess_code_page(data: bytes) -> Guess:
    import chardet

    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    cells = re.split(rb'[,;\t"\n]', b"\n".join(lines[:2000]))
    names = [cell.strip() for cell in dict.fromkeys(cells) if not cell.isascii()]
    sample, readings = b" ".join(names), {}
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_PAGES)
    scores = {_WESTERN: 1e-6} | {
        _usual_name(each["encoding"]): each["confidence"] for each in found
    }
    for page, score in scores.items():
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        if page == _WESTERN:
            score *= 1 / _WESTERN_ODDS if _HARDLY_WESTERN.search(text) else _WESTERN_ODDS
        readings[page] = score * _plausibility(text), text
    ranked = sorted(readings, key=lambda page: -readings[page][0]) or [_WESTERN]
    best = ranked[0]
    for rival in ranked[1:]:
        if (
            readings[rival][0] >= _CLOSE * readings[best][0]
            and readings[rival][1] != readings[best][1]
        ):
            pairs = (
                (name.decode(best, "replace"), name.decode(rival, "replace")) for name in names
            )
            ours, theirs = next(pair for pair in pairs if pair[0] != pair[1])
            return Guess(
                best,
                f"Read as code page {best}, which gives {ours[:40]!r}. If that should be"
                f" {theirs[:40]!r}, give --encoding {rival}.",
            )
    return Guess(best, f"Read as code page {best}; if names look wrong, give --encoding.")


def _usual_name(detected: str | None) -> str:
    name = (detected or _WESTERN).lower().replace("windows-", "cp")
    return "cp950" if name.startswith("big5") else name


def _plausibility(text: str) -> float:
    """Low where a word mixes scripts or cases oddly, or has a sign among its letters."""
    scripts = [set(map(_script, word)) for word in re.findall(r"[^\W\d_]+", text[:2000])]
    alphabets = {"LATIN", "CYRILLIC", "GREEK", "ARABIC", "HEBREW", "THAI"}
    mixed = sum(len(each & alphabets) > 1 for each in scripts)
    mixed += {"HANGUL", "CJK"} <= set().union(*scripts)
    mixed += any(a.islower() and b.isupper() and min(a, b) > "z" for a, b in pairwise(text[:2000]))
    return 0.1 ** (bool(mixed) + bool(_STRAY_SIGN.search(text)))


def _script(letter: str) -> str:
    return unicodedata.name(letter, " ").partition(" ")[0]
