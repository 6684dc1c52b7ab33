"""checkpoint.json, which has a checksum."""

import hashlib
import json
from pathlib import Path
from typing import Any

import msgspec

from tuner.common.wording import option
from tuner.storage.format import checking, json_bytes, read_json
from tuner.storage.migration import CHECKED_IN_FORMAT_1, migrated
from tuner.tuning.run import Checkpoint
from tuner.version import RUN_FORMAT

CHECKPOINT = "checkpoint.json"


def checkpoint_bytes(checkpoint: Checkpoint) -> bytes:
    content = msgspec.to_builtins(checkpoint)
    return json_bytes(RUN_FORMAT, {"sha256": _checksum(content), **content})


def read_checkpoint(folder: Path) -> Checkpoint | None:
    path = folder / CHECKPOINT
    if not path.exists():
        return None
    cure = f"Restore it from a copy, or start afresh with another {option('out')}."
    content = read_json(path, RUN_FORMAT, cure)
    with checking(path, cure):
        checked = CHECKED_IN_FORMAT_1 if content["format"] == 1 else Checkpoint.__annotations__
        if content["sha256"] != _checksum({key: content[key] for key in checked}):
            raise ValueError("its content does not match its checksum")
        return msgspec.convert(migrated(content), Checkpoint)


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
