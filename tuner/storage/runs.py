"""A result as the files of a run, and back."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import get_origin, get_type_hints, is_typeddict

import numpy as np

from rules.errors import InputError, choose
from tuner.common.files import as_text_in_csv, csv_bytes
from tuner.common.wording import option
from tuner.simulation.objectives import OBJECTIVES
from tuner.storage.format import (
    CHECKPOINT,
    checking,
    checkpoint_bytes,
    complete_run,
    evaluations_as_data,
    evaluations_from,
    json_bytes,
    read_json,
)
from tuner.storage.presets import PRESETS, load_presets, presets_bytes
from tuner.tuning.outlook import gains_table
from tuner.tuning.presets import Preset
from tuner.tuning.provenance import Checkpoint, RunInputs, RunSettings
from tuner.tuning.record import Record
from tuner.tuning.result import Result, evaluations_table, front_table, fronts_table, record_of

RUN, REPORT = "run.json", "report.html"
GAINS = "gains.csv"
RUN_FILES = (
    CHECKPOINT, RUN, PRESETS, "front.csv", "fronts.csv", "evaluations.csv", GAINS,
    "pareto.png", "pareto.svg", REPORT,
)  # fmt: skip
_CURE = "Restore it from a copy, or rebuild it with the run's command and --resume."


def data_files(result: Result) -> dict[str, bytes]:
    record = record_of(result)
    content = {field.name: getattr(record, field.name) for field in fields(record)}
    content |= evaluations_as_data(record.evaluations, record.failures)
    return {
        CHECKPOINT: checkpoint_bytes(
            Checkpoint(record.settings, record.inputs, record.evaluations, record.failures)
        ),
        "front.csv": csv_bytes(*front_table(record)),
        "fronts.csv": csv_bytes(*fronts_table(record)),
        "evaluations.csv": csv_bytes(*evaluations_table(record)),
        **preset_files(record, result.presets),
        RUN: json_bytes(content),
    }


def preset_files(record: Record, presets: Mapping[str, Preset]) -> dict[str, bytes]:
    header, rows = gains_table(record, presets)
    as_text = ([as_text_in_csv(str(name)), *rest] for name, *rest in rows)
    return {PRESETS: presets_bytes(presets), GAINS: csv_bytes(header, as_text)}


def load_run(folder: str | os.PathLike[str]) -> Result:
    """Open a stored run. It is plain data: no code is loaded.

    Parameters
    ----------
    folder
        The `out` of an `evolve`, or where `save_run` wrote.

    Returns
    -------
    Result
        With the presets that were saved since.
    """
    folder = Path(folder)
    path = folder / RUN
    if not path.is_file():
        unfinished = (folder / CHECKPOINT).exists()
        if unfinished:
            cure = "Finish it with evolve --resume."
        else:
            cure = f"Give the {option('out')} of an evolve."
        raise InputError(f"{folder} holds no finished run: there is no {RUN}. {cure}")
    content = read_json(path, _CURE)
    with checking(path, _CURE):
        complete_run(content)
        content["evaluations"], content["failures"] = evaluations_from(content)
        record = Record(**{field.name: content[field.name] for field in fields(Record)})
        _check(record)
        result = Result(record)
    if (folder / PRESETS).exists():
        result.presets = load_presets(folder)
    return result


def _check(record: Record) -> None:
    for kind, part in (
        (Record, vars(record)),
        (RunSettings, record.settings),
        (RunInputs, record.inputs),
    ):
        for key, hint in get_type_hints(kind).items():
            if is_typeddict(hint):
                wanted = dict
            else:
                wanted = get_origin(hint) or hint
            needed = wanted in (dict, list, str, int) and key != "rescored_from"
            if needed and not isinstance(dict(part)[key], wanted):
                raise ValueError(f"{key} is not a {wanted.__name__}")
    known = [*OBJECTIVES, *record.settings["own_objectives"]]
    width = len({choose("objective", name, known) for name in record.objectives})
    rows = [
        *(evaluation.scores for evaluation in record.evaluations),
        *record.references.values(),
        *record.holdout.values(),
        *(row for shops in record.by_shop.values() for row in shops),
        *(row for books in record.outlook.values() for row in books),
    ]
    table = np.array(rows, float)
    if not record.evaluations or table.shape[1:] != (width,) or not np.isfinite(table).all():
        raise ValueError("its scores do not fit its objectives")
    for spec in (record.settings["baseline"], *record.named_specs.values()):
        record.training(spec)
    if not set(record.archive.by_rule) <= set(record.descriptions) & set(record.settings["rules"]):
        raise ValueError("it has evaluations of a rule that it does not list")
