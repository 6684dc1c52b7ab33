"""A run's checkpoint: what it is a run of, and every evaluation so far."""

from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from rules.errors import InputError
from tuner.common.wording import option
from tuner.tuning.archive import Evaluation
from tuner.tuning.provenance import RunInputs, RunSettings, ShopNote

_FIXED: Final = ("objectives", "population", "seed", "rules", "tune_for")
_PARTS: Final = ("training", "holdout")


class Checkpoint(NamedTuple):
    settings: RunSettings
    inputs: RunInputs
    evaluations: Sequence[Evaluation]

    def check_same_run(self, settings: RunSettings, inputs: RunInputs) -> None:
        """Only the budget and the baseline may change: no evaluation depends on them."""
        changes = [
            f"{option(key)} was {_shown(self.settings[key])} and is now {_shown(settings[key])}"
            for key in _FIXED
            if _shown(self.settings[key]) != _shown(settings[key])
        ]
        for name, was in self.settings["rules"].items():
            now = settings["rules"].get(name, was)
            if was["ranges"] != now["ranges"]:
                changes.append(f"the ranges of {name} have changed")
            elif was != now:
                changes.append(f"the code of {name} has changed")
        if self.inputs["start"] != inputs["start"]:
            changes.append(
                f"{option('start')} was {self.inputs['start']} and is now {inputs['start']}"
            )
        for part in _PARTS:
            if not changes and _fingerprints(self.inputs[part]) != _fingerprints(inputs[part]):
                changes.append(
                    f"the {part} shops, or the options for reading or drawing them, have changed"
                    f" (the run was on {self.inputs['summary'][0].rstrip('.')})"
                )
        if changes:
            raise InputError(
                f"cannot resume: {'; '.join(changes)}. Repeat the first command with"
                f" {option('resume', True)} added, or start afresh with another {option('out')}."
            )


def _shown(value: int | str | Iterable[str]) -> str:
    return str(value) if isinstance(value, int | str) else ",".join(value)


def _fingerprints(shops: Sequence[ShopNote]) -> list[str]:
    return sorted(shop["fingerprint"] for shop in shops)
