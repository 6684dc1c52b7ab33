"""What the search may vary in a rule, as genes from 0 to 1."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rules.benchmark import atc
from rules.catalogue import FOR_SETUPS, PAPER
from rules.common import watc
from rules.definition import Rule
from rules.errors import InputError, choose
from rules.parameter import checked
from rules.policies import HOLDS
from rules.setting import Setting, parameters_of, parse_spec
from tuner.common.wording import option
from tuner.model.shop import NONE, Shop

Ranges: TypeAlias = Mapping[str, ArrayLike]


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
        if self.integer:  # each whole number has the genes from it up to the next
            return float(min(math.floor(self._at(gene, self.high + 1)), self.high))
        if self.log:
            exact = self._at(gene, self.high)
            decimals = 2 - math.floor(math.log10(min(exact, span)))
        else:
            exact = self._at(gene, self.high)
            decimals = math.ceil(math.log10(300 / span))
        return min(max(round(exact, decimals), self.low), self.high) + 0.0

    def gene(self, value: float) -> float:
        high = self.high
        if self.integer:
            value += 0.5
            high += 1
        if self.log:
            return math.log(value / self.low) / math.log(high / self.low)
        return (value - self.low) / (high - self.low)

    def _at(self, gene: float, high: float) -> float:
        if self.log:
            return self.low * (high / self.low) ** gene
        return self.low + gene * (high - self.low)


class Space:
    """One rule's parameters, each with its range or its one fixed value."""

    def __init__(
        self, rule: Rule, narrowed: Mapping[str, tuple[float, float]], idle: Iterable[str] = ()
    ) -> None:
        """`idle` parameters have nothing to do in the shops, and stay at their defaults."""
        self.rule = rule
        self._asked = narrowed
        self.equivalent: Space | None = None  # of another rule, which picks the same in these shops
        self._genes: dict[str, list[float]] = {}
        self.parameters = declared = parameters_of(rule)
        narrowed = {key: (declared[key].default,) * 2 for key in idle} | dict(narrowed)
        self.bounds = {
            key: narrowed.get(key, parameter.bounds) for key, parameter in declared.items()
        }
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
    def own_axes(self) -> int:
        """How many there are beside those of the hold."""
        return sum(axis.name not in HOLDS for axis in self.axes)

    @property
    def default(self) -> Setting:
        """The rule's defaults, moved into the ranges."""
        return Setting.of(self.rule, **self._defaults)

    def contains(self, setting: Setting) -> bool:
        return setting.rule is self.rule and all(
            low <= value <= high
            for value, (low, high) in zip(setting.values, self.bounds.values(), strict=True)
        )

    def admits(self, setting: Setting) -> bool:
        """Whether it is of this rule, and within the ranges that the user has asked for."""
        values = dict(zip(self.parameters, setting.values, strict=False))
        return setting.rule is self.rule and all(
            low <= values[key] <= high for key, (low, high) in self._asked.items()
        )

    def nearest(self, setting: Setting) -> Setting:
        """The setting with each value moved into its range."""
        ends = np.array(list(self.bounds.values()), float).T
        return Setting(self.rule, tuple(np.clip(setting.values, *ends).tolist()))

    def setting(self, genes: Iterable[float]) -> Setting:
        pairs = zip(self.axes, genes, strict=True)
        setting = self.with_values({axis.name: axis.value(gene) for axis, gene in pairs})
        # Without a window the price does nothing, and would only make the same setting look new.
        if setting.holds:
            return setting
        return self.nearest(setting.without_hold())

    def with_values(self, tuned: dict[str, float]) -> Setting:
        return Setting.of(self.rule, **(self._defaults | tuned))

    def genes_of(self, spec: str) -> list[float]:
        """For a setting outside the ranges, those of the nearest one within."""
        if spec not in self._genes:
            setting = self.nearest(parse_spec(spec, {self.rule.name: self.rule}))
            values = setting.by_name
            self._genes[spec] = [axis.gene(values[axis.name]) for axis in self.axes]
        return self._genes[spec]


