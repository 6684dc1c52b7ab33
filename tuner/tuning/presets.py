"""Presets, which are named settings, and the ranking by which they are chosen."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rules.catalogue import Plugins, catalogue
from rules.errors import InputError
from rules.setting import Setting, parse_spec
from tuner.common.shares import parse_share
from tuner.common.wording import option
from tuner.search.goal import without_round_off
from tuner.simulation.objectives import OBJECTIVE, choose_objective, is_rate, label, show

RECOMMENDED = "balanced"
BEST_OF = "best-"  # and a rule's name: that rule's own balanced setting
Scores = Mapping[str, Sequence[float]]  # by SPEC


@dataclass(frozen=True)
class Preset:
    """A setting that is kept for use.

    Parameters
    ----------
    rule
        Its SPEC.
    training
        Its results on the training shops, by objective.
    holdout
        Its results on the held-out shops, by objective.
    origin
        Where it came from. That of a pick has the `chance` that its limits hold.
    """

    rule: str
    training: Mapping[str, float] = field(default_factory=dict)
    holdout: Mapping[str, float] = field(default_factory=dict)
    origin: Mapping[str, Any] = field(default_factory=dict)

    def _repr_html_(self) -> str:
        lines = [f"<code>{html.escape(self.rule)}</code>"]
        for title, scores in (("held out", self.holdout), ("training", self.training)):
            figures = ", ".join(f"{label(key)} {show(key, value)}" for key, value in scores.items())
            if figures:
                lines.append(html.escape(f"{title}: {figures}"))
        return f"<p>{'<br>'.join(lines)}</p>"


def setting_for(rule: str | Preset, plugins: Plugins) -> Setting:
    return settings_for([rule], plugins)[0]


def settings_for(rules: Iterable[str | Preset] | None, plugins: Plugins) -> list[Setting]:
    """Returns the settings of these SPECs or presets, or else of every rule at its defaults."""
    known = catalogue(plugins)
    settings = []
    for rule in known if rules is None else rules:
        try:
            settings.append(parse_spec(rule.rule if isinstance(rule, Preset) else rule, known))
        except InputError as error:
            if isinstance(rule, Preset):
                raise InputError(
                    f"{error} If the preset's rule is your own, give {option('plugin')}."
                ) from error
            raise
    return settings


class CompromiseChooser:
    """Ranks settings on a scale on which the front spans 0 to 1 in each objective."""

    def __init__(self, objectives: Sequence[str], front: Scores) -> None:
        self._objectives = list(objectives)
        table = np.array(list(front.values()))
        self._ideal = table.min(axis=0)
        span = np.ptp(table, axis=0)
        self._span = np.where(span > 0, span, np.maximum(np.abs(self._ideal), 1e-9))

    def best(self, among: Scores, minimize: str | None = None) -> str:
        """Returns the lowest SPEC in one objective, or else the nearest to the ideal point."""
        table = np.array([without_round_off(scores) for scores in among.values()])
        distance = np.square(np.maximum(table - self._ideal, 0) / self._span).sum(axis=1)
        first = table[:, self._objectives.index(minimize)] if minimize else distance
        return list(among)[np.lexsort((distance, first))[0]]


def parse_limits(limits: Mapping[str, float | str], objectives: Sequence[str]) -> dict[str, float]:
    if not isinstance(limits, Mapping):
        raise InputError(f'give limits by objective, as in {{"tardy_rate": 0.15}}, not {limits!r}')
    parsed = {}
    for typed, given in limits.items():
        name = choose_objective(typed, objectives)
        text = str(given).strip()
        try:
            value = parse_share(text) if is_rate(name) else float(text)
        except ValueError:
            value = np.nan
        if not np.isfinite(value) or (value < 0 and name in OBJECTIVE):
            size = " of 0 or more" if name in OBJECTIVE else ""
            raise InputError(f"the limit on {name} must be a number{size}, not {text!r}")
        if is_rate(name) and value > 1:
            raise InputError(f"a tardy rate is a fraction or a percentage: 0.12 or 12%, not {text}")
        parsed[name] = value
    return parsed
