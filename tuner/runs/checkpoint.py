"""checkpoint.json."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tuner.runs.storage import checking, json_bytes, read_json
from tuner.tuning.archive import Evaluation
from tuner.tuning.checkpoint import Checkpoint

CHECKPOINT = "checkpoint.json"
_CURE = "Restore it from a copy, or start afresh with another --out."


def checkpoint_bytes(checkpoint: Checkpoint) -> bytes:
    content = checkpoint._asdict()
    return json_bytes({"sha256": _checksum(content), **content})


def read_checkpoint(folder: Path) -> Checkpoint | None:
    path = folder / CHECKPOINT
    if not path.exists():
        return None
    content = read_json(path, _CURE)
    with checking(path, _CURE):
        if content["sha256"] != _checksum({key: content[key] for key in Checkpoint._fields}):
            raise ValueError("its content does not match its checksum")
        return Checkpoint(
            content["settings"], content["inputs"], evaluations_from(content["evaluations"])
        )


def evaluations_from(rows: Sequence[Any]) -> list[Evaluation]:
    return [
        Evaluation(str(spec), int(generation), tuple(map(float, scores)))
        for spec, generation, scores in rows
    ]


def _checksum(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
