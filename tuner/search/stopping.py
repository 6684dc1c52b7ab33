"""Stopping criteria. The `name` of the criterion that is met becomes the run's `stopped_by`."""

import math
import time
from collections.abc import Callable, Sequence
from numbers import Real

from rules.errors import InputError
from tuner.common.wording import option
from tuner.search.archive import Archive, NormalizedHypervolume, violations

EXHAUSTED = "exhausted"  # no criterion was met, but the search found nothing new to try
_MIN_GAIN = 0.001  # the relative gain in hypervolume that counts as progress
_GRACE_SECONDS = 4.0  # how long held-out scoring may go on once a stop is urgent


class StoppingCriterion:
    """Decides when to stop. A subclass needs a `name` and `should_stop`."""

    name: str

    def should_stop(self, archive: Archive) -> bool:
        """Returns whether to stop after the generation that has just ended."""
        return self.should_stop_now()

    def should_stop_now(self) -> bool:
        """Returns whether to stop before the next evaluation. Once true, it must stay true."""
        return False

    def should_abort(self) -> bool:
        """Returns whether even the final scoring of the front has to end."""
        return False


class Budget(StoppingCriterion):
    name = "budget"

    def __init__(self, evaluations: int, untuned: int) -> None:
        """All `untuned` settings are evaluated, even if they exceed `evaluations`."""
        self.evaluations = evaluations
        self.goal = max(evaluations, untuned)

    def left(self, archive: Archive) -> int:
        return max(self.evaluations - len(archive), 0)

    def should_stop(self, archive: Archive) -> bool:
        return len(archive) >= self.goal


class TimeLimit(StoppingCriterion):
    name = "time limit"

    def __init__(self, seconds: float | None) -> None:
        """Starts the clock. With None, there is no limit."""
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise InputError(f"{option('time_limit')} must be above 0 seconds, not {seconds!r}")
        self.deadline = time.monotonic() + (seconds or math.inf)
        self.reserve = 0.0  # seconds that scoring the front will take
        self._has_passed = False

    def should_stop_now(self) -> bool:
        if time.monotonic() + self.reserve >= self.deadline:
            self._has_passed = True  # even if the reserve shrinks again
        return self._has_passed

    def should_abort(self) -> bool:
        return time.monotonic() >= self.deadline + _GRACE_SECONDS


class Interrupt(TimeLimit):
    """A deadline that Ctrl-C sets."""

    name = "interrupt"

    def __init__(self) -> None:
        super().__init__(None)

    def request(self) -> None:
        self.deadline = time.monotonic()


class Patience(StoppingCriterion):
    name = "patience"

    def __init__(self, evaluations: int) -> None:
        self._evaluations = evaluations

    def should_stop(self, archive: Archive) -> bool:
        """Returns whether the latest evaluations, not counting untuned ones, made no progress."""
        scored = archive.evaluations
        earlier = scored[: -self._evaluations]
        if not earlier or scored[-self._evaluations].generation == 0:
            return False
        nearest = violations(earlier, archive.goal).min()
        if nearest > 0:  # there was no volume yet, so coming nearer to the limits counts
            return bool(violations(scored, archive.goal).min() > (1 - _MIN_GAIN) * nearest)
        volume = NormalizedHypervolume(archive)
        return volume(scored) < (1 + _MIN_GAIN) * volume(earlier)


class Callback(StoppingCriterion):
    name = "callback"

    def __init__(self, wants_to_stop: Callable[[Archive], object], resumed_at: int) -> None:
        self._wants_to_stop = wants_to_stop
        self._seen = resumed_at  # the number of evaluations at the last call

    def should_stop(self, archive: Archive) -> bool:
        if len(archive) == self._seen:
            return False
        self._seen = len(archive)
        return bool(self._wants_to_stop(archive))


class Stopping:
    """Combines a run's criteria. If several are met, the first is recorded as the cause."""

    def __init__(
        self, budget: Budget, time_limit: TimeLimit, others: Sequence[StoppingCriterion]
    ) -> None:
        self.budget = budget
        self.time_limit = time_limit
        self.cause = EXHAUSTED
        self.interrupt = Interrupt()
        self._criteria = [*others, self.interrupt, budget, time_limit]

    def should_stop(self, archive: Archive) -> bool:
        due = [criterion.name for criterion in self._criteria if criterion.should_stop(archive)]
        if due:
            self.cause = due[0]
        return bool(due)

    def should_stop_now(self) -> bool:
        return any(criterion.should_stop_now() for criterion in self._criteria)

    def should_abort(self) -> bool:
        return any(criterion.should_abort() for criterion in self._criteria)
