"""A setting with fewer terms and rounder numbers: drop one, tune the rest again, and judge it."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias, TypeVar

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
from tuner.search.screening import sample_of
from tuner.search.space import Bounds, Space
from tuner.search.stopping import Budget, Stopping, TimeLimit
from tuner.simulation.evaluation import Evaluator, ScoresOrError, Stop, Threads, mean_over_shops
from tuner.simulation.scoring import Scoring
from tuner.tuning.safeguard import guarded_figures, shortfall

Key = TypeVar("Key")
_Edit: TypeAlias = Callable[[Setting, str], Setting]  # changes one term

_STEPS_BEYOND = 3  # steps that are tried past the last one within the tolerance
_FINALISTS = 4  # the best trials, which are then run on all training shops
_POPULATION = 16  # of tuning the rest again
_ON_THE_SAMPLE, _ON_ALL = 48, 80  # its evaluations
_LARGEST_MOVE = 0.2  # of its range, how far a parameter may move in one step
_PRICE_OF_A_COLUMN = 0.01  # the loss that is worth needing one column less
_PRICE_OF_HARM = 0.05  # the loss that falling behind a baseline counts as, at least
_WORST = 1e6


class Step(NamedTuple):
    dropped: str  # the parameter; empty where numbers were only rounded
    setting: Setting


class Simplification(NamedTuple):
    result: Setting
    taken: list[Step]
    not_taken: list[Step]  # the next few


class Verdict(NamedTuple):
    means: Floats  # of each objective
    behind: float  # the share by which it falls behind a baseline that the original keeps up with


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
        self._arguments = (scoring, workers, original, baselines)
        self._shops = shops
        self._evaluator = Evaluator(shops, scoring, Threads(workers))
        self._sample = Sample.of(shops)
        self._objectives = len(scoring.objectives)
        recorded = [*scoring.objectives, *(group.figure for group in scoring.groups)]
        self._guarded = np.isin(recorded, guarded_figures(scoring.objectives, scoring.groups))
        ours, *self._baselines = self._evaluator.by_shop([original, *baselines])
        self.original = mean_over_shops(ours)[: self._objectives]
        self._kept = (self._shortfalls(ours) <= 0) & self._guarded
        self._verdicts = {original.spec: Verdict(self.original, 0)}

    def on_a_sample(self) -> "Judge":
        """Returns a quicker judge, which has only some of the shops unless they are few."""
        sample = [self._shops[place] for place in sample_of(len(self._shops))]
        return Judge(sample, *self._arguments) if sample else self

    def _shortfalls(self, ours: Floats) -> Floats:
        """Returns, for each baseline, the shortfall by book and that of the means alone."""
        views = (self._sample.by_instance, lambda rows: mean_over_shops(rows)[None])
        return np.array([shortfall(v(ours), v(other)) for other in self._baselines for v in views])

    def _judged(self, outcome: ScoresOrError) -> Verdict:
        if isinstance(outcome, InputError):
            return Verdict(_WORST * (np.abs(self.original) + 1), 0)
        behind = self._shortfalls(outcome)[self._kept].max(initial=0)
        return Verdict(mean_over_shops(outcome)[: self._objectives], behind)

    def _run(self, settings: Iterable[Setting]) -> None:
        untried = {each.spec: each for each in settings if each.spec not in self._verdicts}
        for setting, outcome in self._evaluator.outcomes(list(untried.values())):
            self._verdicts[setting.spec] = self._judged(outcome)

    def verdict(self, setting: Setting) -> Verdict:
        self._run([setting])
        return self._verdicts[setting.spec]

    def accepts(self, setting: Setting, within: float) -> bool:
        means, behind = self.verdict(setting)
        return not behind and bool((change(means, self.original) <= within).all())

    def loss(self, setting: Setting) -> float:
        """Returns the largest relative loss in an objective, with a price for harm."""
        means, behind = self.verdict(setting)
        return change(means, self.original).max() + (behind > 0) * (_PRICE_OF_HARM + behind)

    def losses(self, settings: Mapping[Key, Setting]) -> dict[Key, float]:
        """Returns the settings' losses by their keys, the smallest first."""
        self._run(settings.values())
        losses = {key: self.loss(setting) for key, setting in settings.items()}
        return dict(sorted(losses.items(), key=lambda item: item[1]))

    def outcomes(
        self, settings: Iterable[Setting], stop: Stop
    ) -> Iterator[tuple[Setting, ScoresOrError]]:
        """Yields each setting's loss, as the one objective of a search."""
        self._run(settings := list(settings))
        return ((setting, np.array([[self.loss(setting)]])) for setting in settings)


def simplified(
    setting: Setting,
    training: Judge,
    fresh: Sequence[Judge],
    within: float,
    seed: int,
    progress: Progress,
) -> Simplification:
    """Simplifies step by step on the training shops. The fresh ones say how far to go."""

    def passes(step: Step) -> bool:
        return all(judge.accepts(step.setting, within) for judge in fresh)

    def up_to_the_last_that_passes(steps: list[Step]) -> list[Step]:
        return list(itertools.dropwhile(lambda step: not passes(step), reversed(steps)))[::-1]

    steps: list[Step] = []
    all_terms = len(terms(setting))
    path = _Path(training, within, seed)
    for more in path.steps_from(setting):
        steps += more
        progress("Simplifying", all_terms - len(terms(steps[-1].setting)), all_terms)
        # A few steps can fail on the fresh shops by chance, so the training ones must agree.
        is_too_far = len(steps) >= _STEPS_BEYOND and not training.accepts(steps[-1].setting, within)
        if is_too_far and not any(map(passes, reversed(steps[-_STEPS_BEYOND:]))):
            break
    taken = up_to_the_last_that_passes(steps)
    not_taken = steps[len(taken) :][:_STEPS_BEYOND]
    if taken:
        taken += up_to_the_last_that_passes(path.roundings(taken[-1].setting))[-1:]
    progress("Simplifying", all_terms, all_terms)
    return Simplification(taken[-1].setting if taken else setting, taken, not_taken)


