"""A study carried out: from what was saved, through the search, to the scored record."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from numbers import Real

from rules.catalogue import paper_grid
from rules.ecr import ecr_ii
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.defaults import TEXTBOOK
from tuner.common.types import Progress
from tuner.common.wording import option
from tuner.model.shop import Shop
from tuner.simulation.evaluation import Evaluator, Pool, Stop, mean_over_shops, never
from tuner.tuning.archive import Archive, Evaluation
from tuner.tuning.generations import Generations
from tuner.tuning.provenance import Checkpoint, describe_rules, versions
from tuner.tuning.record import BUDGET, EXHAUSTED, INTERRUPT, TIME_LIMIT, Record
from tuner.tuning.study import Study
from tuner.tuning.textbook import Textbook
from tuner.tuning.trials import hold_trials

_GRACE_SECONDS = 4.0  # how long held-out scoring may go on once a stop is due


class Stopper:
    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
            raise InputError(f"{option('time_limit')} must be above 0 seconds, not {time_limit!r}")
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self.has_time_limit = time_limit is not None
        self.interrupted = False
        self.reserve = 0.0  # seconds that scoring the front will take
        self._over = False

    def search_is_over(self) -> bool:
        # Once over it stays so, even if the reserve shrinks: half a generation must not breed.
        if time.monotonic() + self.reserve >= self._deadline:
            self._over = True
        return self._over

    def scoring_is_over(self) -> bool:
        return time.monotonic() >= self._deadline + _GRACE_SECONDS

    @property
    def reason(self) -> str:
        return INTERRUPT if self.interrupted else TIME_LIMIT

    def interrupt(self) -> None:
        self.interrupted = True
        self._deadline = min(self._deadline, time.monotonic())


class Tuning:
    def __init__(
        self,
        study: Study,
        saved: Checkpoint | None,
        evaluations: int | None,
        pool: Pool,
        stopper: Stopper,
        tell: Progress,
    ) -> None:
        self._study, self._pool, self._stopper, self._tell = study, pool, stopper, tell
        settings, stored = study.settings.copy(), saved.evaluations if saved else []
        self._budget = int(evaluations or (saved.settings if saved else settings)["evaluations"])
        self._goal = max(self._budget, len(study.first_generation))
        self._training = Evaluator(study.split.training, study.scoring, pool)
        settings["evaluations"] = self._budget
        if saved and "rescored_from" in saved.settings:
            settings["rescored_from"] = saved.settings["rescored_from"]
        inputs = saved.inputs if saved else study.inputs
        if saved and saved.settings["scored_by"] != settings["scored_by"]:
            inputs = study.inputs
            settings["rescored_from"] = saved.settings["scored_by"]
            stored = self._scored_again(stored)
        self._archive = Archive(stored)
        self.checkpoint = Checkpoint(settings, inputs, self._archive.evaluations)

    def _scored_again(self, stored: Sequence[Evaluation]) -> list[Evaluation]:
        """All of them, whatever the time limit: a front must not mix two versions' scores."""
        fresh: list[Evaluation] = []
        for scores in self._training.means([self._study.parse(each.spec) for each in stored]):
            fresh.append(stored[len(fresh)]._replace(scores=scores))
            self._tell("Scoring again after an upgrade", len(fresh), len(stored))
        return fresh

    def tell_progress(self) -> None:
        self._tell("Searching", len(self._archive), self._goal)

    def search(self) -> Iterator[Evaluation]:
        study, stopper = self._study, self._stopper
        self.tell_progress()
        found = search(study, self._training, self._archive, self._budget, stopper.search_is_over)
        return self._leaving_time_to_score(found) if stopper.has_time_limit else found

    def score(self) -> Record:
        """The record of the search, with its front and that front's rivals scored."""
        study, stopper = self._study, self._stopper
        cut_short = stopper.reason if stopper.search_is_over() else EXHAUSTED
        record = Record(
            versions=versions(),
            settings=self.checkpoint.settings,
            inputs=self.checkpoint.inputs,
            stopped_by=BUDGET if len(self._archive) >= self._goal else cut_short,
            descriptions=describe_rules(study.spaces),
            grid=[setting.spec for setting in paper_grid()],
            untuned=[setting.spec for setting in study.untuned],
            shipped={setting.spec: name for setting, name in study.shipped.items()},
            evaluations=self._archive.evaluations,
        )
        score_references(record, self._training, study.parse, stopper.scoring_is_over)
        if study.split.validation:
            judge = Evaluator(study.split.validation, study.scoring, self._pool)
            hold_trials(record, [each.spec for each in study.incumbents], judge, study.parse)
        if study.split.holdout:
            scorer = Evaluator(study.split.holdout, study.scoring, self._pool)
            for done, total in score_holdout(record, scorer, study.parse, stopper.scoring_is_over):
                self._tell("Scoring held-out shops", done, total)
        return record

    def _leaving_time_to_score(self, found: Iterator[Evaluation]) -> Iterator[Evaluation]:
        """Keep the stopper's reserve at what scoring the fronts will take, at the pace of late."""
        split, archive = self._study.split, self._archive
        relative_size = _operations(split.holdout) / max(_operations(split.training), 1)
        since = time.monotonic()
        for count, evaluation in enumerate(found, 1):
            if count % 100 == 0:
                pace, since = (time.monotonic() - since) / 100, time.monotonic()
                fronts = sum(len(archive.front_of(rule)) for rule in archive.by_rule)
                # The first hundred include compiling, and say nothing of the pace.
                self._stopper.reserve = (count > 100) * pace * relative_size * fronts
            yield evaluation


