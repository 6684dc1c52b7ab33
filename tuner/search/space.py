"""What the search may vary in a rule, as genes from 0 to 1."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rules.catalogue import FOR_SETUPS, PAPER
from rules.common import watc
from rules.definition import Rule, constraints_of
from rules.errors import InputError, choose
from rules.parameter import checked, words_of
from rules.policies import HOLDS
from rules.setting import Setting, parameters_of, parse_spec
from rules.toll import toll
from tuner.common.types import Flags, Floats
from tuner.common.wording import option
from tuner.model.groups import weights_differ
from tuner.model.shop import NONE, Shop

Ranges: TypeAlias = Mapping[str, ArrayLike]
Bounds: TypeAlias = tuple[float, ...]  # the two ends, or for a choice the indices of its words
_TRIES = 20_000  # for a setting that the rule allows


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    log: bool
    integer: bool
    places: Bounds = ()  # of a choice's words, each of which has an equal stretch of the gene

    @classmethod
    def of(cls, name: str, bounds: Bounds, *, log: bool, integer: bool, is_choice: bool) -> "Axis":
        return cls(name, float(bounds[0]), float(bounds[-1]), log, integer, bounds * is_choice)

    def value(self, gene: float) -> float:
        """Returns the gene's value, rounded to about three digits so that a SPEC is exact."""
        if self.places:
            return self.places[min(int(gene * len(self.places)), len(self.places) - 1)]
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
        """Returns the gene of a value, or of the nearest value within the range."""
        if self.places:
            return (
                (self.places.index(value) + 0.5) / len(self.places) if value in self.places else 0
            )
        value = min(max(value, self.low), self.high)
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


def features(axes: Sequence[Axis], genes: Floats) -> Floats:
    """Returns the genes as a model's inputs, with each choice one-hot encoded."""
    if not any(axis.places for axis in axes):
        return genes
    columns = []
    for axis, column in zip(axes, genes.T, strict=True):
        words = len(axis.places)
        is_word = np.minimum(column * words, words - 1).astype(int) == np.arange(words)[:, None]
        columns += list(is_word * 0.5) or [column]
    return np.column_stack(columns)


class Space:
    """One rule's parameters, each with its range or its one fixed value."""

    def __init__(
        self, rule: Rule, narrowed: Mapping[str, Bounds], idle: Iterable[str] = ()
    ) -> None:
        """`narrowed` has the user's ranges. `idle` parameters stay at their defaults."""
        self.rule = rule
        self._user_ranges = narrowed
        self._genes: dict[str, list[float]] = {}
        self.parameters = declared = parameters_of(rule)
        self._constraints = constraints_of(rule)
        self.bounds: dict[str, Bounds] = {
            key: tuple(map(float, range(len(words_of(parameter))))) or parameter.bounds
            for key, parameter in declared.items()
        }
        self.bounds |= {key: (declared[key].default,) * 2 for key in idle} | dict(narrowed)
        never: set[str] = set()  # active, with the words that are left
        for key, needs in self._constraints.conditions.items():
            if any(name in never or needs[name].isdisjoint(self.bounds[name]) for name in needs):
                never.add(key)
        self.never_active = never
        self.axes = [
            Axis.of(key, bounds, log=each.log, integer=each.integer, is_choice=bool(words_of(each)))
            for (key, bounds), each in zip(self.bounds.items(), declared.values(), strict=True)
            if bounds[0] < bounds[-1] and key not in never
        ]
        self._defaults = {key: self._within(key, each.default) for key, each in declared.items()}

    @property
    def choices(self) -> Flags:
        """Returns a mask of the categorical parameters."""
        return np.array([bool(axis.places) for axis in self.axes])

    @property
    def is_a_box(self) -> bool:
        """Whether all parameters are numbers, without a condition or a constraint."""
        return not (self.choices.any() or self._constraints.conditions or self._constraints.require)

    @property
    def own_axes(self) -> int:
        """The number of tuned parameters, not counting those of the hold."""
        return sum(axis.name not in HOLDS for axis in self.axes)

    @cached_property
    def default(self) -> Setting:
        """The rule's defaults moved into the ranges, or else any setting that it allows."""
        drawn = np.random.default_rng(0)
        others = (self.setting(drawn.random(len(self.axes)).tolist()) for _ in range(_TRIES))
        for setting in itertools.chain([self.with_values({})], others):
            if setting.is_allowed:
                return setting
        raise InputError(
            f"no setting of {self.rule.name} within {option('range')} meets what the rule requires"
            f" of {', '.join(self._constraints.required)}"
        )

    def contains(self, setting: Setting) -> bool:
        return setting.rule is self.rule and self.nearest(setting) == setting

    def admits(self, setting: Setting) -> bool:
        """Returns whether the setting is of this rule and within the user's ranges."""
        if setting.rule is not self.rule:
            return False
        nearest = self.nearest(setting).by_name
        return all(setting.by_name[key] == nearest[key] for key in self._user_ranges)

    def nearest(self, setting: Setting) -> Setting:
        """Returns the setting with each value moved into its range."""
        values = {key: self._within(key, value) for key, value in setting.by_name.items()}
        return Setting.of(self.rule, **values)

    def _within(self, key: str, value: float) -> float:
        bounds = self.bounds[key]
        if words_of(self.parameters[key]):
            return value if value in bounds else bounds[0]
        return min(max(value, bounds[0]), bounds[-1])

    def setting(self, genes: Iterable[float]) -> Setting:
        pairs = zip(self.axes, genes, strict=True)
        setting = self.with_values({axis.name: axis.value(gene) for axis, gene in pairs})
        # Without a window the price does nothing, and would only make the same setting look new.
        if setting.holds:
            return setting
        moved = {key: self._within(key, 0) for key in HOLDS}
        return Setting.of(self.rule, **setting.by_name | moved)

    def with_values(self, tuned: dict[str, float]) -> Setting:
        return Setting.of(self.rule, **(self._defaults | tuned))

    def genes_of(self, spec: str) -> list[float]:
        """Returns the genes of a SPEC, or of the nearest setting within the ranges."""
        if spec not in self._genes:
            self._genes[spec] = self._genes_of(parse_spec(spec, {self.rule.name: self.rule}))
        return self._genes[spec]

    def allowed(self, genes: Floats) -> Floats:
        """Returns the rows of genes that the rule allows, each in its canonical form."""
        if self.is_a_box:
            return genes
        settings = map(self.setting, genes.tolist())
        rows = [self._genes_of(setting) for setting in settings if setting.is_allowed]
        return np.reshape(rows, (-1, len(self.axes)))

    def _genes_of(self, setting: Setting) -> list[float]:
        values = setting.by_name
        return [axis.gene(values[axis.name]) for axis in self.axes]


