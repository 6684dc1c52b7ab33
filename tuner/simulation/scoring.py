"""Defines which objectives a simulation is scored on, and over which of a shop's jobs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from rules.catalogue import Plugins, plugged_in
from rules.errors import InputError, check_whole
from tuner.common.types import Flags
from tuner.common.wording import counted, option
from tuner.model.assemblies import inherited
from tuner.model.groups import Group
from tuner.model.shop import Shop
from tuner.simulation.objectives import OBJECTIVES, choose_objective
from tuner.simulation.own_objectives import OwnObjective

Objectives: TypeAlias = str | OwnObjective | Iterable[str | OwnObjective]


@dataclass(frozen=True)
class Scoring:
    objectives: tuple[str, ...] = OBJECTIVES
    own: Mapping[str, OwnObjective] = field(default_factory=dict)  # those that are not built in
    warm_up: int = 0  # how many of the first jobs by release are not scored
    cool_down: int = 0  # how many of the last jobs by release are not scored
    groups: tuple[Group, ...] = ()  # of orders, whose tardy rates follow the objectives

    @classmethod
    def of(
        cls, objectives: Objectives | None, plugins: Plugins, warm_up: int, cool_down: int
    ) -> "Scoring":
        """Checks the options and builds a scoring, of all known objectives if none are given."""
        check_whole(option("warm_up"), warm_up, 0)
        check_whole(option("cool_down"), cool_down, 0)
        if isinstance(objectives, str):
            objectives = [name for name in objectives.split(",") if name.strip()]
        asked = [objectives] if isinstance(objectives, OwnObjective) else list(objectives or ())
        own: dict[str, OwnObjective] = {}
        for plugin in [*plugged_in(plugins), *asked]:
            if (
                isinstance(plugin, OwnObjective)
                and own.setdefault(plugin.name, plugin) is not plugin
            ):
                raise InputError(f"the objective name {plugin.name} is taken. Give yours another.")
        known = [*OBJECTIVES, *own]
        names = [
            objective.name if isinstance(objective, OwnObjective) else objective
            for objective in asked
        ]
        chosen = known if objectives is None else [choose_objective(n, known) for n in names]
        if not chosen:
            raise InputError(f"{option('objectives')} names none of {', '.join(known)}")
        used = {name: objective for name, objective in own.items() if name in chosen}
        return cls(tuple(dict.fromkeys(chosen)), used, int(warm_up), int(cool_down))

    @property
    def leaves_jobs_out(self) -> bool:
        return self.warm_up + self.cool_down > 0

    def members(self, shop: Shop) -> Flags:
        """Returns, for each group, a mask of the shop's scored orders that belong to it."""
        members = np.array([group.members(shop) for group in self.groups], bool)
        members = members.reshape(len(self.groups), len(shop.jobs))
        return members & self.scored(shop) if self.leaves_jobs_out else members

    def scored(self, shop: Shop) -> Flags:
        """Returns a mask of the scored jobs. A part is scored if its assembly is."""
        orders = np.flatnonzero(shop.counted)
        if self.warm_up + self.cool_down >= len(orders):
            raise InputError(
                f"{shop.name} has {counted(len(orders), 'job')}, so"
                f" {option('warm_up', self.warm_up)} and {option('cool_down', self.cool_down)}"
                " leave none to score. Lower them, or give a longer shop."
            )
        by_release = orders[np.argsort(shop.release[orders], kind="stable")]
        scored = np.zeros(len(shop.jobs), bool)
        scored[by_release[self.warm_up : len(orders) - self.cool_down]] = True
        return inherited(scored, shop.parent, shop.counted)
