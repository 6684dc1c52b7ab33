"""A preset: a setting with a name, and how it or a SPEC becomes a setting again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rules.catalogue import Plugins, catalogue
from rules.errors import InputError
from rules.setting import Setting, parse_spec


@dataclass(frozen=True)
class Preset:
    """A rule's SPEC, the results that it had, and where it came from."""

    rule: str
    training: Mapping[str, float] = field(default_factory=dict)
    holdout: Mapping[str, float] = field(default_factory=dict)
    origin: Mapping[str, Any] = field(default_factory=dict)


def setting_for(rule: str | Preset, plugins: Plugins) -> Setting:
    return settings_for([rule], plugins)[0]


def settings_for(rules: Iterable[str | Preset] | None, plugins: Plugins) -> list[Setting]:
    """Without `rules`, every rule at its defaults."""
    known = catalogue(plugins)
    settings = []
    for rule in known if rules is None else rules:
        try:
            settings.append(parse_spec(rule.rule if isinstance(rule, Preset) else rule, known))
        except InputError as error:
            if isinstance(rule, Preset):
                raise InputError(
                    f"{error} If the preset's rule is your own, give --plugin."
                ) from error
            raise
    return settings
