"""Evaluates many settings on many shops, in parallel through joblib."""

import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from typing import Protocol, TypeAlias

import joblib
import numpy as np

from rules.errors import InputError, check_whole
from rules.setting import Setting
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.shop import Shop
from tuner.simulation.scoring import Scoring
from tuner.simulation.simulator import Simulator

Stop: TypeAlias = Callable[[], bool]
ScoresOrError: TypeAlias = Floats | InputError  # each objective by shop, or why the setting failed
Task: TypeAlias = tuple[int, Sequence[Setting]]  # a simulator's index, and what to run on it

# Long enough to hide the cost of handing a task out, short enough to stop and to share promptly.
_OPERATIONS_PER_SIMULATOR = 150_000  # shops are grouped into simulators of about this size
_OPERATIONS_PER_TASK = 60_000  # with few shops, a task holds several settings, up to this size


def never() -> bool:
    return False


class Pool(Protocol):
    def run(
        self, simulators: Sequence[Simulator], tasks: Iterable[Task], stop: Stop
    ) -> Iterator[list[ScoresOrError]]:
        """Yields each task's scores in order, and ends early once `stop` returns true."""


class Threads:
    """A pool of local threads. The engine releases the GIL, so they share the shops."""

    def __init__(self, workers: int | None = None) -> None:
        if workers is not None:
            check_whole(option("workers"), workers, 1)
        self.workers = workers or joblib.cpu_count()

    def run(
        self, simulators: Sequence[Simulator], tasks: Iterable[Task], stop: Stop
    ) -> Iterator[list[ScoresOrError]]:
        cancelled = threading.Event()

        def work(simulator: int, settings: Sequence[Setting]) -> list[ScoresOrError] | None:
            if cancelled.is_set() or stop():
                return None
            return [simulators[simulator].attempt(setting) for setting in settings]

        workers = min(self.workers, len(tasks)) if isinstance(tasks, Sized) else self.workers
        # With pre_dispatch, this thread makes all tasks while the workers run the first ones.
        parallel = joblib.Parallel(
            workers, backend="threading", return_as="generator", pre_dispatch="all"
        )
        wanted = itertools.takewhile(lambda _: not cancelled.is_set(), tasks)
        results = parallel(joblib.delayed(work)(*task) for task in wanted)
        try:
            yield from itertools.takewhile(lambda scores: scores is not None, results)
        finally:
            cancelled.set()
            for _ in results:  # joblib warns of results that are left unread
                pass


class Evaluator:
    """Scores settings on one fixed list of shops."""

    def __init__(self, shops: Sequence[Shop], scoring: Scoring, pool: Pool) -> None:
        self._scoring = scoring
        self._pool = pool
        sizes = np.array([len(shop.duration) + 1 for shop in shops])
        count = max(1, int(sizes.sum() // _OPERATIONS_PER_SIMULATOR))
        group_of = (np.cumsum(sizes) - sizes) * count // sizes.sum()
        self._simulators = [
            Simulator(list(itertools.compress(shops, group_of == simulator)), scoring)
            for simulator in np.unique(group_of)
        ]
        self._settings_per_task = int(np.clip(_OPERATIONS_PER_TASK // sizes.sum(), 1, 16))
        # A group's mean is over the shops that have it, so these make up for the zeros of the rest.
        having = np.sum([scoring.members(shop).any(axis=1) for shop in shops], axis=0)
        self._factors = np.append([1] * len(scoring.objectives), len(shops) / np.maximum(having, 1))

    def on(self, shops: Sequence[Shop]) -> "Evaluator":
        """Returns an evaluator for other shops, with the same scoring and workers."""
        return Evaluator(shops, self._scoring, self._pool)

    def means(self, settings: Sequence[Setting], stop: Stop = never) -> Iterator[tuple[float, ...]]:
        """Yields each setting's objectives, averaged over the shops."""
        return (tuple(mean_over_shops(scores).tolist()) for scores in self.by_shop(settings, stop))

    def by_shop(self, settings: Sequence[Setting], stop: Stop = never) -> Iterator[Floats]:
        """Yields each setting's objectives by shop, and raises the error of one that fails."""
        for _, outcome in self.outcomes(settings, stop):
            if isinstance(outcome, InputError):
                raise outcome
            yield outcome

    def outcomes(
        self, settings: Iterable[Setting], stop: Stop = never
    ) -> Iterator[tuple[Setting, ScoresOrError]]:
        """Yields each setting with its scores or error, until `stop`. `settings` may be lazy."""
        groups: deque[list[Setting]] = deque()

        def make_tasks() -> Iterator[Task]:
            rest = iter(settings)
            while group := list(itertools.islice(rest, self._settings_per_task)):
                groups.append(group)
                yield from ((simulator, group) for simulator in range(len(self._simulators)))

        tasks = list(make_tasks()) if isinstance(settings, Sized) else make_tasks()
        if not tasks:
            return
        parts = []
        for part in self._pool.run(self._simulators, tasks, stop):
            parts.append(part)
            if len(parts) == len(self._simulators):
                for setting, *outcomes in zip(groups.popleft(), *parts, strict=True):
                    yield setting, _joined(outcomes, self._factors)
                parts = []


def _joined(parts: list[ScoresOrError], factors: Floats) -> ScoresOrError:
    scores = []
    for part in parts:
        if isinstance(part, InputError):
            return part
        scores.append(part)
    return np.concatenate(scores) * factors


def mean_over_shops(scores: Floats) -> Floats:
    """Returns column means, summed exactly so that the shops' order cannot change a digit."""
    return np.array([math.fsum(column) for column in scores.T.tolist()]) / len(scores)
