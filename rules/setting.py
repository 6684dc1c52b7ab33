"""A rule with a value for each parameter, and its text form, the SPEC."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from rules.definition import Rule, constraints_of
from rules.errors import InputError, choose
from rules.parameter import Parameter, as_text, checked
from rules.policies import HOLDS, POLICIES


def parameters_of(rule: Rule) -> dict[str, Parameter]:
    """Returns all parameters that a SPEC of this rule can set, including the policies."""
    return rule.parameters | POLICIES


def is_optional(key: str, parameter: Parameter) -> bool:
    """Returns whether only some shops need the parameter, so that a SPEC omits its default."""
    return parameter.needs_setups or key in POLICIES


@dataclass(frozen=True)
class Setting:
    rule: Rule
    values: tuple[float, ...]  # in the order of `parameters_of(rule)`

    @classmethod
    def of(cls, rule: Rule, /, **values: float) -> "Setting":
        """Returns a setting with these values, and defaults for omitted or inactive ones."""
        declared = parameters_of(rule)
        complete = {key: values.get(key, parameter.default) for key, parameter in declared.items()}
        complete |= {key: declared[key].default for key in constraints_of(rule).inactive(complete)}
        return cls(rule, tuple(map(float, complete.values())))

    @property
    def inactive(self) -> list[str]:
        """The parameters whose conditions do not hold."""
        return constraints_of(self.rule).inactive(self.by_name)

    @property
    def is_allowed(self) -> bool:
        """Whether the setting meets the rule's `require` constraint."""
        constraints = constraints_of(self.rule)
        return constraints.require is None or constraints.allows(self.by_name)

    @property
    def by_name(self) -> dict[str, float]:
        return dict(zip(parameters_of(self.rule), self.values, strict=True))

    @property
    def holds(self) -> bool:
        """Whether the setting may keep a free machine waiting for a job on its way."""
        return self.by_name["hold-for"] > 0

    def without_hold(self) -> "Setting":
        return Setting.of(self.rule, **self.by_name | dict.fromkeys(HOLDS, 0))

    @cached_property
    def spec(self) -> str:
        """The text NAME:key=value,..., without untuned or optional values at their default."""
        shown = [
            f"{key}={as_text(parameter, value)}"
            for (key, parameter), value in zip(
                parameters_of(self.rule).items(), self.values, strict=True
            )
            if value != parameter.default
            or not (parameter.low is None or is_optional(key, parameter))
        ]
        if shown:
            return f"{self.rule.name}:{','.join(shown)}"
        return self.rule.name


@lru_cache(4096)  # a report asks for each parameter of each SPEC in turn
def split_spec(spec: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    """Splits a SPEC into its rule name and (key, value) texts, without looking the rule up."""
    name, _, assignments = spec.partition(":")
    pairs = []
    for assignment in filter(str.strip, assignments.split(",")):
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"cannot read the rule {spec!r}. Write it as in ECR-II:k=2.5,u=1")
        pairs.append((key.strip(), value.strip()))
    return name.strip(), tuple(pairs)


def parse_spec(spec: str, known: Mapping[str, Rule]) -> Setting:
    if not isinstance(spec, str):
        raise InputError(f"a rule is given as text, such as 'ECR-II:k=2', not as {spec!r}")
    name, pairs = split_spec(spec)
    rule = known[choose("rule", name, known)]
    values: dict[str, float] = {}
    for typed, text in pairs:
        key = choose(f"{rule.name} parameter", typed, parameters_of(rule))
        if key in values:
            raise InputError(f"{spec!r} sets {key} twice. Keep one value.")
        values[key] = checked(f"{key} of {rule.name}", parameters_of(rule)[key], text)
    if not (setting := Setting.of(rule, **values)).is_allowed:
        raise not_allowed(setting)
    return setting


def not_allowed(setting: Setting) -> InputError:
    keys = ", ".join(constraints_of(setting.rule).required)
    return InputError(f"{setting.spec} does not meet what the rule requires of {keys}")
