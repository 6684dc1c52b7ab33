"""Stored files: plain data, replaced atomically, and checked when read."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rules.errors import InputError
from tuner.formats.text import decode, read_bytes

FORMAT = 1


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


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (_layout({"format": FORMAT, **content}, "") + "\n").encode()


def _layout(value: Any, indent: str) -> str:
    """Indented JSON, but with each row of a table on one line."""
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        lines = [f"{inner}{json.dumps(key)}: {_layout(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | tuple | dict | str):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value)


def read_json(path: Path, cure: str) -> dict[str, Any]:
    """The content of a stored file of a format that this version knows."""
    data = read_bytes(path)
    with checking(path, cure):
        content = json.loads(decode(data, path.name)[0])
        version = content["format"]
        if type(version) is not int or version < 1:
            raise ValueError(f"{version!r} is no format number")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer dispatch-tuner. This one reads up to format"
            f" {FORMAT}: upgrade it."
        )
    return content


@contextmanager
def checking(path: Path, cure: str) -> Iterator[None]:
    """Turns whatever goes wrong in taking a stored file apart into one message."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}. {cure}") from error
