"""What a run is asked to do, once its arguments are checked: what to tune, on what, and how."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rules.catalogue import BUILT_IN, catalogue, paper_grid
from rules.compiled.jit import fingerprint
from rules.definition import Rule
from rules.parameter import allowed_values, conditions_of, words_of
from rules.setting import Setting, is_optional, parse_spec
from tuner.common.defaults import (
    EVALUATIONS,
    EVALUATIONS_WITH_SCREENING,
    NO_START,
    SHIPPED,
    SURROGATE,
    TEXTBOOK,
)
from tuner.comparison.paired import Sample
from tuner.instances.split import Split
from tuner.model.calendar import format_moments
from tuner.model.shop import Shop
from tuner.reading.inputs import without_folders, without_places
from tuner.reading.summary import name_of, summarise, time_unit
from tuner.search.allocation import initial_design
from tuner.search.evolution import SurrogateSearch
from tuner.search.goal import Goal
from tuner.search.loop import Search
from tuner.search.screening import ScreenedSearch, sample_of
from tuner.search.space import Space, rules_for
from tuner.search.textbook import TextbookSearch
from tuner.simulation.engine.entry import SOURCES
from tuner.simulation.scoring import Scoring
from tuner.simulation.simulator import Simulator
from tuner.tuning.run import (
    ParameterDescription,
    RuleDescription,
    RuleRanges,
    RunInputs,
    RunSettings,
    ShopSummary,
)
from tuner.version import VERSION

SEARCHES = (SURROGATE, TEXTBOOK)


@dataclass(frozen=True)
class Candidates:
    """What to tune, and the settings that it is set against."""

    known: Mapping[str, Rule]
    spaces: Sequence[Space]
    non_delay: bool
    baselines: Sequence[Setting]
    is_baseline_todays: bool
    shipped: Mapping[Setting, str]  # the presets that ship, each with its name
    starts: Sequence[Setting] | None  # to start from in place of these

    def parse(self, spec: str) -> Setting:
        return parse_spec(spec, self.known)

    @property
    def first_generation(self) -> list[Setting]:
        return list(dict.fromkeys([*(self.starts or ()), *initial_design(self.spaces)]))

    @property
    def head_start(self) -> list[Setting]:
        """The shipped presets, also with rush orders first where the floor runs so."""
        presets = list(self.shipped) if self.starts is None else []
        if any(baseline.by_name["weight-first"] for baseline in self.baselines):
            presets += [Setting.of(p.rule, **p.by_name | {"weight-first": 1}) for p in presets]
        return presets

    @property
    def incumbents(self) -> list[Setting]:
        """The shipped presets that may be recommended in place of a tuned setting."""
        return [
            preset
            for preset in self.head_start
            if any(space.admits(preset) for space in self.spaces)
        ]


class Method(NamedTuple):
    """How to search."""

    search: str  # one of SEARCHES
    population: int
    seed: int


@dataclass(frozen=True)
class Study:
    candidates: Candidates
    shops: Sequence[Shop]  # as given, before the split
    split: Split
    goal: Goal
    scoring: Scoring  # of all that the goal records
    method: Method

    @cached_property
    def sample(self) -> list[Shop]:
        """The training shops that settings are screened on; none if they are not."""
        if self.method.search != SURROGATE:
            return []
        return [self.split.training[place] for place in sample_of(len(self.split.training))]

    def new_search(self, safe_goal: Callable[[], Goal]) -> Search:
        """`safe_goal` has the baselines' figures as limits, once the first generation is scored."""
        name, population, seed = self.method
        given = (self.candidates.spaces, self.goal, population, seed, self.candidates.head_start)
        if name == TEXTBOOK:
            return TextbookSearch(*given)
        if self.sample:  # on a benchmark, the paper's rules come first
            return ScreenedSearch(*given, safe_goal, own_fronts_matter=self.inputs.is_benchmark)
        return SurrogateSearch(*given, safe_goal)

    @property
    def untuned(self) -> list[Setting]:
        """The paper grid, every rule's defaults and the shipped presets."""
        defaults = map(Setting.of, rules_for(catalogue(), self.split.training))
        return list(dict.fromkeys([*paper_grid(), *defaults, *self.candidates.shipped]))

    def check_plugins_and_warm_up(self) -> None:
        """Fails on a faulty plugin, or on too long a warm-up, before anything is stored."""
        split = self.split
        if self.scoring.leaves_jobs_out:
            for shop in [*split.training, *split.holdout]:
                self.scoring.scored(shop)
        baseline = self.candidates.baselines[0]
        own = [space.default for space in self.candidates.spaces if space.rule not in BUILT_IN]
        if own or self.scoring.own or baseline.rule not in BUILT_IN:
            for setting in [baseline, *own]:
                Simulator(split.training[:1], self.scoring).scores(setting)

    @cached_property
    def settings(self) -> RunSettings:
        candidates = self.candidates
        start_from = [SHIPPED]
        if candidates.starts is not None:
            start_from = [start.spec for start in candidates.starts] or [NO_START]
        return RunSettings(
            objectives=list(self.goal.objectives),
            other_objectives=list(self.scoring.objectives[len(self.goal.objectives) :]),
            limits=dict(self.goal.limits),
            own_objectives=list(self.scoring.own),
            warm_up=self.scoring.warm_up,
            cool_down=self.scoring.cool_down,
            seed=self.method.seed,
            population=self.method.population,
            search=self.method.search,
            non_delay=candidates.non_delay,
            start_from=start_from,
            tune_for=self.split.tune_for,
            baselines=[baseline.spec for baseline in candidates.baselines],
            is_baseline_todays=candidates.is_baseline_todays,
            groups=list(self.scoring.groups),
            rules={space.rule.name: _ranges_of(space) for space in candidates.spaces},
            scored_by=(
                f"dispatch-tuner {VERSION} ({fingerprint(SOURCES, SOURCES.parent / 'model')})"
            ),
            evaluations=EVALUATIONS_WITH_SCREENING if self.sample else EVALUATIONS,
        )

    @cached_property
    def inputs(self) -> RunInputs:
        shops, split = self.shops, self.split
        starts = {shop.dates.calendar.start for shop in shops if shop.dates}
        sample = Sample.of(split.holdout)
        return RunInputs(
            name=name_of(shops),
            summary=without_folders(summarise(shops), shops),
            about=without_folders([split.about], shops)[0],
            books=split.books,
            instances=list(sample.instance),
            drawn=sample.is_drawn,
            orders=sample.orders,
            unit=time_unit(shops),
            start=format_moments([*starts])[0] if len(starts) == 1 else None,
            starts_today=all(shop.dates and shop.dates.calendar.starts_today for shop in shops),
            arguments=without_places(shops[0].origin.arguments) if len(shops) == 1 else "",
            training=list(map(_summary_of, split.training)),
            holdout=list(map(_summary_of, split.holdout)),
            is_benchmark=all(shop.origin.is_benchmark for shop in shops),
            family=split.family,
            load=split.load,
            disagreement=shops[0].origin.disagreement,
            warnings=without_folders(split.warnings, shops),
        )

    @property
    def descriptions(self) -> dict[str, RuleDescription]:
        return {space.rule.name: _description_of(space) for space in self.candidates.spaces}


def _summary_of(shop: Shop) -> ShopSummary:
    return ShopSummary(shop.name, len(shop.jobs), shop.operations, shop.fingerprint)


def _ranges_of(space: Space) -> RuleRanges:
    ranges = {
        key: list(map(float, space.bounds[key]))
        for key, parameter in space.parameters.items()
        if not is_optional(key, parameter) or set(space.bounds[key]) != {parameter.default}
    }
    words = {key: list(words_of(each)) for key, each in space.parameters.items() if words_of(each)}
    return RuleRanges(ranges, space.rule not in BUILT_IN, words)


def _description_of(space: Space) -> RuleDescription:
    tuned = {axis.name: space.parameters[axis.name] for axis in space.axes}
    return RuleDescription(
        space.rule.about,
        {
            key: ParameterDescription(
                p.about,
                p.log,
                float(p.default),
                p.integer,
                [end if end is None else float(end) for end in allowed_values(p)],
                conditions_of(p) or None,
            )
            for key, p in tuned.items()
        },
    )
