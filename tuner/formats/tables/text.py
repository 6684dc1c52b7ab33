"""Text files, in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

from rules.errors import InputError
from tuner.formats.tables.code_pages import guess_code_page

MAX_BYTES = 1_000_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAYS = "\udc80-\udcff"  # how bytes that are not UTF-8 come out of surrogateescape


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
        if mended := _utf8_with_strays(data):
            return mended, None
        chosen, guessed = (
            ("latin-1", None) if b"\x00" in data.rstrip(b"\x00") else guess_code_page(data)
        )
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown --encoding {chosen!r}. Give one such as cp1250.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not valid {chosen} text. The file may be cut short; else give"
            " its code page, as in --encoding cp1250."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV or xlsx.")
    return text, guessed


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > min(even, odd):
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
