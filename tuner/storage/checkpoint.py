"""checkpoint.json, which has checksums."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from tuner.common.types import Json
from tuner.common.wording import option
from tuner.storage.format import checking, json_bytes, read_json
from tuner.storage.schema import checkpoint_data, checkpoint_from
from tuner.tuning.run import Checkpoint

CHECKPOINT = "checkpoint.json"


# Each checksum of a checkpoint, and what it is of. An earlier release has only the first ones.
_CHECKED = {
    "sha256": ("settings", "inputs", "evaluations"),
    "sha256_of_the_rest": ("other_scores", "failures"),
    "sha256_of_the_screened": ("screened",),
}


def checkpoint_bytes(checkpoint: Checkpoint) -> bytes:
    content = checkpoint_data(checkpoint)
    checksums = {name: _checksum(content, keys) for name, keys in _CHECKED.items()}
    return json_bytes({**checksums, **content})


def read_checkpoint(folder: Path) -> Checkpoint | None:
    path = folder / CHECKPOINT
    if not path.exists():
        return None
    cure = f"Restore it from a copy, or start afresh with another {option('out')}."
    content = read_json(path, cure)
    with checking(path, cure):
        for name, keys in _CHECKED.items():
            is_needed = name == "sha256" or any(key in content for key in keys)
            if is_needed and content[name] != _checksum(content, keys):
                raise ValueError("its content does not match its checksum")
        return checkpoint_from(content)


def _checksum(content: Mapping[str, Json], keys: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps({key: content[key] for key in keys}).encode()).hexdigest()
