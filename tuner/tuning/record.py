"""All that a search found and what it ran on, as the plain data that run.json holds."""

from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import TypedDict

import numpy as np

from rules.blend import blend
from rules.catalogue import BUILT_IN
from rules.scout import scout
from rules.setting import Setting, split_spec
from tuner.common.defaults import FUTURE
from tuner.search.archive import (
    Archive,
    Evaluation,
    NormalizedHypervolume,
    hypervolume_ratio,
    rule_name,
    violations,
)
from tuner.search.goal import Goal
from tuner.simulation.objectives import preset_of
from tuner.tuning.presets import RECOMMENDED, Chooser
from tuner.tuning.provenance import RuleNote, RunInputs, RunSettings


class Trial(TypedDict):
    """A tuned setting against the best shipped preset, on the validation books."""

    tuned: str
    shipped: str
    gain: float  # as a share
    replaces: bool


@dataclass(frozen=True)
class Record:
    versions: dict[str, str]
    settings: RunSettings
    inputs: RunInputs
    stopped_by: str
    descriptions: dict[str, RuleNote]
    grid: list[str]  # the paper grid's SPECs
    untuned: list[str]  # these, the rules at their defaults, and the shipped presets
    evaluations: list[Evaluation]
    failures: list[Evaluation] = field(default_factory=list)
    # Training scores of `untuned` and of the baseline.
    references: dict[str, list[float]] = field(default_factory=dict)
    # Held-out scores of the grid, the presets' rivals and each rule's front.
    holdout: dict[str, list[float]] = field(default_factory=dict)
    holdout_others: dict[str, list[float]] = field(default_factory=dict)  # of the goal's others
    # The objectives shop by shop. Up to 0.3, only for the presets and their rivals.
    by_shop: dict[str, list[list[float]]] = field(default_factory=dict)
    # Likewise on books of all the export's orders, for the front, the presets and their rivals.
    outlook: dict[str, list[list[float]]] = field(default_factory=dict)
    # The shipped presets' names by SPEC, and by preset their trials.
    shipped: dict[str, str] = field(default_factory=dict)
    trials: dict[str, Trial] = field(default_factory=dict)

    @property
    def objectives(self) -> list[str]:
        return self.settings["objectives"]

    def objective_of(self, preset: str) -> str | None:
        """The one that a named preset is the best at."""
        return next((name for name in self.objectives if preset_of(name) == preset), None)

    @property
    def held_out(self) -> bool:
        return bool(self.inputs["holdout"])

    @property
    def for_the_future(self) -> bool:
        return self.settings["tune_for"] == FUTURE

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.goal, [*self.evaluations, *self.failures])

    @property
    def goal(self) -> Goal:
        return Goal(self.objectives, self.settings["other_objectives"], self.settings["limits"])

    @property
    def meets_limits(self) -> bool:
        """False where the front holds only the nearest misses."""
        return not violations(self.archive.front(), self.goal).any()

    def figures(self, spec: str, *, held_out: bool = False) -> dict[str, float]:
        """By name, all that is recorded of a setting."""
        if held_out:
            values = [*self.holdout.get(spec, ()), *self.holdout_others.get(spec, ())]
        elif spec in self.archive.by_spec:
            values = list(self.archive.by_spec[spec].figures)
        else:
            values = self.references[spec]
        return dict(zip(self.goal.recorded, values, strict=False))

    @cached_property
    def history(self) -> list[tuple[int, float]]:
        """After each generation: the settings tried so far, and their hypervolume."""
        volume = NormalizedHypervolume(self.archive)
        so_far = Archive(self.goal)
        rows = []
        for number in range(self.archive.last_generation + 1):
            for evaluation in self.archive.generation(number):
                so_far.add(evaluation)
            rows.append((len(so_far), volume(so_far.front())))
        return rows

    @cached_property
    def front(self) -> dict[str, tuple[float, ...]]:
        """Training scores by SPEC, from the lowest in the first objective."""
        return _by_spec(self.archive.front())

    def front_of(self, rule: str) -> dict[str, tuple[float, ...]]:
        """Likewise, of one rule by itself."""
        return _by_spec(self.archive.front_of(rule))

    @property
    def tuned_rules(self) -> list[str]:
        """The rules that had something to tune."""
        return [rule for rule in self.archive.by_rule if self.descriptions[rule]["parameters"]]

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.objectives, self.front)

    def best_untuned(self, minimize: str | None = None) -> str:
        """The baseline stands in where the run stopped before it reached any untuned setting."""
        if (
            trial := self.trials.get(preset_of(minimize) if minimize else RECOMMENDED)
        ) and not trial["replaces"]:
            return trial["shipped"]
        return self._best_of(self.untuned, minimize)

    def best_published(self) -> str:
        """Of the paper grid, and the other rules from the literature at their defaults."""
        ours = (blend.name, scout.name)
        specs = [s for s in self.untuned if s not in self.shipped and rule_name(s) not in ours]
        return self._best_of(specs)

    def best_shipped(self) -> str | None:
        """The rival of the recommended preset. None if no shipped preset was scored."""
        if trial := self.trials.get(RECOMMENDED):
            return trial["shipped"]
        scored = [spec for spec in self.shipped if spec in self.references]
        return self._best_of(scored) if scored else None

    def _best_of(self, specs: list[str], minimize: str | None = None) -> str:
        known = {spec: self.references[spec] for spec in specs if spec in self.references}
        return self.chooser.best(known or self.references, minimize)

    @property
    def tuned_specs(self) -> dict[str, str]:
        """For each named preset, the SPEC that the front offers."""
        rivals = [self._best_of(self.untuned), self.settings["baseline"]]
        if self.shipped:  # which a search of some rules alone may not reach
            rivals.insert(1, self._best_of(self.grid))
        return self.chooser.named([self.references[spec] for spec in rivals])

    @property
    def named_specs(self) -> dict[str, str]:
        """The SPEC of each named preset: the tuned one, unless it lost its trial."""
        kept = {
            name: trial["shipped"] for name, trial in self.trials.items() if not trial["replaces"]
        }
        return self.tuned_specs | kept

    def chooser_of(self, rule: str) -> Chooser:
        return Chooser(self.objectives, self.front_of(rule))

    def best_of_rule(self, rule: str) -> str:
        """The rule's own balanced SPEC. Where some setting dominates its defaults, it does too."""
        beaten = (s for s in self.defaults if rule_name(s) == rule and s not in self.front_of(rule))
        return self.chooser_of(rule).balanced([self.references[spec] for spec in beaten])

    @cached_property
    def best_by_rule(self) -> dict[str, str]:
        return {rule: self.best_of_rule(rule) for rule in self.tuned_rules}

    @cached_property
    def defaults(self) -> list[str]:
        """The SPECs of the built-in rules as they come, as far as they were scored."""
        specs = (Setting.of(rule).spec for rule in BUILT_IN)
        return [spec for spec in specs if spec in self.references]

    def value_of(self, spec: str, key: str) -> float:
        """A parameter's value, also where the SPEC leaves it out as being the default."""
        rule, pairs = split_spec(spec)
        note = self.descriptions[rule]["parameters"].get(key)
        fixed = self.settings["rules"][rule]["ranges"][key][0]
        return float(dict(pairs).get(key, note.get("default", fixed) if note else fixed))

    def training(self, spec: str) -> list[float]:
        return list(self.references.get(spec) or self.archive.by_spec[spec].scores)

    def reported(self, spec: str) -> list[float] | None:
        """Held-out scores, or training scores in a run that held nothing out."""
        if self.held_out:
            return self.holdout.get(spec)
        return self.training(spec)

    @property
    def fully_scored(self) -> bool:
        """False where the run was stopped before everything had its held-out scores."""
        return set(self.grid) <= set(self.references) and all(
            self.reported(spec) for spec in [*self.front, *self.grid]
        )

    @cached_property
    def hypervolume_ratio(self) -> float | None:
        if len(self.objectives) == 1 or not self.fully_scored:
            return None
        front, grid = ([self.reported(spec) for spec in specs] for specs in (self.front, self.grid))
        return hypervolume_ratio(np.array(front), np.array(grid))


def _by_spec(front: list[Evaluation]) -> dict[str, tuple[float, ...]]:
    return {member.spec: member.scores for member in sorted(front, key=attrgetter("scores"))}
