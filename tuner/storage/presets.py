"""presets.json, and the presets that ship for the built-in families."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rules.catalogue import PAPER, catalogue
from rules.errors import InputError
from rules.setting import Setting, parse_spec, split_spec
from tuner.model.families import FAMILIES
from tuner.storage.format import checking, json_bytes, read_json
from tuner.tuning.presets import Preset
from tuner.version import FORMAT

PRESETS = "presets.json"
SHIPPED = Path(__file__).parent / "shipped"
_CURE = "Mend it, or restore it from a copy."


def load_presets(source: str | os.PathLike[str]) -> dict[str, Preset]:
    """Open stored or shipped presets.

    Parameters
    ----------
    source
        A presets file, a run's folder, or else a built-in family's name.

    Returns
    -------
    dict[str, Preset]
        By name.

    Examples
    --------
    >>> tuner.load_presets("twk")["balanced"].rule
    'SCOUT:...'
    """
    path = Path(source).expanduser()
    if family := shipped_family(source):
        return shipped_presets(family)
    if path.is_dir():
        path /= PRESETS
    elif not path.exists():
        raise InputError(f"{path}: no such presets file, run or family ({', '.join(FAMILIES)})")
    content = read_json(path, FORMAT, _CURE)
    with checking(path, _CURE):
        entries = content["presets"]
        if not isinstance(entries, dict) or not entries:
            raise ValueError('"presets" must hold at least one name with its rule')
        return {name: _preset(name, entry) for name, entry in entries.items()}


def shipped_family(source: str | os.PathLike[str]) -> str | None:
    """Returns the family that `source` names, unless stored presets have that name."""
    if not isinstance(source, str) or Path(source).is_file() or Path(source, PRESETS).exists():
        return None
    return family if (family := source.partition(":")[0].lower()) in FAMILIES else None


def shipped_presets(family: str) -> dict[str, Preset]:
    return load_presets(SHIPPED / f"{family}.json")


def shipped_settings(families: Iterable[str], *, non_delay: bool = False) -> dict[Setting, str]:
    """Returns the shipped presets' settings, each with a name such as plant/balanced."""
    known = catalogue()
    found = dict[Setting, str]()
    for family in families:
        for name, preset in shipped_presets(family).items():
            setting = parse_spec(preset.rule, known)
            label = f"{family}/{name}"
            if non_delay and setting.holds:
                setting = setting.without_hold()
                label = f"{label}, no hold"
            found.setdefault(setting, label)
    return found


def _preset(name: str, entry: Any) -> Preset:
    if not isinstance(entry, dict) or not isinstance(entry.get("rule"), str):
        raise ValueError(f'the preset {name!r} needs a "rule", such as "ECR-II:k=2"')
    papers = {rule.name: rule for rule in PAPER}
    try:
        # Any other name may be a plugin's, and is checked when it is used.
        if split_spec(entry["rule"])[0].upper() in papers:
            parse_spec(entry["rule"], papers)
    except InputError as error:
        raise ValueError(f"in the preset {name!r}, {error}") from error
    training, holdout = (dict(entry.get(part) or {}) for part in ("training", "holdout"))
    for value in [*training.values(), *holdout.values()]:
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise ValueError(f"the preset {name!r} has {value!r} for a result")
    origin = entry.get("origin") or {}
    return Preset(
        entry["rule"], training, holdout, origin if isinstance(origin, dict) else {"note": origin}
    )


def presets_bytes(presets: Mapping[str, Preset]) -> bytes:
    return json_bytes(
        FORMAT, {"presets": {name: asdict(preset) for name, preset in presets.items()}}
    )
