"""The search, from top to bottom: ask for a generation, evaluate it, tell the results, or stop.

A generation follows from the seed and the evaluations so far, so those are the whole state.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from rules.errors import InputError
from rules.setting import Setting
from tuner.search.archive import Archive, Evaluation
from tuner.search.screening import ScreenedSearch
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


class Screening(NamedTuple):
    """A first stage of each generation, on a sample of the shops. It counts in no budget."""

    search: ScreenedSearch
    evaluator: Evaluating
    archive: Archive


def run_search(
    search: Search,
    untuned: Sequence[Setting],
    evaluator: Evaluating,
    archive: Archive,
    stopping: Stopping,
    screening: Screening | None = None,
) -> Iterator[Evaluation]:
    """Add evaluations to the archives, yielding each. Generation 0 is `untuned`, on any budget.

    Given the archives of a stopped run, it goes on exactly as the unbroken run would have.
    """

    def must_stop_now() -> bool:
        return len(archive) > 0 and stopping.should_stop_now()  # there is always a setting to show

    def evaluate(
        asked: Iterable[Setting], by: Evaluating, into: Archive, most: int | None = None
    ) -> Iterator[Evaluation]:
        untried = itertools.islice((each for each in asked if each.spec not in into), most)
        for setting, outcome in by.outcomes(untried, must_stop_now):
            if isinstance(outcome, InputError) and setting == Setting.of(setting.rule):
                raise outcome  # a rule that fails as it comes is at fault, and not one setting
            evaluation = Evaluation.of(setting.spec, number, outcome, archive.goal)
            into.add(evaluation)
            yield evaluation

    number = max(archive.last_generation, screening.archive.last_generation if screening else 0)
    for earlier in range(number):
        if screening:
            screening.search.tell_screened(screening.archive.generation(earlier))
        search.tell(archive.generation(earlier))
    while True:
        screened: list[Evaluation] = []
        if screening and number > 0:
            yield from evaluate(screening.search.screen(), screening.evaluator, screening.archive)
            screening.search.tell_screened(screened := screening.archive.generation(number))
        if number == 0:
            yield from evaluate(untuned, evaluator, archive)
        elif not must_stop_now():
            yield from evaluate(search.ask(), evaluator, archive, stopping.budget.left(archive))
        generation = archive.generation(number)
        if stopping.should_stop(archive) or not (generation or screened):
            return
        search.tell(generation)
        number += 1
