"""Runs and checkpoints of format 1, as today's. Nothing else knows what earlier releases stored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tuner.common.defaults import BOOK, SHIPPED, SURROGATE
from tuner.tuning.presets import Preset
from tuner.tuning.run import Part, Run
from tuner.tuning.selection import Selection

Data = dict[str, Any]
CHECKED_IN_FORMAT_1 = ("settings", "inputs", "evaluations")
_HELD_OUT_SHARE = 0.3  # of an export's orders, which alone were counted

# The keys of format 1 that its first releases did not write.
_SETTINGS: Data = {
    "tune_for": BOOK, "scored_by": "dispatch-tuner 0.1.0", "own_objectives": {}, "warm_up": 0,
    "cool_down": 0, "search": SURROGATE, "start_from": [SHIPPED], "non_delay": False,
    "other_objectives": [], "limits": {},
}  # fmt: skip
_RUN: Data = {"holdout_others": {}, "outlook": {}, "shipped": {}}


def migrated(stored: Data) -> Data:
    """Returns the content of a run.json or a checkpoint.json in today's format."""
    if stored["format"] > 1:
        return stored
    others = stored.get("other_scores", [[]] * len(stored["evaluations"]))
    data = _RUN | stored
    data |= {
        "settings": _settings(stored["settings"]),
        "inputs": _inputs(stored["inputs"]),
        "evaluations": [
            [*row, rest] for row, rest in zip(data["evaluations"], others, strict=True)
        ],
        "failures": [[spec, at, [], [], cause] for spec, at, cause in data.get("failures", [])],
        "screened": data.get("screened", []),
    }
    return data | _scores(data) if "references" in data else data


def _settings(stored: Data) -> Data:
    settings = _SETTINGS | stored
    rules = {name: rule | {"is_plugin": "code" in rule} for name, rule in stored["rules"].items()}
    return settings | {
        "own_objectives": list(settings["own_objectives"]),
        "rules": rules,
        "baselines": [stored["baseline"]],
        "is_baseline_todays": stored["baseline"] != "FIFO",  # which was the default
        "groups": [],
    }


def _inputs(stored: Data) -> Data:
    """The first releases stored these facts only in sentences."""
    _, is_fresh, drawn = stored["about"].partition("a fresh draw of ")
    inputs = {
        "name": stored["summary"][0].partition(": ")[0],
        "books": 0 if "same orders" in stored["about"] else len(stored["holdout"]),
        "drawn": False,
        "is_benchmark": not stored["unit"],
        "family": drawn.split()[1].partition(":")[0] if is_fresh else None,
    } | {key: value for key, value in stored.items() if (key, value) != ("warnings", None)}
    return inputs | {"orders": round(stored.get("orders", 0) / _HELD_OUT_SHARE)}


def _scores(data: Data) -> Data:
    """The further books of all orders, which intervals were taken over too, are held-out ones."""
    holdout = {}
    for spec, means in data["holdout"].items():
        rows = data["by_shop"].get(spec)
        if rows and data["outlook"]:
            rows = rows + data["outlook"][spec] if spec in data["outlook"] else None
        holdout[spec] = [[*means, *data["holdout_others"].get(spec, [])], rows]
    training = {spec: [means] for spec, means in data["references"].items()}
    return {"scores": {Part.TRAINING: training, Part.HOLDOUT: holdout}}


def with_chosen(run: Run, presets: Mapping[str, Preset]) -> Run:
    """Returns the run with its choice of presets, which format 1 kept only in presets.json."""
    if run.chosen:
        return run
    safe = [spec for spec in run.safe_front if run.is_safe(spec, run.reported_part)]
    chosen = Selection(run).presets(safe, [])
    stored = {name: presets[name].rule for name in chosen if name in presets}
    return replace(
        run, chosen=chosen | {n: spec for n, spec in stored.items() if run.figures(spec)}
    )