def make_spaces(
    known: Mapping[str, Rule],
    names: str | Iterable[str] | None,
    ranges: Ranges,
    shops: Sequence[Shop],
    *,
    non_delay: bool,
    also: Iterable[str] = (),
) -> list[Space]:
    """Returns a space for each named rule, or else for each useful rule and those in `also`."""
    if names is None:
        wanted = {*also, *(rule.name for rule in rules_for(known, shops))}
        chosen = [name for name in known if name in wanted]
    else:
        chosen = _choose_rules(known, names)
    narrowed: dict[str, dict[str, Bounds]] = {name: {} for name in chosen}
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
        idle = _idle_parameters(known[name], shops, named=names is not None)
        is_published = known[name] in PAPER  # and stays so when tuned, unless a range says more
        holds_by_default = _has_own_parameters(known[name]) and not is_published
        if non_delay or not (holds_by_default or "hold-for" in narrowed[name]):
            idle += HOLDS
        if is_published:
            idle += {"weight-first", "from_now"} & set(parameters_of(known[name]))
        spaces[name] = Space(known[name], narrowed[name], idle)
        for key in spaces[name].never_active & {
            k for k, b in narrowed[name].items() if b[0] < b[-1]
        }:
            raise InputError(
                f"{key} of {name} has a range, but no use with the words that are left"
            )
    return list(spaces.values())


def _has_own_parameters(rule: Rule) -> bool:
    return any(parameter.low is not None for parameter in rule.parameters.values())


def rules_for(known: Mapping[str, Rule], shops: Sequence[Shop]) -> list[Rule]:
    """Returns the rules, less those that repeat others for want of set-ups, weights or arrivals."""
    repeats = [] if any(shop.has_changeovers for shop in shops) else list(FOR_SETUPS)
    repeats += [] if weights_differ(shops) else [watc]
    repeats += [] if any(shop.release.max() > 0 for shop in shops) else [toll]
    return [rule for rule in known.values() if rule not in repeats]


def _idle_parameters(rule: Rule, shops: Sequence[Shop], *, named: bool) -> list[str]:
    """Returns the parameters that have no effect in these shops."""
    weights = weights_differ(shops)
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
        "weight-first": weights,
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


def _bounds(rule: Rule, key: str, given: ArrayLike) -> Bounds:
    label = f"{key} of {rule.name}"
    is_choice = bool(words_of(parameters_of(rule)[key]))
    if isinstance(given, str):
        given = re.split("[:,|]" if is_choice else ":", given)
    texts = np.ravel(np.array(given, object)).tolist()
    ends = [checked(label, parameters_of(rule)[key], text) for text in texts]
    if is_choice and ends:
        return tuple(sorted(set(ends)))
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise InputError(f"the range of {label} must be LOW:HIGH, the lower first, or one value")
    return ends[0], ends[-1]
