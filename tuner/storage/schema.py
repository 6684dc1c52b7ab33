"""The stored keys of a run and a checkpoint. A key is its field's name, unless said here."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from tuner.common.defaults import BOOK, SHIPPED, SURROGATE
from tuner.search.archive import Evaluation
from tuner.tuning.run import Checkpoint, Part, Run, RunInputs, RunOptions, Score

Data = dict[str, Any]
_Kind = TypeVar("_Kind")
_PLUGIN = "plugin"
_AS_THEY_ARE = ("versions", "stopped_by", "descriptions", "grid", "untuned", "shipped")

# What an earlier release did not store. A new key gets its value for old files here.
_OLDER_SETTINGS = {
    "tune_for": BOOK, "scored_by": "dispatch-tuner 0.1.0", "own_objectives": {}, "warm_up": 0,
    "cool_down": 0, "search": SURROGATE, "start_from": [SHIPPED], "non_delay": True,
    "other_objectives": [], "limits": {}, "screening": False,
}  # fmt: skip
_OLDER_RUN: Data = {"holdout_others": {}, "outlook": {}, "shipped": {}, "trials": {}}


def checkpoint_data(checkpoint: Checkpoint) -> Data:
    options = checkpoint.options
    settings = asdict(options) | {
        "own_objectives": dict.fromkeys(options.own_objectives, _PLUGIN),
        "rules": {
            name: {"ranges": rule.ranges}
            | ({"code": _PLUGIN} if rule.is_plugin else {})
            | ({"words": rule.words} if rule.words else {})
            for name, rule in options.rules.items()
        },
    }
    if options.rescored_from is None:
        del settings["rescored_from"]
    return {
        "settings": settings,
        "inputs": asdict(checkpoint.inputs),
        "evaluations": [(row.spec, row.generation, row.scores) for row in checkpoint.evaluations],
        "other_scores": [row.others for row in checkpoint.evaluations],
        "failures": [(row.spec, row.generation, row.cause) for row in checkpoint.failures],
        "screened": [list(row) for row in checkpoint.screened],
    }


def checkpoint_from(data: Data) -> Checkpoint:
    """Raises what `checking` catches."""
    settings = _OLDER_SETTINGS | data["settings"]
    settings["own_objectives"] = list(settings["own_objectives"])
    settings["rules"] = {
        name: {
            "ranges": rule["ranges"],
            "is_plugin": "code" in rule,
            "words": rule.get("words", {}),
        }
        for name, rule in settings["rules"].items()
    }
    others = data.get("other_scores", [[]] * len(data["evaluations"]))
    evaluations = [
        Evaluation(str(spec), int(generation), tuple(map(float, scores)), tuple(map(float, rest)))
        for (spec, generation, scores), rest in zip(data["evaluations"], others, strict=True)
    ]
    failures = [
        Evaluation(str(spec), int(generation), (), cause=str(cause))
        for spec, generation, cause in data.get("failures", [])
    ]
    screened = [
        Evaluation(str(spec), int(generation), tuple(scores), tuple(rest), str(cause))
        for spec, generation, scores, rest, cause in data.get("screened", [])
    ]
    inputs = _typed(RunInputs, _older_inputs(data["inputs"]) | data["inputs"])
    return Checkpoint(_typed(RunOptions, settings), inputs, evaluations, failures, screened)


def _older_inputs(inputs: Data) -> Data:
    """Earlier releases stored these facts only in sentences."""
    about = inputs["about"]
    _, is_fresh, drawn = about.partition("a fresh draw of ")
    return {
        "name": inputs["summary"][0].partition(": ")[0],
        "books": 0 if "same orders" in about else len(inputs["holdout"]),
        "drawn": False,
        "orders": 0,
        "family": drawn.split()[1].partition(":")[0] if is_fresh else None,
    }


def run_data(run: Run) -> Data:
    searched = checkpoint_data(run.checkpoint)
    holdout, all_orders = (
        {spec: score for (own, spec), score in run.scores.items() if own is part}
        for part in (Part.HOLDOUT, Part.ALL_ORDERS)
    )
    width = len(run.objectives)
    return {
        "versions": run.versions,
        "settings": searched["settings"],
        "inputs": searched["inputs"],
        "stopped_by": run.stopped_by,
        "descriptions": {name: asdict(rule) for name, rule in run.descriptions.items()},
        "grid": run.grid,
        "untuned": run.untuned,
        "evaluations": searched["evaluations"],
        "failures": searched["failures"],
        "references": run.references,
        "holdout": {spec: score.means[:width] for spec, score in holdout.items()},
        "holdout_others": {spec: score.means[width:] for spec, score in holdout.items()},
        "by_shop": {spec: score.by_shop for spec, score in holdout.items() if score.by_shop},
        "outlook": {spec: score.by_shop for spec, score in all_orders.items()},
        "shipped": run.shipped,
        "trials": {name: asdict(each) for name, each in run.validations.items()},
    } | searched


def run_from(stored: Data) -> Run:
    """Raises what `checking` catches."""
    data = _OLDER_RUN | stored
    searched = checkpoint_from(data)
    tables = [*data["by_shop"].values(), *data["outlook"].values()]
    rows = [row.scores for row in searched.evaluations] + [row for table in tables for row in table]
    table = np.array([*rows, *data["references"].values(), *data["holdout"].values()], float)
    width = len(set(searched.options.objectives))
    if not searched.evaluations or table.shape[1:] != (width,) or not np.isfinite(table).all():
        raise ValueError("its scores do not fit its objectives")

    scores = {(Part.TRAINING, spec): Score(means) for spec, means in data["references"].items()}
    for spec, means in data["holdout"].items():
        others = data["holdout_others"].get(spec, [])
        scores[Part.HOLDOUT, spec] = Score([*means, *others], data["by_shop"].get(spec))
    for spec, by_shop in data["outlook"].items():
        scores[Part.ALL_ORDERS, spec] = Score(np.mean(by_shop, axis=0).tolist(), by_shop)
    hints = get_type_hints(Run)
    keys = {key: key for key in _AS_THEY_ARE} | {"validations": "trials"}
    plain = {name: _checked(hints[name], data[key], key) for name, key in keys.items()}
    return Run(**plain, **searched._asdict(), scores=scores)


def _typed(kind: type[_Kind], data: Mapping[str, Any]) -> _Kind:
    """A dataclass from its fields. Keys that a later release has added are passed over."""
    hints = get_type_hints(kind)
    given = [field.name for field in fields(kind) if field.name in data or field.default is MISSING]  # type: ignore[arg-type]
    return kind(**{name: _checked(hints[name], data[name], name) for name in given})


def _checked(hint: Any, value: Any, name: str) -> Any:
    if isinstance(hint, UnionType):  # with None
        return None if value is None else _checked(get_args(hint)[0], value, name)
    kind: Any = dict if is_dataclass(hint) else get_origin(hint) or hint
    if not issubclass(type(value), (int, float) if kind is float else kind):
        raise ValueError(f"{name} is not a {kind.__name__}")
    if isinstance(hint, type) and is_dataclass(hint):
        return _typed(hint, value)
    if kind is dict:
        return {key: _checked(get_args(hint)[1], item, key) for key, item in value.items()}
    return [_checked(get_args(hint)[0], item, name) for item in value] if kind is list else value
