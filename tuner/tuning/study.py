"""What a run is asked to do, once its arguments are checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rules.catalogue import BUILT_IN, RESERVED, paper_grid
from rules.definition import Rule
from rules.setting import Setting, parse_spec
from tuner.common.defaults import EVALUATIONS
from tuner.model.shop import Shop
from tuner.simulation.simulator import Simulator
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
    objectives: Sequence[str]
    baseline: Setting
    spaces: Sequence[Space]
    shops: Sequence[Shop]  # as given, before the split
    split: Split
    population: int
    seed: int
    shipped: Mapping[Setting, str]  # the presets that ship, each with its name

    def parse(self, spec: str) -> Setting:
        return parse_spec(spec, self.known)

    @property
    def untuned(self) -> list[Setting]:
        """What tuning has to beat: the paper grid, every rule's defaults, the shipped presets."""
        rules = (rule for rule in rules_for(self.known, self.split.training) if rule in BUILT_IN)
        settings = [*paper_grid(), *map(Setting.of, rules), *self.shipped]
        return [each for each in dict.fromkeys(settings) if each.rule in self.known.values()]

    @property
    def incumbents(self) -> list[Setting]:
        """The shipped presets that may be recommended in place of a tuned setting."""
        return [each for each in self.shipped if any(space.admits(each) for space in self.spaces)]

    def with_built_in_rules_of(self, begun: Checkpoint) -> "Study":
        """A run from before a rule was added goes on without that rule."""
        newer = [rule for rule in BUILT_IN if rule not in RESERVED]
        left_out = [rule for rule in newer if rule.name not in begun.settings["rules"]]
        return replace(self, spaces=[each for each in self.spaces if each.rule not in left_out])

    def try_plugins(self) -> None:
        """So that a faulty one fails before anything is stored."""
        for setting in [self.baseline, *(space.default for space in self.spaces)]:
            if setting.rule not in BUILT_IN:
                Simulator(self.split.training[:1]).scores(setting)

    @cached_property
    def settings(self) -> RunSettings:
        return {
            "objectives": list(self.objectives),
            "seed": self.seed,
            "population": self.population,
            "tune_for": self.split.tune_for,
            "baseline": self.baseline.spec,
            "rules": {space.rule.name: describe_space(space) for space in self.spaces},
            "scored_by": scored_by(),
            "evaluations": EVALUATIONS,
        }

    @cached_property
    def inputs(self) -> RunInputs:
        return describe_inputs(self.shops, self.split)
