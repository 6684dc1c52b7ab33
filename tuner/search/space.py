"""What the search may vary in a rule, as genes from 0 to 1."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rules.catalogue import PAPER
from rules.definition import Rule
from rules.errors import InputError, choose
from rules.parameter import checked
from rules.setting import Setting
from tuner.shop.model import Shop

Ranges: TypeAlias = Mapping[str, float | str | Sequence[float | str]]


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    log: bool
    integer: bool

    def value(self, gene: float) -> float:
        """Rounded to about three digits, so that a printed SPEC is the whole setting."""
        span = self.high - self.low
        if self.integer:
            return min(self.low + math.floor(gene * (span + 1)), self.high)
        if self.log:
            exact = self.low * (self.high / self.low) ** gene
            decimals = 2 - math.floor(math.log10(min(exact, span)))
        else:
            exact = self.low + gene * span
            decimals = math.ceil(math.log10(300 / span))
        return min(max(round(exact, decimals), self.low), self.high) + 0.0

    def gene(self, value: float) -> float:
        if self.integer:
            return (value - self.low + 0.5) / (self.high - self.low + 1)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Space:
    """One rule's parameters, each with its range or its one fixed value."""

    def __init__(self, rule: Rule, narrowed: Mapping[str, tuple[float, float]]) -> None:
        self.rule = rule
        declared = rule.parameters
        self.bounds = {key: narrowed.get(key, each.bounds) for key, each in declared.items()}
        self.axes = [
            Axis(key, float(low), float(high), declared[key].log, declared[key].integer)
            for key, (low, high) in self.bounds.items()
            if low < high
        ]
        self._defaults = {
            key: min(max(declared[key].default, low), high)
            for key, (low, high) in self.bounds.items()
        }

    @property
    def default(self) -> Setting:
        """The rule's defaults, moved into the ranges."""
        return Setting.of(self.rule, **self._defaults)

    def holds(self, setting: Setting) -> bool:
        return setting.rule is self.rule and all(
            low <= value <= high
            for value, (low, high) in zip(setting.values, self.bounds.values(), strict=True)
        )

    def setting(self, genes: Iterable[float]) -> Setting:
        tuned = {axis.name: axis.value(gene) for axis, gene in zip(self.axes, genes, strict=True)}
        return Setting.of(self.rule, **(self._defaults | tuned))

    def genes(self, setting: Setting) -> list[float]:
        values = dict(zip(self.rule.parameters, setting.values, strict=True))
        return [axis.gene(values[axis.name]) for axis in self.axes]


def make_spaces(
    known: Mapping[str, Rule],
    names: str | Iterable[str] | None,
    ranges: Ranges,
    shops: Sequence[Shop],
) -> list[Space]:
    """A space for each rule named, or for all, in the catalogue's order."""
    chosen = list(known) if names is None else _choose_rules(known, names)
    narrowed: dict[str, dict[str, tuple[float, float]]] = {name: {} for name in chosen}
    if not any(shop.weight.min() < shop.weight.max() for shop in shops):
        for name in chosen:
            for key, each in known[name].parameters.items():
                if each.needs_weights:
                    narrowed[name][key] = each.default, each.default
    for target, given in ranges.items():
        name, dot, key = target.rpartition(".")
        if not dot:
            raise InputError(f"cannot read --range {target}. Write it as in ECR-II.k=1:3")
        name = choose("rule", name, known)
        if name not in narrowed:
            raise InputError(f"--range {target} is for {name}, which --rules leaves out")
        key = choose(f"{name} parameter", key, known[name].parameters)
        narrowed[name][key] = _bounds(known[name], key, given)
    return [Space(known[name], narrowed[name]) for name in chosen]


def _choose_rules(known: Mapping[str, Rule], names: str | Iterable[str]) -> list[str]:
    wanted: set[str] = set()
    for typed in filter(str.strip, names.split(",") if isinstance(names, str) else names):
        if ":" in typed:
            raise InputError(
                f"--rules takes names, not {typed!r}. Fix a parameter as in --range ECR-II.k=2"
            )
        name = choose("rule", typed, [*known, "paper"])
        wanted |= {rule.name for rule in PAPER} if name == "paper" else {name}
    if not wanted:
        raise InputError("--rules names no rule. Give some, as in --rules ECR-II,ATC")
    return [name for name in known if name in wanted]


def _bounds(
    rule: Rule, key: str, given: float | str | Sequence[float | str]
) -> tuple[float, float]:
    label = f"{key} of {rule.name}"
    if isinstance(given, str):
        given = given.split(":")
    texts = given if isinstance(given, Sequence) else [given]
    ends = [checked(label, rule.parameters[key], text) for text in texts]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise InputError(f"the range of {label} must be LOW:HIGH, the lower first, or one value")
    return ends[0], ends[-1]
