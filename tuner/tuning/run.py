"""A run: what it was asked to do, what it ran on, and every score that it found."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import moocore
import numpy as np

from rules.setting import split_spec
from tuner.comparison.paired import Sample
from tuner.model.groups import Group
from tuner.search.archive import (
    Archive,
    Evaluation,
    NormalizedHypervolume,
    hypervolume_ratio,
)
from tuner.search.goal import Goal, allowing_round_off
from tuner.tuning.presets import BEST_OF, RECOMMENDED
from tuner.tuning.safeguard import TOLERANCE, guarded_figures


@dataclass(frozen=True)
class RuleRanges:
    ranges: dict[str, list[float]]  # by parameter: its two ends, or the places of its words
    is_plugin: bool = False
    words: dict[str, list[str]] = field(default_factory=dict)  # by choice: all that it has


@dataclass(frozen=True)
class RunSettings:
    """The keywords of `evolve` that a run's evaluations and figures depend on."""

    objectives: list[str]
    other_objectives: list[str]  # that are recorded too
    limits: dict[str, float]
    own_objectives: list[str]
    warm_up: int
    cool_down: int
    seed: int
    population: int
    search: str
    non_delay: bool
    start_from: list[str]
    tune_for: str
    baselines: list[str]  # the SPECs that the recommendation must not fall behind
    is_baseline_todays: bool  # else nobody has said what the floor runs
    groups: list[Group]  # of orders, whose tardy rates are recorded after the objectives
    rules: dict[str, RuleRanges]
    scored_by: str  # the version, with a hash of the code that a score depends on
    evaluations: int
    rescored_from: str | None = None  # the version that began the run, if it was another

    @property
    def goal(self) -> Goal:
        others = [*self.other_objectives, *(group.figure for group in self.groups)]
        return Goal(self.objectives, others, self.limits)

    @property
    def guarded(self) -> list[str]:
        """The names of the figures that the recommendation may not make worse."""
        return guarded_figures(self.objectives, self.groups)


@dataclass(frozen=True)
class ShopSummary:
    name: str
    jobs: int
    operations: int
    fingerprint: str


