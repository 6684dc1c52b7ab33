"""The search, from top to bottom: ask for a generation, evaluate it, tell the results, or stop.

A generation follows from the seed and the evaluations so far, so those are the whole state.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

from rules.errors import InputError
from rules.setting import Setting
from tuner.search.archive import Archive, Evaluation
from tuner.search.stopping import Stopping
from tuner.simulation.evaluation import ScoresOrError, Stop


class Search(Protocol):
    """What the loop needs of a search: `SurrogateSearch` or `TextbookSearch`."""

    def ask(self) -> Iterable[Setting]:
        """The next generation: settings that have not been told. None once all are used up."""

    def tell(self, generation: Sequence[Evaluation]) -> None:
        """Take in a whole generation's results."""


class Evaluating(Protocol):
    """What the loop needs of an `Evaluator`."""

    def outcomes(
        self, settings: Iterable[Setting], stop: Stop
    ) -> Iterator[tuple[Setting, ScoresOrError]]:
        """Each setting with its objectives by shop, or with the cause of its failure."""


def run_search(
    search: Search,
    untuned: Sequence[Setting],
    evaluator: Evaluating,
    archive: Archive,
    stopping: Stopping,
) -> Iterator[Evaluation]:
    """Add evaluations to the archive, yielding each. Generation 0 is `untuned`, on any budget.

    Given the archive of a stopped run, it goes on exactly as the unbroken run would have.
    """

    def must_stop_now() -> bool:
        return (
            len(archive) > 0 and stopping.should_stop_now()
        )  # there is always one setting to show

    number = archive.last_generation
    for earlier in range(number):
        search.tell(archive.generation(earlier))

    while True:
        asked = search.ask() if number > 0 else untuned
        untried: Iterable[Setting] = (setting for setting in asked if setting.spec not in archive)
        if number > 0:
            untried = itertools.islice(untried, stopping.budget.left(archive))

        for setting, outcome in evaluator.outcomes(untried, must_stop_now):
            if isinstance(outcome, InputError) and setting == Setting.of(setting.rule):
                raise outcome  # a rule that fails as it comes is at fault, and not one setting
            evaluation = Evaluation.of(setting.spec, number, outcome, archive.goal)
            archive.add(evaluation)
            yield evaluation

        generation = archive.generation(number)
        if stopping.should_stop(archive) or not generation:
            return
        search.tell(generation)
        number += 1
