"""Which of a run's settings become its presets, and which untuned ones they are set against."""

from functools import cached_property

from rules.blend import blend
from rules.catalogue import BUILT_IN
from rules.scout import scout
from rules.setting import Setting
from tuner.search.archive import rule_name
from tuner.simulation.objectives import preset_of
from tuner.tuning.presets import RECOMMENDED, CompromiseChooser
from tuner.tuning.run import Run


class Selection:
    """SPECs that are chosen on a run's training scores, and on its validations."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.chooser = CompromiseChooser(run.objectives, run.front)

    def objective_of(self, preset: str) -> str | None:
        """The objective that a named preset is the best at."""
        return next((name for name in self.run.objectives if preset_of(name) == preset), None)

    @cached_property
    def from_the_front(self) -> dict[str, str]:
        """For each named preset, the SPEC that the front offers."""
        run = self.run
        competitors = [self._best_of(run.untuned), run.settings.baseline]
        if run.shipped:  # which a search of some rules alone may not reach
            competitors.insert(1, self._best_of(run.grid))
        return self.chooser.named([run.references[spec] for spec in competitors])

    @cached_property
    def named(self) -> dict[str, str]:
        """The SPEC of each named preset: the tuned one, unless it failed its validation."""
        validations = self.run.validations.items()
        return self.from_the_front | {name: v.shipped for name, v in validations if not v.replaces}

    @property
    def recommended(self) -> str:
        return self.named[RECOMMENDED]

    def best_untuned(self, minimize: str | None = None) -> str:
        """The baseline stands in where the run stopped before it reached any untuned setting."""
        validation = self.run.validations.get(preset_of(minimize) if minimize else RECOMMENDED)
        if validation and not validation.replaces:
            return validation.shipped
        return self._best_of(self.run.untuned, minimize)

    def best_published(self) -> str:
        """The best of the paper grid, and of the literature's other rules at their defaults."""
        ours = (blend.name, scout.name)
        run = self.run
        return self._best_of(
            [s for s in run.untuned if s not in run.shipped and rule_name(s) not in ours]
        )

    def best_shipped(self) -> str | None:
        """The shipped preset that the recommended one is set against, if any was scored."""
        if validation := self.run.validations.get(RECOMMENDED):
            return validation.shipped
        scored = [spec for spec in self.run.shipped if spec in self.run.references]
        return self._best_of(scored) if scored else None

    def _best_of(self, specs: list[str], minimize: str | None = None) -> str:
        references = self.run.references
        known = {spec: references[spec] for spec in specs if spec in references}
        return self.chooser.best(known or references, minimize)

    def chooser_of(self, rule: str) -> CompromiseChooser:
        return CompromiseChooser(self.run.objectives, self.run.front_of(rule))

    def best_of_rule(self, rule: str) -> str:
        """The rule's own balanced SPEC. Where some setting dominates its defaults, it does too."""
        front = self.run.front_of(rule)
        beaten = (spec for spec in self.defaults if rule_name(spec) == rule and spec not in front)
        return self.chooser_of(rule).balanced([self.run.references[spec] for spec in beaten])

    @cached_property
    def best_by_rule(self) -> dict[str, str]:
        return {rule: self.best_of_rule(rule) for rule in self.run.tuned_rules}

    @cached_property
    def defaults(self) -> list[str]:
        """The SPECs of the built-in rules as they come, as far as they were scored."""
        specs = (Setting.of(rule).spec for rule in BUILT_IN)
        return [spec for spec in specs if spec in self.run.references]
