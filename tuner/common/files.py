"""Writing files: a set is replaced whole or not at all, and tables are safe in a spreadsheet."""

import csv
import errno
import io
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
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
    """Replace all of them or none. One that is in use is tried again for `patience` seconds."""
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
                _write(drafts[name], content)
                if len(files) > 1 and (folder / name).exists():
                    _keep(folder / name, backups[name])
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


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _keep(path: Path, backup: Path) -> None:
    """The file stays in its place meanwhile, so that a kill leaves none missing."""
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, backup)


def _replace(draft: Path, path: Path, patience: float) -> None:
    """On Windows, a file cannot be replaced while Excel or a virus scanner has it open."""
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
    """For a file or folder named after a shop, on any system."""
    plain = re.sub(r"[^\w.-]+", "-", name).strip(".") or "shop"
    return re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1-shop", plain)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    content = text.getvalue()
    # Without a byte-order mark, Excel garbles accents.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def table_bytes(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """A CSV file in which no user's text can run as a formula."""
    cells = ([as_text_in_csv(c) if isinstance(c, str) else c for c in row] for row in rows)
    return csv_bytes(header, cells)


def plain_numbers(values: "Floats") -> list[float]:
    """An array's numbers, the whole ones without a decimal point."""
    return [int(value) if value.is_integer() else value for value in values.tolist()]


def as_text_in_csv(name: str) -> str:
    """The apostrophe keeps a spreadsheet from running the name as a formula."""
    if name.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{name}"
    return name


def refuse_overwriting(inputs: Iterable[str | None], outputs: Iterable[Path]) -> None:
    existing = [output for output in outputs if os.path.exists(output)]
    for source in filter(os.path.exists, filter(None, inputs)):
        for output in existing:
            if output.samefile(source) or output.parent.samefile(source):
                raise InputError(
                    f"writing {output} would overwrite an input. Choose another place."
                )
