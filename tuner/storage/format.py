"""Stored JSON: plain data with a format number, checked when read."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from rules.errors import InputError
from tuner.common.types import Json


def json_bytes(version: int, content: Mapping[str, Json]) -> bytes:
    return (_layout({"format": version, **content}, "") + "\n").encode()


def _layout(value: Json, indent: str) -> str:
    """Returns indented JSON, with each row of a table on one line."""
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        lines = [f"{inner}{json.dumps(key)}: {_layout(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | tuple | dict | str):
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    return json.dumps(value)


def read_json(path: Path, newest: int, cure: str) -> dict[str, Any]:
    """Returns the content of a stored file, whose format must be `newest` at most."""
    with checking(path, cure):
        content = json.loads(path.read_bytes())
        version = content["format"]
        if type(version) is not int or version < 1:
            raise ValueError(f"{version!r} is no format number")
    if version > newest:
        raise InputError(
            f"{path} has format {version}, from a newer dispatch-tuner. This one reads up to format"
            f" {newest}: upgrade it."
        )
    return content


@contextmanager
def checking(path: Path, cure: str) -> Iterator[None]:
    """Turns whatever goes wrong in taking a stored file apart into one message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (
        ValueError, LookupError, TypeError, AttributeError, RecursionError, msgspec.MsgspecError
    ) as error:  # fmt: skip
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}. {cure}") from error
