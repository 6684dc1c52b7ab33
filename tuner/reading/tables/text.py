"""Text files, in whatever encoding they were saved."""

import codecs
import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from rules.errors import InputError
from tuner.common.wording import option

MAX_BYTES = 1_000_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")  # which only a binary file has
_STRAYS = "\udc80-\udcff"  # how bytes that are not UTF-8 come out of surrogateescape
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


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is past the limit of {MAX_BYTES // 10**6:,} MB for a file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a note if its code page had to be guessed."""
    guessed = None
    chosen = next((marked for mark, marked in _MARKS.items() if data.startswith(mark)), encoding)
    chosen = chosen or _unmarked_unicode(data)
    if chosen is None:
        if not (_CONTROLS.search(data[:4000].decode("latin-1"))):
            data = data.replace(b"\0", b" ")
        if mended := _utf8_with_strays(data):
            return mended, None
        if b"\x00" in data.rstrip(b"\x00"):
            chosen = "latin-1"
            guessed = None
        else:
            chosen, guessed = guess_code_page(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(
            f"unknown {option('encoding')} {chosen!r}. Give one such as cp1250."
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not valid {chosen} text. The file may be cut short; else give"
            f" its code page, as in {option('encoding', 'cp1250')}."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text and _CONTROLS.search(text[:4000]):
        raise InputError(f"{name} is not a text file. Save it as CSV or xlsx.")
    return text.replace("\x00", " "), guessed  # fixed-width exports pad with it


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:4000]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _utf8_with_strays(data: bytes) -> str | None:
    """UTF-8 into which a few Windows characters were pasted, with each read as what it is."""
    text = data.decode("utf-8", "surrogateescape")
    sample = text[:1_000_000]
    strays, accents = (len(re.findall(f"[{span}]", sample)) for span in (_STRAYS, "\xc0-\u017f"))
    if strays > accents or not accents or "\x00" in text:
        return None
    return re.sub(
        f"[{_STRAYS}]",
        lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
        text,
    )


class Guess(NamedTuple):
    code_page: str
    note: str


def guess_code_page(data: bytes) -> Guess:
    import chardet

    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    cells = re.split(rb'[,;\t"\n]', b"\n".join(lines[:2000]))
    names = [cell.strip() for cell in dict.fromkeys(cells) if not cell.isascii()]
    sample = b" ".join(names)
    readings = {}
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_PAGES)
    scores = {_WESTERN: 1e-6} | {
        _usual_name(candidate["encoding"]): candidate["confidence"] for candidate in found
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
                f" {theirs[:40]!r}, give {option('encoding', rival)}.",
            )
    return Guess(best, f"Read as code page {best}; if names look wrong, give {option('encoding')}.")


def _usual_name(detected: str | None) -> str:
    name = (detected or _WESTERN).lower().replace("windows-", "cp")
    return "cp950" if name.startswith("big5") else name


def _plausibility(text: str) -> float:
    """Low where a word mixes scripts or cases oddly, or has a sign among its letters."""
    scripts = [set(map(_script, word)) for word in re.findall(r"[^\W\d_]+", text[:2000])]
    alphabets = {"LATIN", "CYRILLIC", "GREEK", "ARABIC", "HEBREW", "THAI"}
    mixed = sum(len(script & alphabets) > 1 for script in scripts)
    mixed += {"HANGUL", "CJK"} <= set().union(*scripts)
    mixed += any(a.islower() and b.isupper() and min(a, b) > "z" for a, b in pairwise(text[:2000]))
    return 0.1 ** (bool(mixed) + bool(_STRAY_SIGN.search(text)))


def _script(letter: str) -> str:
    return unicodedata.name(letter, " ").partition(" ")[0]
