"""A run's checkpoint: what it is a run of, and every evaluation so far."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rules.errors import InputError
from tuner.common.defaults import BOOK
from tuner.tuning.archive import Evaluation


class Checkpoint(NamedTuple):
    settings: Mapping[str, Any]
    inputs: Mapping[str, Any]
    evaluations: Sequence[Evaluation]

    @property
    def tune_for(self) -> str:
        return self.settings.get("tune_for", BOOK)  # all that releases up to 0.2 could do

    def check_same_run(self, settings: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
        """Only the budget and the baseline may change: no evaluation depends on them."""
        changes = [
            f"--{key} was {_shown(self.settings[key])} and is now {_shown(settings[key])}"
            for key in ("objectives", "population", "seed", "rules")
            if _shown(self.settings[key]) != _shown(settings[key])
        ]
        if self.tune_for != settings["tune_for"]:
            changes.append(f"--tune-for was {self.tune_for} and is now {settings['tune_for']}")
        for name, was in self.settings["rules"].items():
            now = settings["rules"].get(name, was)
            if was["ranges"] != now["ranges"]:
                changes.append(f"the ranges of {name} have changed")
            elif was != now:
                changes.append(f"the code of {name} has changed")
        if self.inputs["start"] != inputs["start"]:
            changes.append(f"--start was {self.inputs['start']} and is now {inputs['start']}")
        for part in ("training", "holdout"):
            if not changes and _fingerprints(self.inputs[part]) != _fingerprints(inputs[part]):
                changes.append(
                    f"the {part} shops, or the options for reading or drawing them, have changed"
                    f" (the run was on {self.inputs['summary'][0].rstrip('.')})"
                )
        if changes:
            raise InputError(
                f"cannot resume: {'; '.join(changes)}. Repeat the first command with --resume"
                " added, or start afresh with another --out."
            )


def _shown(value: Any) -> str:
    return ",".join(value) if isinstance(value, list | dict) else str(value)


def _fingerprints(shops: Sequence[Mapping[str, Any]]) -> list[str]:
    return sorted(shop["fingerprint"] for shop in shops)
