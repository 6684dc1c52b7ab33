"""Runs and checkpoints of format 1, as today's. Nothing else knows what earlier releases stored."""

from typing import Any

import numpy as np

from tuner.common.defaults import BOOK, SHIPPED, SURROGATE
from tuner.tuning.run import Part

Data = dict[str, Any]
CHECKED_IN_FORMAT_1 = ("settings", "inputs", "evaluations")

# The keys of format 1 that its first releases did not write.
_SETTINGS: Data = {
    "tune_for": BOOK, "scored_by": "dispatch-tuner 0.1.0", "own_objectives": {}, "warm_up": 0,
    "cool_down": 0, "search": SURROGATE, "start_from": [SHIPPED], "non_delay": False,
    "other_objectives": [], "limits": {},
}  # fmt: skip
_RUN: Data = {"holdout_others": {}, "outlook": {}, "shipped": {}, "trials": {}}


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
    return settings | {"own_objectives": list(settings["own_objectives"]), "rules": rules}


def _inputs(stored: Data) -> Data:
    """The first releases stored these facts only in sentences."""
    _, is_fresh, drawn = stored["about"].partition("a fresh draw of ")
    return {
        "name": stored["summary"][0].partition(": ")[0],
        "books": 0 if "same orders" in stored["about"] else len(stored["holdout"]),
        "drawn": False,
        "orders": 0,
        "family": drawn.split()[1].partition(":")[0] if is_fresh else None,
    } | {key: value for key, value in stored.items() if (key, value) != ("warnings", None)}


def _scores(data: Data) -> Data:
    holdout = {
        spec: [[*means, *data["holdout_others"].get(spec, [])], data["by_shop"].get(spec)]
        for spec, means in data["holdout"].items()
    }
    scores = {
        Part.TRAINING: {spec: [means] for spec, means in data["references"].items()},
        Part.HOLDOUT: holdout,
        Part.ALL_ORDERS: {s: [np.mean(r, axis=0).tolist(), r] for s, r in data["outlook"].items()},
    }
    return {"scores": scores, "validations": data["trials"]}
