"""Reads text files, in whatever encoding they were saved."""

import codecs
import re
from itertools import islice
from pathlib import Path

from rules.errors import InputError
from tuner.common.wording import option

MAX_BYTES = 1_000_000_000
# Big5 is left out, as a few European names are too easily taken for it.
_CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)), "gb18030"]
_WESTERN_PRIOR = 2  # most files are Western, and a name or two says little
_WIDE_ENCODINGS = ["utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_WIDE_TEXT = re.compile(rb"\A\0*(?:\xff\xfe|\xfe\xff)|(?:[^\0]\0){4}")
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")  # which only a binary file has


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is past the limit of {MAX_BYTES // 10**6:,} MB for a file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """Returns the text, and a note if its code page was guessed.

    A byte order mark overrides `encoding`, which is given once for all of a shop's files.
    """
    note = None
    if not encoding or data.startswith(_BYTE_ORDER_MARKS):
        encoding, note = _detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f"unknown {option('encoding')} {encoding!r}. Give one such as cp1250."
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not valid {encoding} text. The file may be cut short; else give"
            f" its code page, as in {option('encoding', 'cp1250')}."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text and _CONTROLS.search(text[:4000]):
        raise InputError(f"{name} is not a text file. Save it as CSV or xlsx.")
    return text.replace("\x00", " "), note  # fixed-width exports pad with it


def _detect(data: bytes) -> tuple[str, str | None]:
    """Returns the likeliest encoding, and a note if that is a code page."""
    sample, candidates = data[:4000], _WIDE_ENCODINGS
    if not _WIDE_TEXT.search(sample):
        if data.startswith(codecs.BOM_UTF8) or _is_utf8(data):
            return "utf-8", None
        # Only the names tell a code page: ids, numbers and English headers would drown them.
        lines = islice((line for line in data.splitlines() if not line.isascii()), 2000)
        cells = dict.fromkeys(re.split(rb'[,;\t"\n\0]', b"\n".join(lines)))
        sample = b"".join(cell.strip() + b"\n" for cell in cells if not cell.isascii())
        candidates = _CODE_PAGES

    import chardet  # late, as loading it takes longer than reading most files

    guesses = chardet.detect_all(
        sample, ignore_threshold=True, compat_names=False, include_encodings=candidates
    )
    best = max(
        guesses,
        key=lambda g: g["confidence"] * (_WESTERN_PRIOR if g["encoding"] == "cp1252" else 1),
    )
    encoding = best["encoding"] or "latin-1"
    if encoding in _WIDE_ENCODINGS:
        return encoding, None
    example = sample.decode(encoding, "replace").partition("\n")[0][:40]
    return encoding, (
        f"Read as code page {encoding}, which gives {example!r}. If names look wrong, give"
        f" {option('encoding')}."
    )


def _is_utf8(data: bytes) -> bool:
    try:
        data.isascii() or data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