@dataclass(frozen=True)
class RunInputs:
    """The shops that a run was given, and how they were split."""

    name: str  # of the shop, or of the shops together
    summary: list[str]
    about: str  # what was held out
    books: int  # held-out instances; 0 for scenarios of those that were trained on
    drawn: bool  # they are drawn from an export's orders
    orders: int  # from so many; 0 if they are not, or a release did not store it
    unit: str
    start: str | None
    starts_today: bool
    arguments: str
    training: list[ShopSummary]
    holdout: list[ShopSummary]
    is_benchmark: bool  # the shops are of a family or of benchmark files
    family: str | None = None  # the built-in one, if the held-out shops are a fresh draw of it
    load: str | None = None  # of the drawn books, in words
    warnings: list[str] = field(default_factory=list)  # those in `about`
    disagreement: str = ""  # how the model departs from the export's record, if it does
    instances: list[int] = field(default_factory=list)  # by held-out shop, as a `Sample` has them

    @property
    def sample(self) -> Sample:
        """The held-out shops as a sample, which decides the kind of interval."""
        # Where none are stored, each book's scenarios are in a row. With 0 books, all are of one.
        count = len(self.holdout)
        instances = self.instances or [row * self.books // count for row in range(count)]
        return Sample(instances, self.books <= 1, self.drawn, self.orders)


@dataclass(frozen=True)
class ParameterDescription:
    about: str
    log: bool
    default: float | None = None
    integer: bool = False
    allowed: list[float | None] | None = None  # the ends that a range may have
    when: dict[str, list[str]] | None = None


@dataclass(frozen=True)
class RuleDescription:
    """Enough to report on a plugin's rule without its code."""

    about: str
    parameters: dict[str, ParameterDescription]  # those that were tuned


@dataclass(frozen=True)
class Checkpoint:
    settings: RunSettings
    inputs: RunInputs
    evaluations: Sequence[Evaluation]
    failures: Sequence[Evaluation] = ()
    screened: Sequence[Evaluation] = ()  # with their scores on the sample, and in the order tried


class Part(StrEnum):
    """The shops that a score is of."""

    TRAINING = auto()
    HOLDOUT = auto()


class Score(NamedTuple):
    means: list[float]  # of the objectives, and then perhaps of the other recorded ones
    by_shop: list[list[float]] | None = None  # of the objectives


@dataclass(frozen=True)
class Run:
    versions: dict[str, str]
    settings: RunSettings
    inputs: RunInputs
    stopped_by: str
    descriptions: dict[str, RuleDescription]
    grid: list[str]  # the paper grid's SPECs
    untuned: list[str]  # these, the rules at their defaults, and the shipped presets
    evaluations: list[Evaluation]
    failures: list[Evaluation]
    screened: list[Evaluation]
    shipped: dict[str, str]  # the shipped presets' names, by SPEC
    # By part and SPEC. For training, it has the untuned settings and the baselines.
    scores: dict[Part, dict[str, Score]]
    chosen: dict[str, str] = field(default_factory=dict)  # the SPEC of each preset, by name

    @property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(
            self.settings, self.inputs, self.evaluations, self.failures, self.screened
        )

    @property
    def objectives(self) -> list[str]:
        return self.settings.objectives

    @property
    def goal(self) -> Goal:
        return self.settings.goal

    @property
    def held_out(self) -> bool:
        return bool(self.inputs.holdout)

    @cached_property
    def archive(self) -> Archive:
        return Archive(self.goal, [*self.evaluations, *self.failures])

    @cached_property
    def references(self) -> dict[str, list[float]]:
        """The training scores of the untuned settings and of the baselines, by SPEC."""
        tuned = len(self.objectives)
        return {spec: score.means[:tuned] for spec, score in self.scores[Part.TRAINING].items()}

    def figures(self, spec: str, part: Part = Part.TRAINING) -> dict[str, float]:
        """Returns a setting's recorded figures by name, or none if it was not scored there."""
        values: Sequence[float] = self.scores[part].get(spec, Score([])).means
        if part is Part.TRAINING and spec in self.archive.by_spec:
            values = self.archive.by_spec[spec].figures
        return dict(zip(self.goal.recorded, values, strict=False))

    def means(self, spec: str, part: Part) -> list[float] | None:
        """Returns the setting's objectives, if it was scored there."""
        return list(self.figures(spec, part).values())[: len(self.objectives)] or None

    def by_shop(self, spec: str, part: Part) -> list[list[float]] | None:
        return self.scores[part].get(spec, Score([])).by_shop

    def training(self, spec: str) -> list[float]:
        return list(self.references.get(spec) or self.archive.by_spec[spec].scores)

    @property
    def reported_part(self) -> Part:
        return Part.HOLDOUT if self.held_out else Part.TRAINING

    def shown(self, spec: str) -> dict[str, float]:
        """Returns the figures that screens, pages and plots show of a setting, by name."""
        return self.figures(spec, self.reported_part)

    def reported(self, spec: str) -> list[float] | None:
        """Returns the objectives among the figures that are shown of a setting."""
        return self.means(spec, self.reported_part)

    @cached_property
    def front(self) -> dict[str, tuple[float, ...]]:
        """Training scores by SPEC, from the lowest in the first objective."""
        return _by_spec(self.archive.front())

    def front_of(self, rule: str) -> dict[str, tuple[float, ...]]:
        """Returns one rule's own front, as training scores by SPEC."""
        return _by_spec(self.archive.front_of(rule))

    @cached_property
    def safe_front(self) -> list[str]:
        """The front of the settings that keep up with the baselines in training."""
        guarded = self.settings.guarded
        safe = [e.spec for e in self.evaluations if self.is_candidate(e.spec)]
        table = np.array([[self.figures(spec)[name] for name in guarded] for spec in safe])
        return list(itertools.compress(safe, moocore.is_nondominated(table))) if safe else []

    def is_candidate(self, spec: str) -> bool:
        """Returns whether training lets a setting be recommended."""
        return self.is_safe(spec, Part.TRAINING, TOLERANCE if self.inputs.drawn else 0)

    def is_safe(self, spec: str, part: Part, tolerance: float = 0) -> bool:
        """Returns whether the setting's means are nowhere behind those of a baseline."""
        ours = self.figures(spec, part)
        return bool(ours) and all(
            ours[name] <= allowing_round_off([theirs[name] + tolerance * abs(theirs[name])])
            for theirs in (self.figures(baseline, part) for baseline in self.settings.baselines)
            for name in self.settings.guarded
        )

    @property
    def recommended(self) -> str:
        return self.chosen[RECOMMENDED]

    @property
    def named(self) -> dict[str, str]:
        """The SPECs of the recommendation and of each objective's preset."""
        return {name: spec for name, spec in self.chosen.items() if not name.startswith(BEST_OF)}

    def best_of(self, rule: str) -> str | None:
        """Returns the SPEC of the rule's own balanced setting, if the rule was tuned."""
        return self.chosen.get(BEST_OF + rule)

    def offered(self, rule: str | None = None) -> list[str]:
        """Returns the scored SPECs that a pick chooses from, of all rules or of one."""
        specs = self.front_of(rule) if rule else [*self.front, *self.safe_front]
        presets = [self.best_of(rule)] if rule else self.named.values()
        return [spec for spec in dict.fromkeys([*specs, *presets]) if spec and self.reported(spec)]

    @property
    def tuned_rules(self) -> list[str]:
        """The rules that had something to tune."""
        return [rule for rule in self.archive.by_rule if self.descriptions[rule].parameters]

    def is_plugin(self, rule: str) -> bool:
        return rule in self.settings.rules and self.settings.rules[rule].is_plugin

    def value_of(self, spec: str, key: str) -> float:
        """Returns a parameter's value or its word's index, also where the SPEC leaves it out."""
        rule, pairs = split_spec(spec)
        if words := self.settings.rules[rule].words.get(key):
            return words.index(dict(pairs)[key])
        described = self.descriptions[rule].parameters.get(key)
        default = described.default if described else None
        fixed = self.settings.rules[rule].ranges[key][0]
        return float(dict(pairs).get(key, fixed if default is None else default))

    def is_active(self, spec: str, key: str) -> bool:
        """Returns whether the conditions of a tuned parameter hold in this setting."""
        rule, pairs = split_spec(spec)
        described = self.descriptions[rule].parameters.get(key)
        return all(
            dict(pairs)[choice].casefold() in map(str.casefold, words)
            and self.is_active(spec, choice)
            for choice, words in ((described and described.when) or {}).items()
        )

    @cached_property
    def history(self) -> list[tuple[int, float]]:
        """After each generation: the settings tried so far, and their hypervolume."""
        volume = NormalizedHypervolume(self.archive)
        so_far = Archive(self.goal)
        rows = []
        for number in range(self.archive.last_generation + 1):
            if generation := self.archive.generation(number):
                for evaluation in generation:
                    so_far.add(evaluation)
                rows.append((len(so_far), volume(so_far.front())))
        return rows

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