def _operations(shops: Sequence[Shop]) -> int:
    return sum(len(shop.duration) for shop in shops)


def search(
    study: Study, training: Evaluator, archive: Archive, budget: int, stop: Stop
) -> Iterator[Evaluation]:
    """Add evaluations to the archive, yielding each. Generation 0 runs whatever the budget.

    Given the archive of a stopped run, it goes on exactly as the unbroken run would have.
    """
    kind = Textbook if study.search == TEXTBOOK else Generations
    head_start = list(study.shipped) if study.starts is None else []
    generations = kind(study.spaces, study.population, study.seed, head_start)
    generation = archive.evaluations[-1].generation if archive else 0
    earlier = Archive(each for each in archive.evaluations if each.generation < generation)
    candidates = (
        generations.generation(generation, earlier) if generation else study.first_generation
    )
    while candidates:
        waiting = [setting for setting in candidates if setting.spec not in archive.by_spec]
        if generation > 0:
            waiting = waiting[: max(budget - len(archive), 0)]
        # However soon the stop comes, there is one setting to show.
        scored = training.means(waiting, lambda: len(archive) > 0 and stop())
        for index, scores in enumerate(scored):
            archive.add(Evaluation(waiting[index].spec, generation, scores))
            yield archive.evaluations[-1]
        if len(archive) >= budget or stop():
            return
        generation += 1
        candidates = generations.generation(generation, archive)


def score_references(
    record: Record, training: Evaluator, parse: Callable[[str], Setting], stop: Stop
) -> None:
    """The baseline and the untuned settings, also those that the search was to leave out."""
    shipped = [spec for spec in record.untuned if spec in record.shipped]
    needed = [record.settings["baseline"], *(shipped if record.for_the_future else ())]
    for specs, until in ((list(dict.fromkeys(needed)), never), (record.untuned, stop)):
        for spec in specs:
            if spec in record.archive.by_spec:
                record.references[spec] = record.training(spec)
        missing = [spec for spec in specs if spec not in record.references]
        for index, scores in enumerate(training.means([parse(spec) for spec in missing], until)):
            record.references[missing[index]] = list(scores)


def score_holdout(
    record: Record, holdout: Evaluator, parse: Callable[[str], Setting], stop: Stop
) -> Iterator[tuple[int, int]]:
    """Yields how many settings are done, and of how many. The presets come before any stop."""
    rivals = [record.best_untuned(name) for name in (None, *record.objectives)]
    rivals += filter(None, [record.best_published(), record.best_shipped()])
    rivals += [spec for spec in [Setting.of(ecr_ii).spec] if spec in record.references]
    tried = [trial[side] for trial in record.trials.values() for side in ("tuned", "shipped")]
    presets = [*record.named_specs.values(), *record.best_by_rule.values()]
    first = list(dict.fromkeys([*presets, *rivals, *tried, record.settings["baseline"]]))
    archive = record.archive
    own_fronts = [each.spec for rule in archive.by_rule for each in archive.front_of(rule)]
    wanted = dict.fromkeys([*record.front, *record.references, *own_fronts])
    rest = [spec for spec in wanted if spec not in first]
    for specs, until in ((first, never), (rest, stop)):
        for index, scores in enumerate(holdout.by_shop([parse(spec) for spec in specs], until)):
            record.holdout[specs[index]] = mean_over_shops(scores).tolist()
            if specs is first:
                record.by_shop[specs[index]] = scores.tolist()
            yield len(record.holdout), len(first) + len(rest)