class _Path:
    """Finds ever simpler settings. Trials run on a sample, and only the best on all shops."""

    def __init__(self, judge: Judge, within: float, seed: int) -> None:
        self._judge = judge
        self._sample = judge.on_a_sample()
        self._within = within
        self._free = within / 2  # a loss that is not worth tuning again
        self._seed = seed

    def steps_from(self, setting: Setting) -> Iterator[list[Step]]:
        """Yields one or more steps at a time. Terms that have no effect in these shops go first."""
        idle = [key for key, loss in self._sample.losses(_drops(setting)).items() if loss == 0]
        steps = self._longest_start(_chain(setting, idle, _without), 0)
        steps.append(Step("", _to_two_digits(steps[-1].setting if steps else setting)))
        yield steps
        while drops := _drops(setting := steps[-1].setting):
            losses = self._sample.losses(drops)
            cheap = [key for key in losses if losses[key] <= self._within]
            steps = self._longest_start(_chain(setting, cheap, _without), self._free)
            finalists = {key: drops[key] for key in list(losses)[:_FINALISTS]}
            yield (steps := steps or [self._cheapest_drop(setting, finalists)])

    def roundings(self, setting: Setting) -> list[Step]:
        """Returns steps that each round one more number to one digit, at little or no loss."""
        limit = max(self._judge.loss(setting), self._free)
        steps = []
        for key in terms(setting):
            rounded = _to_digits(setting, key, 1)
            if rounded != setting and rounded.is_allowed and self._judge.loss(rounded) <= limit:
                steps.append(Step("", setting := rounded))
        return steps

    def _longest_start(self, steps: list[Step], limit: float) -> list[Step]:
        """Returns all the steps, or the first half, quarter and so on, to stay within the limit."""
        counts = [len(steps) >> halvings for halvings in range(len(steps).bit_length())]
        losses = self._judge.losses({count: steps[count - 1].setting for count in counts})
        return steps[: max((count for count in counts if losses[count] <= limit), default=0)]

    def _cheapest_drop(self, setting: Setting, options: dict[str, Setting]) -> Step:
        """Returns the option that costs least, with the other terms tuned again if need be."""
        losses = self._judge.losses(options)
        for_columns = {key: _PRICE_OF_A_COLUMN * _columns(each) for key, each in options.items()}

        cheapest = min(options, key=lambda key: losses[key] + for_columns[key])
        simpler = options[cheapest]
        if losses[cheapest] > self._free:
            simpler = self._tuned_again(simpler, self._sample, _ON_THE_SAMPLE)
        # The sample is too noisy for fine tuning, which is worth its time only at the tolerance.
        if self._judge.loss(setting) <= self._within < self._judge.loss(simpler):
            simpler = self._tuned_again(simpler, self._judge, _ON_ALL)
        return Step(cheapest, simpler)

    def _tuned_again(self, setting: Setting, judge: Judge, evaluations: int) -> Setting:
        space = _space_around(setting)
        if not space.axes:
            return setting
        archive = Archive(Goal(["loss"]))
        seed = self._seed + len(terms(setting))
        search = SurrogateSearch([space], archive.goal, _POPULATION, seed, [setting])
        stopping = Stopping(Budget(min(evaluations, 20 * len(space.axes)), 1), TimeLimit(None), [])
        tried = {
            each.spec: parse_spec(each.spec, {setting.rule.name: setting.rule})
            for each in run_search(search, [setting], judge, archive, stopping)
        }
        best = list(judge.losses(tried))[:_FINALISTS]
        finalists = dict(enumerate([setting, *(_to_two_digits(tried[spec]) for spec in best)]))
        return finalists[next(iter(self._judge.losses(finalists)))]


def _space_around(setting: Setting) -> Space:
    bounds: dict[str, Bounds] = {key: (value, value) for key, value in setting.by_name.items()}
    for axis in Space(setting.rule, {}).axes:
        value = setting.by_name[axis.name]
        if axis.name in terms(setting):
            gene = axis.gene(value)
            low, high = (
                axis.value(min(max(gene + way, 0), 1)) for way in (-_LARGEST_MOVE, _LARGEST_MOVE)
            )
            bounds[axis.name] = (min(low, value), max(high, value))
    return Space(setting.rule, bounds)


def _chain(setting: Setting, keys: Iterable[str], edit: _Edit) -> list[Step]:
    """Returns a step for each of these terms in turn, as far as the rule allows that."""
    steps = []
    for key in keys:
        if key in terms(setting) and (edited := edit(setting, key)).is_allowed:
            steps.append(Step(key, setting := edited))
    return steps


def _drops(setting: Setting) -> dict[str, Setting]:
    """Returns the setting without each term, as far as the rule allows that."""
    options = {key: _without(setting, key) for key in terms(setting)}
    return {key: option for key, option in options.items() if option.is_allowed}


def _to_two_digits(setting: Setting) -> Setting:
    steps = _chain(setting, terms(setting), functools.partial(_to_digits, digits=2))
    return steps[-1].setting if steps else setting


def _to_digits(setting: Setting, key: str, digits: int) -> Setting:
    return _with(setting, key, float(f"{setting.by_name[key]:.{digits}g}"))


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
