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
    """A search algorithm, such as `SurrogateSearch` or `TextbookSearch`."""

    def ask(self) -> Iterable[Setting]:
        """Returns the next generation of untried settings, which is empty once none are left."""

    def tell(self, generation: Sequence[Evaluation]) -> None:
        """Records the results of a whole generation."""


class Evaluating(Protocol):
    """The part of an `Evaluator` that the loop uses."""

    def outcomes(
        self, settings: Iterable[Setting], stop: Stop
    ) -> Iterator[tuple[Setting, ScoresOrError]]:
        """Yields each setting with its scores by shop, or with the cause of its failure."""


class Screening(NamedTuple):
    """The first stage of each generation, on a sample of the shops and outside the budget."""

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
    """Adds evaluations to the archives and yields each. Generation 0 is all of `untuned`.

    Given the archives of a stopped run, it continues exactly as the unbroken run would have.
    """

    def must_stop_now() -> bool:
        return len(archive) > 0 and stopping.should_stop_now()  # there is always a setting to show

    def evaluate(
        asked: Iterable[Setting], by: Evaluating, into: Archive, limit: int | None = None
    ) -> Iterator[Evaluation]:
        untried = itertools.islice((each for each in asked if each.spec not in into), limit)
        for setting, outcome in by.outcomes(untried, must_stop_now):
            if isinstance(outcome, InputError) and setting == Setting.of(setting.rule):
                raise outcome  # if the defaults fail, the rule itself is at fault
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
