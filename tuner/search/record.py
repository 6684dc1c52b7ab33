"""All that a search found and what it ran on, as the plain data that run.json holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tuner.search.archive import Archive, Evaluation
from tuner.search.hypervolume import hypervolume_ratio
from tuner.search.presets import Chooser

BUDGET, EXHAUSTED, TIME_LIMIT, INTERRUPT = "budget", "exhausted", "time limit", "interrupt"


@dataclass(frozen=True)
class Record:
    versions: dict[str, str]
    settings: dict[str, Any]  # objectives, rules, population, seed, evaluations, baseline
    inputs: dict[str, Any]  # as provenance.describe_inputs gives them
    stopped_by: str
    descriptions: dict[str, Any]  # by rule: about, and by parameter: about, log
    grid: list[str]  # the paper grid's SPECs
    untuned: list[str]  # these, and the common rules at their defaults
    evaluations: list[Evaluation]
    # Training scores of `untuned` and of the baseline.
    references: dict[str, list[float]] = field(default_factory=dict)
    # Held-out scores of the references and of each rule's front.
    holdout: dict[str, list[float]] = field(default_factory=dict)
    # The same shop by shop, for the presets and their rivals.
    by_shop: dict[str, list[list[float]]] = field(default_factory=dict)

    @property
    def objectives(self) -> list[str]:
        return self.settings["objectives"]

    @property
    def held_out(self) -> bool:
        return bool(self.inputs["holdout"])

    @property
    def books(self) -> int:
        """How many order books were held out; 0 for scenarios of those that were trained on."""
        scenarios = "same orders" in self.inputs["about"]  # the first release stored no count
        return self.inputs.get("books", 0 if scenarios else len(self.inputs["holdout"]))

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.evaluations)

    @cached_property
    def front(self) -> dict[str, tuple[float, ...]]:
        """Training scores by SPEC, from the lowest in the first objective."""
        ordered = sorted(self.archive.front(), key=lambda evaluation: evaluation.scores)
        return {evaluation.spec: evaluation.scores for evaluation in ordered}

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.objectives, self.front)

    def best_untuned(self, minimize: str | None = None) -> str:
        """The baseline stands in where the run stopped before it reached any untuned setting."""
        known = {spec: self.references[spec] for spec in self.untuned if spec in self.references}
        return self.chooser.best(known or self.references, minimize)

    @property
    def named_specs(self) -> dict[str, str]:
        """The SPEC of each named preset."""
        rivals = (self.best_untuned(), self.settings["baseline"])
        return self.chooser.named([self.references[spec] for spec in rivals])

    def training(self, spec: str) -> list[float]:
        return list(self.references.get(spec) or self.archive.by_spec[spec].scores)

    def reported(self, spec: str) -> list[float] | None:
        """Held-out scores, or training scores in a run that held nothing out."""
        return self.holdout.get(spec) if self.held_out else self.training(spec)

    @property
    def fully_scored(self) -> bool:
        """False where the run was stopped before everything had its held-out scores."""
        return set(self.grid) <= set(self.references) and all(
            self.reported(spec) for spec in [*self.front, *self.grid]
        )

    @cached_property
    def hypervolume_ratio(self) -> float | None:
        if not self.fully_scored:
            return None
        front, grid = ([self.reported(spec) for spec in each] for each in (self.front, self.grid))
        return hypervolume_ratio(np.array(front), np.array(grid))
