"""Writes sets of files whole or not at all, and tables that are safe in a spreadsheet."""

import csv
import errno
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING

from rules.errors import InputError

if TYPE_CHECKING:
    from tuner.common.types import Floats


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {place}: {error.strerror or error}. What was stored there is intact."
            " Free some space, close the file, or choose another place."
        ) from error


def write_files(folder: Path, files: Mapping[str, bytes], *, patience: float = 2) -> None:
    """Writes all the files or none. One that is in use is retried for `patience` seconds."""
    drafts, backups = (
        {name: folder / f".{name}.{os.getpid()}{kind}.tmp" for name in files}
        for kind in ("", "-old")
    )
    replaced: list[str] = []
    try:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with writing(folder / name):
                _write(drafts[name], content, folder / name)
                if len(files) > 1 and (folder / name).exists():
                    _back_up(folder / name, backups[name])
        for name, draft in drafts.items():
            with writing(folder / name):
                _replace(draft, folder / name, patience)
            replaced.append(name)
    except BaseException:
        if len(files) > 1:
            for name in replaced:
                with suppress(OSError):
                    if backups[name].exists():
                        _replace(backups[name], folder / name, patience)
                    else:
                        (folder / name).unlink()
        raise
    finally:
        for path in [*drafts.values(), *backups.values()]:
            with suppress(OSError):
                path.unlink()


def _write(draft: Path, content: bytes, replaced: Path) -> None:
    with draft.open("wb") as file:
        with suppress(OSError):  # there may be no such file, or no modes on this drive
            shutil.copymode(replaced, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _back_up(path: Path, backup: Path) -> None:
    """Backs a file up without moving it, so that a killed process leaves none missing."""
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copy(path, backup)


def _replace(draft: Path, path: Path, patience: float) -> None:
    """Replaces a file, retrying while it is locked, as by Excel or a virus scanner on Windows."""
    deadline = time.monotonic() + patience
    while True:
        try:
            draft.replace(path)
        except OSError as error:
            in_use = isinstance(error, PermissionError) or error.errno == errno.EBUSY
            if not in_use or time.monotonic() >= deadline:
                raise
            time.sleep(0.1)
        else:
            return


def file_name(name: str) -> str:
    """Returns the name in a form that every system allows for a file or folder."""
    plain = re.sub(r"[^\w.-]+", "-", name).strip(".") or "shop"
    return re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1-shop", plain)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    lines: list[str] = []
    # The writer quotes only the line breaks that its own lines end in, so it is given both.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(as_text_in_csv, header))
    writer.writerows(rows)
    content = "".join(f"{line[:-2]}\n" for line in lines)
    # Without a byte-order mark, Excel garbles accents.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def table_bytes(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """Returns a CSV file in which no user's text can run as a formula."""
    cells = ([as_text_in_csv(c) if isinstance(c, str) else c for c in row] for row in rows)
    return csv_bytes(header, cells)


def plain_numbers(values: "Floats") -> list[float]:
    """Returns the values as a list, with whole numbers as ints."""
    return [int(value) if value.is_integer() else value for value in values.tolist()]


def as_text_in_csv(name: str) -> str:
    """Returns the name, after an apostrophe if a spreadsheet would run it as a formula."""
    if name.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{name}"
    return name
