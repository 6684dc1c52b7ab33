"""A result as the files of a run, and back."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import msgspec
import numpy as np

from rules.errors import InputError, choose
from tuner.common.files import as_text_in_csv, csv_bytes
from tuner.common.outputs import Outputs, head_of, is_our_page
from tuner.common.wording import option
from tuner.simulation.objectives import OBJECTIVES
from tuner.storage.checkpoint import CHECKPOINT, checkpoint_bytes
from tuner.storage.format import checking, json_bytes, read_json
from tuner.storage.migration import migrated, with_chosen
from tuner.storage.presets import PRESETS, load_presets, presets_bytes
from tuner.tuning.gains import gains_table
from tuner.tuning.presets import Preset
from tuner.tuning.result import (
    Result,
    evaluations_table,
    front_table,
    fronts_table,
    run_of,
    screened_table,
)
from tuner.tuning.run import Part, Run
from tuner.version import RUN_FORMAT

RUN, REPORT = "run.json", "report.html"
GAINS = "gains.csv"
RUN_FILES = (
    CHECKPOINT, RUN, PRESETS, "front.csv", "fronts.csv", "evaluations.csv", "screened.csv", GAINS,
    "pareto.png", "pareto.svg", "rules.png", "rules.svg", REPORT,
)  # fmt: skip
_CURE = "Restore it from a copy, or rebuild it with the run's command and --resume."


def run_outputs(folder: Path, names: Iterable[str]) -> Outputs:
    """Returns these files of the run in the folder. A damaged one may be built again."""

    def is_own(path: Path) -> bool:
        if path.suffix == ".csv":
            return head_of(path).startswith(("rule,", "preset,"))
        return path.suffix != ".html" or is_our_page(path)

    return Outputs("run", folder, names, is_own)


def is_of_a_run(path: Path) -> bool:
    return path.name in RUN_FILES and any(path.with_name(n).exists() for n in (RUN, CHECKPOINT))


def data_files(result: Result) -> dict[str, bytes]:
    run = run_of(result)
    return {
        CHECKPOINT: checkpoint_bytes(run.checkpoint),
        "front.csv": csv_bytes(*front_table(run)),
        "fronts.csv": csv_bytes(*fronts_table(run)),
        "evaluations.csv": csv_bytes(*evaluations_table(run)),
        "screened.csv": csv_bytes(*screened_table(run)),
        **preset_files(run, result.presets),
        RUN: json_bytes(RUN_FORMAT, msgspec.to_builtins(run)),
    }


def preset_files(run: Run, presets: Mapping[str, Preset]) -> dict[str, bytes]:
    header, rows = gains_table(run, presets)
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

    Examples
    --------
    >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80, out="run")
    >>> tuner.load_run("run").front.equals(result.front)
    True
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
    content = read_json(path, RUN_FORMAT, _CURE)
    presets = load_presets(folder) if (folder / PRESETS).exists() else None
    with checking(path, _CURE):
        run = msgspec.convert(migrated(content), Run)
        _check(run)
        return Result(with_chosen(run, presets or {}), presets)


def _check(run: Run) -> None:
    scores = [score for part in Part for score in run.scores[part].values()]
    rows = [row for score in scores for row in [score.means, *(score.by_shop or ())]]
    rows += [list(evaluation.scores) for evaluation in run.evaluations]
    width = len(run.objectives)
    if not run.evaluations or not all(np.isfinite(row[:width]).sum() == width for row in rows):
        raise ValueError("its scores do not fit its objectives")
    for name in run.objectives:
        choose("objective", name, [*OBJECTIVES, *run.settings.own_objectives])
    for spec in (*run.settings.baselines, *run.chosen.values()):
        run.training(spec)
    if not set(run.archive.by_rule) <= set(run.descriptions) & set(run.settings.rules):
        raise ValueError("it has evaluations of a rule that it does not list")
