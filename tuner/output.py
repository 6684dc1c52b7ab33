"""Writing files: each is replaced atomically, and tables are safe to open in a spreadsheet."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rules.errors import InputError


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {place}: {error.strerror or error}. What was stored there is intact."
            " Free some space, close the file, or choose another place."
        ) from error


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of them beside their places first, so that a full disk replaces none."""
    drafts = {name: folder / f".{name}.{os.getpid()}.tmp" for name in files}
    try:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with writing(folder / name), drafts[name].open("wb") as draft:
                draft.write(content)
                draft.flush()
                os.fsync(draft.fileno())
        for name, path in drafts.items():
            with writing(folder / name):
                path.replace(folder / name)
    finally:
        for path in drafts.values():
            with suppress(OSError):
                path.unlink()


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    content = text.getvalue()
    # Without a byte-order mark, Excel garbles accents.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def plain_numbers(values: Any) -> list[float]:
    """An array's numbers, the whole ones without a decimal point."""
    return [int(value) if value.is_integer() else value for value in values.tolist()]


def as_text_in_csv(name: str) -> str:
    """The apostrophe keeps a spreadsheet from running the name as a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name
