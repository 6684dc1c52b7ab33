"""A setting with fewer terms and rounder numbers: drop one, tune the rest again, and judge it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from rules.parameter import Parameter, checked, words_of
from rules.policies import POLICIES
from rules.setting import Setting, parameters_of, parse_spec
from tuner.common.types import Floats, Progress
from tuner.comparison.paired import Sample
from tuner.exporting.program import program_of
from tuner.model.shop import Shop
from tuner.search.archive import Archive
from tuner.search.evolution import SurrogateSearch
from tuner.search.goal import Goal
from tuner.search.loop import run_search
from tuner.search.space import Bounds, Space
from tuner.search.stopping import Budget, Stopping, TimeLimit
from tuner.simulation.evaluation import (
    Evaluator,
    ScoresOrError,
    Stop,
    Threads,
    mean_over_shops,
    never,
)
from tuner.simulation.scoring import Scoring
from tuner.tuning.safeguard import guarded_figures, shortfall

_STEPS_BEYOND = 3  # steps that are tried past the last one within the tolerance
_EVALUATIONS, _POPULATION = 120, 24  # of tuning the rest again
_DROPS_RETUNED = 3  # of the cheapest terms to drop, each with the rest tuned again
_LARGEST_MOVE = 0.2  # of its range, how far a parameter may move in one step
_PRICE_OF_A_COLUMN = 0.01  # the loss that is worth needing one column less
_PRICE_OF_HARM = 0.05  # the loss that falling behind a baseline counts as, at least
_WORST = 1e6


class Stage(NamedTuple):
    dropped: str  # the parameter; empty where numbers were only rounded
    setting: Setting
    training: Floats
    fresh: Floats
    does_harm: bool = False  # it falls behind a baseline that the original keeps up with


class Simplification(NamedTuple):
    original: Stage
    stages: list[Stage]
    taken: int  # so many of them

    @property
    def result(self) -> Stage:
        return [self.original, *self.stages][self.taken]


def terms(setting: Setting) -> list[str]:
    """Returns the tunable parameters that are not at their neutral value. A choice is none."""
    declared = parameters_of(setting.rule)
    return [
        key
        for key, value in setting.by_name.items()
        if declared[key].low is not None
        and not words_of(declared[key])
        and key not in setting.inactive
        and value != _neutral(key, declared[key])
    ]


def change(after: Floats, before: Floats) -> Floats:
    """Returns the relative change in each objective. Any step up from 0 is huge."""
    return np.minimum((after - before) / np.maximum(np.abs(before), 1e-12), _WORST)


class Judge:
    """Scores simpler settings on some shops, against the original and the baselines.

    Wherever the original keeps up with a baseline, a simpler setting must do so too.
    """

    def __init__(
        self,
        shops: Sequence[Shop],
        scoring: Scoring,
        workers: int | None,
        original: Setting,
        baselines: Sequence[Setting],
    ) -> None:
        self._evaluator = Evaluator(shops, scoring, Threads(workers))
        self._sample = Sample.of(shops)
        self._objectives = len(scoring.objectives)
        recorded = [*scoring.objectives, *(group.figure for group in scoring.groups)]
        self._guarded = np.isin(recorded, guarded_figures(scoring.objectives, scoring.groups))
        ours, *self._baselines = self._evaluator.by_shop([original, *baselines])
        self.original = mean_over_shops(ours)[: self._objectives]
        self._kept = (self._shortfalls(ours) <= 0) & self._guarded

    def _shortfalls(self, ours: Floats) -> Floats:
        """Returns, for each baseline, the shortfall by book and that of the means alone."""
        views = (self._sample.by_instance, lambda rows: mean_over_shops(rows)[None])
        return np.array([shortfall(v(ours), v(other)) for other in self._baselines for v in views])

    def _judged(self, outcome: ScoresOrError) -> tuple[Floats, float]:
        if isinstance(outcome, InputError):
            return _WORST * (np.abs(self.original) + 1), 0
        behind = self._shortfalls(outcome)[self._kept].max(initial=0)
        return mean_over_shops(outcome)[: self._objectives], behind

    def verdict(self, setting: Setting) -> tuple[Floats, float]:
        """Returns the setting's objectives, and the share by which it falls behind a baseline."""
        ((_, outcome),) = self._evaluator.outcomes([setting])
        return self._judged(outcome)

    def outcomes(
        self, settings: Iterable[Setting], stop: Stop
    ) -> Iterator[tuple[Setting, ScoresOrError]]:
        """Yields one objective for a search: the largest relative loss, and a price for harm."""
        for setting, outcome in self._evaluator.outcomes(settings, stop):
            means, behind = self._judged(outcome)
            loss = change(means, self.original).max() + (behind > 0) * (_PRICE_OF_HARM + behind)
            yield setting, np.array([[loss]])

    def losses(self, settings: Sequence[Setting]) -> Floats:
        return np.ravel([outcome for _, outcome in self.outcomes(settings, never)])


