"""The search itself: generation after generation, until the budget is spent."""

from collections.abc import Callable, Iterator, Sequence

from rules.setting import Setting
from tuner.search.archive import Archive, Evaluation
from tuner.search.generations import Breeder
from tuner.simulation.evaluation import Stop

Score = Callable[[Sequence[Setting], Stop], Iterator[tuple[float, ...]]]


def search(
    breeder: Breeder, score: Score, archive: Archive, budget: int, stop: Stop
) -> Iterator[Evaluation]:
    """Add evaluations to the archive, yielding each. Generation 0 runs whatever the budget.

    Given the archive of a stopped run, it goes on exactly as the unbroken run would have.
    """
    generation = archive.evaluations[-1].generation if archive else 0
    earlier = Archive(each for each in archive.evaluations if each.generation < generation)
    candidates = breeder.generation(generation, earlier)
    while candidates:
        waiting = [setting for setting in candidates if setting.spec not in archive.by_spec]
        if generation > 0:
            waiting = waiting[: max(budget - len(archive), 0)]
        # However soon the stop comes, there is one setting to show.
        scored = score(waiting, lambda: len(archive) > 0 and stop())
        for index, scores in enumerate(scored):
            archive.add(Evaluation(waiting[index].spec, generation, scores))
            yield archive.evaluations[-1]
        if len(archive) >= budget or stop():
            return
        generation += 1
        candidates = breeder.generation(generation, archive)
