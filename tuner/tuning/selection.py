"""Chooses a run's presets, a pick within limits, and the untuned settings to show beside them."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from rules.catalogue import BUILT_IN, OURS
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.wording import option
from tuner.search.archive import rule_name
from tuner.search.goal import Goal, allowing_round_off, without_round_off
from tuner.simulation.objectives import label, preset_of, show
from tuner.tuning.presets import BEST_OF, RECOMMENDED, CompromiseChooser
from tuner.tuning.run import Run


class Selection:
    """Ranks a run's settings.

    Books can be drawn at will, so settings are ranked on the fresh ones. Other held-out shops
    are the only test there is: they may turn a setting down, but the training shops rank.
    """

    def __init__(self, run: Run) -> None:
        self.run = run

    def presets(self, confirmed: Collection[str], shipped: Collection[str]) -> dict[str, str]:
        """Returns each preset's SPEC. The `confirmed` settings surely beat every baseline."""
        run = self.run
        safe = self._nearest_to(run.settings.limits, [*confirmed, self.best_baseline])
        within = self._nearest_to(run.settings.limits, [*run.front, *confirmed, *shipped])
        return {
            RECOMMENDED: self._most_gaining([spec for spec in safe if spec in confirmed] or safe),
            **{preset_of(name): self.best(within, name) for name in run.objectives},
            **{BEST_OF + rule: self.best_of_rule(rule) for rule in run.tuned_rules},
        }

    @property
    def best_baseline(self) -> str:
        return self.best(self.run.settings.baselines)

    def _most_gaining(self, specs: list[str]) -> str:
        """Returns the SPEC with the largest sum of gains, each as a share of the baseline's figure.

        On the front's scale, its long tail of worst cases would make that objective count nothing.
        """
        *rows, today = np.array([self._objectives(spec) for spec in [*specs, self.best_baseline]])
        shares = np.divide(rows, np.abs(today), out=np.zeros(np.shape(rows)), where=today != 0)
        return specs[int(shares.sum(axis=1).round(10).argmin())]

    def ranked_by(self, spec: str) -> dict[str, float]:
        """Returns the figures by which the setting is ranked."""
        return self._shown(spec) if self.run.inputs.drawn else self.run.figures(spec)

    def _objectives(self, spec: str) -> list[float]:
        return list(map(self.ranked_by(spec).__getitem__, self.run.objectives))

    def best(
        self, specs: Iterable[str], minimize: str | None = None, rule: str | None = None
    ) -> str:
        """Returns the best SPEC, on the scale of the whole front or of one rule's."""
        run = self.run
        specs = list(specs)
        scored = list(filter(run.reported, specs)) or specs  # a stopped run may lack some
        front = run.front_of(rule) if rule else run.front
        scale, among = ({s: self._objectives(s) for s in each} for each in (front, scored))
        return CompromiseChooser(run.objectives, scale).best(among, minimize)

    def best_of_rule(self, rule: str) -> str:
        """Returns the rule's own balanced SPEC, which beats its defaults if any setting does."""
        run = self.run
        front = self._nearest_to(run.settings.limits, run.front_of(rule))
        for default in (spec for spec in self.defaults if rule_name(spec) == rule):
            most = allowing_round_off(run.training(default))
            if default not in front:
                front = [spec for spec in front if (run.training(spec) <= most).all()] or front
        return self.best(front, rule=rule)

    def pick(
        self,
        limits: Mapping[str, float],
        minimize: str | None,
        offered: list[str],
        rule: str | None = None,
    ) -> str:
        """Returns the best offered SPEC among those whose shown figures meet the limits."""
        run = self.run
        meeting = self._nearest_to(limits, offered)
        if self.excess(limits, meeting[0]):
            figures = ", ".join(
                f"{label(name)} {show(name, self._shown(meeting[0])[name])}"
                + (f" (limit {show(name, limits[name])})" if name in limits else "")
                for name in dict.fromkeys([*run.objectives, *limits])
            )
            raise InputError(
                f"no setting on the front meets the limits. The nearest miss is {meeting[0]} with"
                f" {figures}. Loosen a limit, or search on with {option('resume', True)} and more"
                f" {option('evaluations')}."
            )
        if minimize:
            values = without_round_off([self.ranked_by(spec)[minimize] for spec in meeting])
            meeting = [s for s, value in zip(meeting, values, strict=True) if value == min(values)]
        return self.best(meeting, rule=rule)

    def excess(self, limits: Mapping[str, float], spec: str) -> float:
        """Returns how far the shown figures are past the limits. It is 0 if they meet them."""
        figures = self._shown(spec)
        return float(Goal(list(limits), limits=limits).violation([figures[n] for n in limits]))

    def _nearest_to(self, limits: Mapping[str, float], specs: Iterable[str]) -> list[str]:
        """Returns the SPECs that meet the limits, or else the nearest miss."""
        excess = {spec: self.excess(limits, spec) for spec in specs}
        least = min(excess.values())
        return [spec for spec in excess if excess[spec] == least]

    def _shown(self, spec: str) -> dict[str, float]:
        """Training figures stand in for those that a stopped run has not scored."""
        return self.run.figures(spec) | self.run.shown(spec)

    def best_untuned(self, minimize: str | None = None) -> str:
        return self._best_reference(self.run.untuned, minimize)

    def best_published(self) -> str:
        """Returns the best of the paper grid and of the literature's rules at their defaults."""
        ours = [rule.name for rule in OURS]
        run = self.run
        return self._best_reference(
            [s for s in run.untuned if s not in run.shipped and rule_name(s) not in ours]
        )

    def best_shipped(self) -> str | None:
        scored = [spec for spec in self.run.shipped if spec in self.run.references]
        return self.best(scored) if scored else None

    def _best_reference(self, specs: list[str], minimize: str | None = None) -> str:
        """The baselines stand in where the run stopped before it reached any of the `specs`."""
        references = self.run.references
        return self.best([spec for spec in specs if spec in references] or references, minimize)

    @property
    def defaults(self) -> list[str]:
        """The SPECs of the built-in rules as they come, as far as they were scored."""
        specs = (Setting.of(rule).spec for rule in BUILT_IN)
        return [spec for spec in specs if spec in self.run.references]