def simplified(
    setting: Setting,
    training: Judge,
    fresh: Sequence[Judge],
    within: float,
    seed: int,
    progress: Progress,
) -> Simplification:
    """Simplifies step by step on the training shops. The fresh ones say how far to go.

    The figures are those of the first fresh judge.
    """
    original = Stage("", setting, training.original, fresh[0].original)
    before = np.array([judge.original for judge in fresh])
    stages: list[Stage] = []
    taken = 0
    for dropped, simpler in _path(setting, training, within / 4, seed):
        trained, behind = training.verdict(simpler)
        means, shortfalls = zip(*(judge.verdict(simpler) for judge in fresh), strict=True)
        stages.append(Stage(dropped, simpler, trained, means[0], does_harm=any(shortfalls)))
        progress("Simplifying", len(terms(setting)) - len(terms(simpler)), len(terms(setting)))
        if not any(shortfalls) and (change(np.array(means), before) <= within).all():
            taken = len(stages)
        # A few steps can fail on the fresh shops by chance, so the training ones must agree.
        is_too_far = behind or (change(trained, original.training) > within).any()
        if is_too_far and len(stages) >= taken + _STEPS_BEYOND:
            break
    progress("Simplifying", len(terms(setting)), len(terms(setting)))
    return Simplification(original, stages[: taken + _STEPS_BEYOND], taken)


def _path(setting: Setting, judge: Judge, free: float, seed: int) -> Iterator[tuple[str, Setting]]:
    """Yields ever simpler settings. Terms that have no effect in these shops go first."""
    for key in terms(setting):
        if key in _drops(setting) and judge.losses([_without(setting, key)])[0] == 0:
            setting = _without(setting, key)
            yield key, setting
    setting = _rounded(setting, judge, free)
    yield "", setting
    while _drops(setting):
        dropped, setting = _cheapest_drop(setting, judge, free, seed + len(terms(setting)))
        setting = _rounded(setting, judge, free)
        yield dropped, setting


def _cheapest_drop(setting: Setting, judge: Judge, free: float, seed: int) -> tuple[str, Setting]:
    """Returns the term that costs least to drop, and the setting tuned again without it."""
    options = _drops(setting)
    for_columns = {key: _PRICE_OF_A_COLUMN * _columns(option) for key, option in options.items()}
    losses = dict(zip(options, judge.losses(list(options.values())), strict=True))

    def cost(key: str) -> float:
        return losses[key] + for_columns[key]

    for key in sorted(options, key=cost)[:_DROPS_RETUNED]:
        if losses[key] > free:
            options[key] = _tuned_again(options[key], judge, seed)
            (losses[key],) = judge.losses([options[key]])
        if losses[key] <= free:
            break
    cheapest = min(options, key=cost)
    return cheapest, options[cheapest]


def _tuned_again(setting: Setting, judge: Judge, seed: int) -> Setting:
    bounds: dict[str, Bounds] = {key: (value, value) for key, value in setting.by_name.items()}
    for axis in Space(setting.rule, {}).axes:
        value = setting.by_name[axis.name]
        if axis.name in terms(setting):
            gene = axis.gene(value)
            low, high = (
                axis.value(min(max(gene + way, 0), 1)) for way in (-_LARGEST_MOVE, _LARGEST_MOVE)
            )
            bounds[axis.name] = (min(low, value), max(high, value))
    space = Space(setting.rule, bounds)
    archive = Archive(Goal(["loss"]))
    search = SurrogateSearch([space], archive.goal, _POPULATION, seed, [setting])
    stopping = Stopping(Budget(min(_EVALUATIONS, 20 * len(space.axes)), 1), TimeLimit(None), [])
    for _ in run_search(search, [setting], judge, archive, stopping):
        pass
    return parse_spec(archive.front()[0].spec, {setting.rule.name: setting.rule})


def _rounded(setting: Setting, judge: Judge, free: float) -> Setting:
    """Rounds each number to one digit, or to two if one would cost more than `free`."""
    (now,) = judge.losses([setting])
    for key in terms(setting):
        value = setting.by_name[key]
        rounder = dict.fromkeys(float(f"{value:.{digits}g}") for digits in (1, 2))
        if next(iter(rounder)) == value:
            continue
        rounded = (_with(setting, key, number) for number in rounder)
        options = [option for option in rounded if option.is_allowed] or [setting]
        losses = judge.losses(options)
        place = 0 if losses[0] <= max(now, free) else -1
        setting = options[place]
        now = losses[place]
    return setting


def _drops(setting: Setting) -> dict[str, Setting]:
    """Returns the setting without each term, as far as the rule allows that."""
    options = {key: _without(setting, key) for key in terms(setting)}
    return {key: option for key, option in options.items() if option.is_allowed}


def _without(setting: Setting, key: str) -> Setting:
    return _with(setting, key, _neutral(key, parameters_of(setting.rule)[key]))


def _with(setting: Setting, key: str, value: float) -> Setting:
    value = min(value, parameters_of(setting.rule)[key].most)
    changed = Setting.of(setting.rule, **setting.by_name | {key: value})
    return changed if changed.holds else changed.without_hold()


def _neutral(key: str, parameter: Parameter) -> float:
    """Returns the value at which a term drops out: 0, or 1 for a scale that must be above 0."""
    if key in POLICIES:
        return parameter.default
    try:
        return checked(key, parameter, 0)
    except InputError:
        return min(1.0, parameter.most)


def _columns(setting: Setting) -> int:
    with suppress(InputError):  # a formula that cannot be exported can still be simplified
        return len(program_of(setting).inputs)
    return 0
