"""What a run is asked to do, once its arguments are checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rules.catalogue import BUILT_IN, RESERVED, paper_grid
from rules.definition import Rule
from rules.setting import Setting, parse_spec
from tuner.common.defaults import EVALUATIONS, NO_START, SHIPPED
from tuner.model.shop import Shop
from tuner.simulation.scoring import Scoring
from tuner.simulation.simulator import Simulator
from tuner.tuning.generations import first_generation
from tuner.tuning.instances.split import Split
from tuner.tuning.provenance import (
    Checkpoint,
    RunInputs,
    RunSettings,
    describe_inputs,
    describe_space,
    scored_by,
)
from tuner.tuning.space import Space, rules_for


@dataclass(frozen=True)
class Study:
    known: Mapping[str, Rule]
    scoring: Scoring
    baseline: Setting
    spaces: Sequence[Space]
    shops: Sequence[Shop]  # as given, before the split
    split: Split
    population: int
    seed: int
    shipped: Mapping[Setting, str]  # the presets that ship, each with its name
    starts: Sequence[Setting] | None  # to start from in place of these
    search: str
    non_delay: bool

    def parse(self, spec: str) -> Setting:
        return parse_spec(spec, self.known)

    @property
    def first_generation(self) -> list[Setting]:
        return list(dict.fromkeys([*(self.starts or ()), *first_generation(self.spaces)]))

    @property
    def untuned(self) -> list[Setting]:
        """What tuning has to beat: the paper grid, every rule's defaults, the shipped presets."""
        rules = (rule for rule in rules_for(self.known, self.split.training) if rule in BUILT_IN)
        settings = [*paper_grid(), *map(Setting.of, rules), *self.shipped]
        return [each for each in dict.fromkeys(settings) if each.rule in self.known.values()]

    @property
    def incumbents(self) -> list[Setting]:
        """The shipped presets that may be recommended in place of a tuned setting."""
        shipped = self.shipped if self.starts is None else ()
        return [each for each in shipped if any(space.admits(each) for space in self.spaces)]

    def with_built_in_rules_of(self, begun: Checkpoint) -> "Study":
        """A run from before a rule was added goes on without that rule."""
        newer = [rule for rule in BUILT_IN if rule not in RESERVED]
        left_out = [rule for rule in newer if rule.name not in begun.settings["rules"]]
        return replace(self, spaces=[each for each in self.spaces if each.rule not in left_out])

    def try_out(self) -> None:
        """So that a faulty plugin, or too long a warm-up, fails before anything is stored."""
        split = self.split
        if self.scoring.leaves_jobs_out:
            for shop in [*split.training, *split.validation, *split.holdout]:
                self.scoring.scored(shop)
        own = [space.default for space in self.spaces if space.rule not in BUILT_IN]
        if own or self.scoring.own or self.baseline.rule not in BUILT_IN:
            for setting in [self.baseline, *own]:
                Simulator(split.training[:1], self.scoring).scores(setting)

    @cached_property
    def settings(self) -> RunSettings:
        return {
            "objectives": list(self.scoring.objectives),
            "own_objectives": {name: each.fingerprint for name, each in self.scoring.own.items()},
            "warm_up": self.scoring.warm_up,
            "cool_down": self.scoring.cool_down,
            "seed": self.seed,
            "population": self.population,
            "search": self.search,
            "non_delay": self.non_delay,
            "start_from": [SHIPPED]
            if self.starts is None
            else [s.spec for s in self.starts] or [NO_START],
            "tune_for": self.split.tune_for,
            "baseline": self.baseline.spec,
            "rules": {space.rule.name: describe_space(space) for space in self.spaces},
            "scored_by": scored_by(),
            "evaluations": EVALUATIONS,
        }

    @cached_property
    def inputs(self) -> RunInputs:
        return describe_inputs(self.shops, self.split)
