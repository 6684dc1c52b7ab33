"""A plan carried out: from what was saved, through the search, to the scored record."""

import time
from collections.abc import Callable, Iterator, Sequence

from rules.catalogue import paper_grid
from tuner.common.defaults import EVALUATIONS
from tuner.model.shop import Shop
from tuner.search import provenance
from tuner.search.archive import Archive, Evaluation
from tuner.search.checkpoint import Checkpoint
from tuner.search.generations import Breeder, first_generation
from tuner.search.loop import search
from tuner.search.plan import Plan
from tuner.search.record import BUDGET, EXHAUSTED, Record
from tuner.search.scoring import score_holdout, score_references
from tuner.search.stopping import Stopper
from tuner.search.trials import hold_trials
from tuner.simulation.evaluation import Evaluator, Pool


class Run:
    def __init__(
        self,
        plan: Plan,
        saved: Checkpoint | None,
        evaluations: int | None,
        pool: Pool,
        stopper: Stopper,
        tell: Callable[[str, int, int], None],
    ) -> None:
        self._plan, self._pool, self._stopper, self._tell = plan, pool, stopper, tell
        self._budget = int(evaluations or (saved.settings["evaluations"] if saved else EVALUATIONS))
        self._goal = max(self._budget, len(first_generation(plan.spaces)))
        self._training = Evaluator(plan.split.training, plan.objectives, pool)
        settings, stored = (
            plan.settings | {"evaluations": self._budget},
            saved.evaluations if saved else [],
        )
        if saved and "rescored_from" in saved.settings:
            settings["rescored_from"] = saved.settings["rescored_from"]
        if saved and saved.settings.get("scored_by") != settings["scored_by"]:
            settings["rescored_from"] = saved.settings.get("scored_by", "dispatch-tuner 0.1.0")
            stored = self._scored_again(stored)
        self._archive = Archive(stored)
        self.checkpoint = Checkpoint(
            settings,
            saved.inputs if saved else plan.inputs,
            self._archive.evaluations,
        )

    def _scored_again(self, stored: Sequence[Evaluation]) -> list[Evaluation]:
        """All of them, whatever the time limit: a front must not mix two versions' scores."""
        fresh: list[Evaluation] = []
        for scores in self._training.means([self._plan.parse(each.spec) for each in stored]):
            fresh.append(stored[len(fresh)]._replace(scores=scores))
            self._tell("Scoring again after an upgrade", len(fresh), len(stored))
        return fresh

    def tell_progress(self) -> None:
        self._tell("Searching", len(self._archive), self._goal)

    def search(self) -> Iterator[Evaluation]:
        plan, stopper = self._plan, self._stopper
        self.tell_progress()
        breeder = Breeder(plan.spaces, plan.population, plan.seed, plan.shipped)
        score = self._training.means
        found = search(breeder, score, self._archive, self._budget, stopper.search_is_over)
        return self._leaving_time_to_score(found) if stopper.has_time_limit else found

    def score(self) -> Record:
        """The record of the search, with its front and that front's rivals scored."""
        plan, stopper = self._plan, self._stopper
        cut_short = stopper.reason if stopper.search_is_over() else EXHAUSTED
        record = Record(
            versions=provenance.versions(),
            settings=dict(self.checkpoint.settings),
            inputs=dict(self.checkpoint.inputs),
            stopped_by=BUDGET if len(self._archive) >= self._goal else cut_short,
            descriptions=provenance.describe_rules(plan.spaces),
            grid=[setting.spec for setting in paper_grid()],
            untuned=[setting.spec for setting in plan.untuned],
            shipped={setting.spec: name for setting, name in plan.shipped.items()},
            evaluations=self._archive.evaluations,
        )
        score_references(record, self._training, plan.parse, stopper.scoring_is_over)
        if plan.split.validation:
            judge = Evaluator(plan.split.validation, plan.objectives, self._pool)
            hold_trials(record, [each.spec for each in plan.incumbents], judge, plan.parse)
        if plan.split.holdout:
            scorer = Evaluator(plan.split.holdout, plan.objectives, self._pool)
            for done, total in score_holdout(record, scorer, plan.parse, stopper.scoring_is_over):
                self._tell("Scoring held-out shops", done, total)
        return record

    def _leaving_time_to_score(self, found: Iterator[Evaluation]) -> Iterator[Evaluation]:
        """Keep the stopper's reserve at what scoring the fronts will take, at the pace of late."""
        split, archive = self._plan.split, self._archive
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