def make_spaces(
    known: Mapping[str, Rule],
    names: str | Iterable[str] | None,
    ranges: Ranges,
    shops: Sequence[Shop],
    *,
    non_delay: bool,
) -> list[Space]:
    """A space for each rule named, or for all, in the catalogue's order."""
    if names is None:
        chosen = [rule.name for rule in rules_for(known, shops)]
    else:
        chosen = _choose_rules(known, names)
    narrowed: dict[str, dict[str, tuple[float, float]]] = {name: {} for name in chosen}
    for target, given in ranges.items():
        name, dot, key = target.rpartition(".")
        if not dot:
            raise InputError(f"cannot read {option('range', target)}. Write it as in ECR-II.k=1:3")
        name = choose("rule", name, known)
        if name not in narrowed:
            raise InputError(
                f"{option('range', target)} is for {name}, which {option('rules')} leaves out"
            )
        key = choose(f"{name} parameter", key, parameters_of(known[name]))
        narrowed[name][key] = _bounds(known[name], key, given)
    spaces = {}
    for name in chosen:
        idle = _of_no_use(known[name], shops, named=names is not None)
        if non_delay or not _has_own_parameters(known[name]):
            idle += HOLDS
        spaces[name] = Space(known[name], narrowed[name], idle)
    if not non_delay and _watc_repeats_atc(spaces, shops):
        spaces[watc.name].equivalent = spaces[atc.name]
    return list(spaces.values())


def _watc_repeats_atc(spaces: Mapping[str, Space], shops: Sequence[Shop]) -> bool:
    if atc.name not in spaces or watc.name not in spaces or _weights_differ(shops):
        return False
    return spaces[atc.name].bounds == spaces[watc.name].bounds | {"resolution": (0, 0)}


def _weights_differ(shops: Sequence[Shop]) -> bool:
    return any(shop.weight.min() < shop.weight.max() for shop in shops)


def _has_own_parameters(rule: Rule) -> bool:
    return any(parameter.low is not None for parameter in rule.parameters.values())


def rules_for(known: Mapping[str, Rule], shops: Sequence[Shop]) -> list[Rule]:
    """Without set-ups, the rules made for them only repeat others."""
    setups = any(shop.has_changeovers for shop in shops)
    return [rule for rule in known.values() if setups or rule not in FOR_SETUPS]


def _of_no_use(rule: Rule, shops: Sequence[Shop], *, named: bool) -> list[str]:
    """The parameters that these shops give nothing to do."""
    weights = _weights_differ(shops)
    setups = any(shop.has_changeovers for shop in shops)
    # The many rules that have nothing else to tune would take most of the budget.
    tunable = named or _has_own_parameters(rule)
    families = np.concatenate([shop.setup_family[shop.alternative] for shop in shops])
    crews = any(shop.crews for shop in shops)
    batches = any(shop.batches for shop in shops)
    worth_tuning = {
        "route-queue": len(families) > 0,
        "route-setup": setups and (families != NONE).any(),
        **dict.fromkeys(("crew-queue", "crew-wait"), crews),
        **dict.fromkeys(("batch-min", "batch-wait"), batches),
        "batch-fill": batches and any(shop.setup_families for shop in shops),
    }
    return [
        key
        for key, parameter in parameters_of(rule).items()
        if (parameter.needs_weights and not weights)
        or (parameter.needs_setups and not setups)
        or (key in worth_tuning and not (tunable and worth_tuning[key]))
    ]


def _choose_rules(known: Mapping[str, Rule], names: str | Iterable[str]) -> list[str]:
    wanted: set[str] = set()
    for typed in filter(str.strip, names.split(",") if isinstance(names, str) else names):
        if ":" in typed:
            raise InputError(
                f"{option('rules')} takes names, not {typed!r}. Fix a parameter as in"
                f" {option('range', 'ECR-II.k=2')}"
            )
        name = choose("rule", typed, [*known, "paper"])
        wanted |= {rule.name for rule in PAPER} if name == "paper" else {name}
    if not wanted:
        raise InputError(
            f"{option('rules')} names no rule. Give some, as in {option('rules', 'ECR-II,ATC')}"
        )
    return [name for name in known if name in wanted]


def _bounds(rule: Rule, key: str, given: ArrayLike) -> tuple[float, float]:
    label = f"{key} of {rule.name}"
    if isinstance(given, str):
        given = given.split(":")
    texts = np.ravel(np.array(given, object)).tolist()
    ends = [checked(label, parameters_of(rule)[key], text) for text in texts]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise InputError(f"the range of {label} must be LOW:HIGH, the lower first, or one value")
    return ends[0], ends[-1]
