"""What a run is asked to do, once its arguments are checked, and the same as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import metadata
from typing import Any

from rules.catalogue import BUILT_IN, RESERVED, paper_grid
from rules.compiled.jit import fingerprint
from rules.definition import Rule, source_fingerprint
from rules.setting import Setting, is_optional, parse_spec
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.model.summary import summarise, time_unit
from tuner.simulation.engine.entry import SOURCES
from tuner.simulation.simulator import Simulator
from tuner.tuning.checkpoint import Checkpoint
from tuner.tuning.instances.split import Split
from tuner.tuning.space import Space, rules_for
from tuner.version import VERSION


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
    def settings(self) -> dict[str, Any]:
        return {
            "objectives": list(self.objectives),
            "seed": self.seed,
            "population": self.population,
            "tune_for": self.split.tune_for,
            "baseline": self.baseline.spec,
            "rules": describe_spaces(self.spaces),
            "scored_by": scored_by(),
        }

    @cached_property
    def inputs(self) -> dict[str, Any]:
        return describe_inputs(self.shops, self.split)


def describe_inputs(shops: Sequence[Shop], split: Split) -> dict[str, Any]:
    starts = {shop.dates.calendar.start for shop in shops if shop.dates}
    return {
        "summary": summarise(shops),
        "about": split.about,
        "books": split.books,
        "drawn": split.drawn,
        "unit": time_unit(shops),
        "start": format_moments([*starts])[0] if len(starts) == 1 else None,
        "starts_today": all(shop.dates and shop.dates.calendar.starts_today for shop in shops),
        "arguments": shops[0].arguments if len(shops) == 1 else "",
        "training": [_describe_shop(shop) for shop in split.training],
        "holdout": [_describe_shop(shop) for shop in split.holdout],
    }


def _describe_shop(shop: Shop) -> dict[str, Any]:
    sizes = {"jobs": len(shop.jobs), "operations": shop.operations}
    return {"name": shop.name, **sizes, "fingerprint": shop.fingerprint}


def describe_spaces(spaces: Sequence[Space]) -> dict[str, Any]:
    return {
        space.rule.name: {
            "ranges": {key: list(map(float, ends)) for key, ends in _mentioned(space).items()},
            **({} if space.rule in BUILT_IN else {"code": source_fingerprint(space.rule)}),
        }
        for space in spaces
    }


def _mentioned(space: Space) -> dict[str, tuple[float, float]]:
    return {
        key: space.bounds[key]
        for key, each in space.parameters.items()
        if not is_optional(key, each) or space.bounds[key] != (each.default, each.default)
    }


def describe_rules(spaces: Sequence[Space]) -> dict[str, Any]:
    """Enough to report on a plugin's rule without its code."""
    return {
        space.rule.name: {
            "about": space.rule.about,
            "parameters": {
                axis.name: {
                    "about": space.parameters[axis.name].about,
                    "log": axis.log,
                    "default": space.parameters[axis.name].default,
                }
                for axis in space.axes
            },
        }
        for space in spaces
    }


def scored_by() -> str:
    """Changes with any code that a score depends on."""
    return f"dispatch-tuner {VERSION} ({fingerprint(SOURCES, SOURCES.parent / 'model')})"


def versions() -> dict[str, str]:
    libraries = ("deap", "joblib", "moocore", "numba", "numpy")
    return {"dispatch-tuner": VERSION, **{name: metadata.version(name) for name in libraries}}
