"""Stored JSON: plain data with a format number, checked when read. And the checkpoint."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rules.errors import InputError
from tuner.common.defaults import BOOK, SHIPPED, SURROGATE
from tuner.common.types import Json
from tuner.common.wording import option
from tuner.reading.tables.text import decode, read_bytes
from tuner.search.archive import Evaluation
from tuner.tuning.provenance import Checkpoint
from tuner.version import FORMAT

CHECKPOINT = "checkpoint.json"
# Each checksum of a checkpoint, and what it is of. Releases up to 0.3 have only the first.
_CHECKED = {
    "sha256": ("settings", "inputs", "evaluations"),
    "sha256_of_the_rest": ("other_scores", "failures"),
}


def json_bytes(content: Mapping[str, Json]) -> bytes:
    return (_layout({"format": FORMAT, **content}, "") + "\n").encode()


def _layout(value: Json, indent: str) -> str:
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
        if isinstance(error, KeyError):
            cause = f"{error} is missing"
        else:
            cause = str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}. {cure}") from error


def checkpoint_bytes(checkpoint: Checkpoint) -> bytes:
    content: dict[str, Any] = {"settings": checkpoint.settings, "inputs": checkpoint.inputs}
    content |= evaluations_as_data(checkpoint.evaluations, checkpoint.failures)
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
        complete_run(content)
        return Checkpoint(content["settings"], content["inputs"], *evaluations_from(content))


def complete_run(content: dict[str, Any]) -> None:
    """Fill in what releases up to 0.3 did not store in a run or a checkpoint."""
    settings = content["settings"]
    inputs = content["inputs"]
    older: dict[str, Json] = {"tune_for": BOOK, "scored_by": "dispatch-tuner 0.1.0"}
    older |= {"own_objectives": {}, "warm_up": 0, "cool_down": 0}
    older |= {"search": SURROGATE, "start_from": [SHIPPED], "non_delay": True}
    older |= {"other_objectives": [], "limits": {}}
    settings |= {key: value for key, value in older.items() if key not in settings}
    inputs.setdefault("name", inputs["summary"][0].partition(": ")[0])
    inputs.setdefault("books", 0 if "same orders" in inputs["about"] else len(inputs["holdout"]))
    inputs.setdefault("drawn", False)
    inputs.setdefault("orders", 0)
    content.setdefault("other_scores", [[]] * len(content["evaluations"]))
    content.setdefault("failures", [])
    content.setdefault("holdout_others", {})
    content.setdefault("outlook", {})
    content.setdefault("shipped", {})
    content.setdefault("trials", {})


def evaluations_as_data(
    evaluations: Sequence[Evaluation], failures: Sequence[Evaluation]
) -> dict[str, Json]:
    return {
        "evaluations": [(row.spec, row.generation, row.scores) for row in evaluations],
        "other_scores": [row.others for row in evaluations],
        "failures": [(row.spec, row.generation, row.cause) for row in failures],
    }


def evaluations_from(content: Mapping[str, Any]) -> tuple[list[Evaluation], list[Evaluation]]:
    """Those that have scores, and the failures."""
    rows = zip(content["evaluations"], content["other_scores"], strict=True)
    evaluations = [
        Evaluation(str(spec), int(generation), tuple(map(float, scores)), tuple(map(float, others)))
        for (spec, generation, scores), others in rows
    ]
    failures = [
        Evaluation(str(spec), int(generation), (), cause=str(cause))
        for spec, generation, cause in content["failures"]
    ]
    return evaluations, failures


def _checksum(content: Mapping[str, Json], keys: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps({key: content[key] for key in keys}).encode()).hexdigest()
