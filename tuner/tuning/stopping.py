"""When a search stops. Each reason is an object, and its `name` becomes the run's `stopped_by`."""

import math
import time
from collections.abc import Sequence
from numbers import Real

from rules.errors import InputError
from tuner.common.wording import option
from tuner.tuning.archive import Archive

EXHAUSTED = "exhausted"  # no reason was due, but the search found nothing new to try
_GRACE_SECONDS = 4.0  # how long held-out scoring may go on once a stop is urgent


class Reason:
    """A reason to stop. A new one needs a `name`, and `is_due`."""

    name: str

    def is_due(self, archive: Archive) -> bool:
        """Is asked after each generation."""
        return self.is_urgent()

    def is_urgent(self) -> bool:
        """Is asked before each evaluation. It must then stay true, or half a generation breeds."""
        return False

    def is_overdue(self) -> bool:
        """Whether even the scoring of the front has to end."""
        return False


class Budget(Reason):
    name = "budget"

    def __init__(self, evaluations: int, untuned: int) -> None:
        """The `untuned` settings are evaluated, even where they are more."""
        self.evaluations = evaluations
        self.goal = max(evaluations, untuned)

    def left(self, archive: Archive) -> int:
        return max(self.evaluations - len(archive), 0)

    def is_due(self, archive: Archive) -> bool:
        return len(archive) >= self.goal


class TimeLimit(Reason):
    name = "time limit"

    def __init__(self, seconds: float | None) -> None:
        """The time counts from now. None is no limit."""
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise InputError(f"{option('time_limit')} must be above 0 seconds, not {seconds!r}")
        self.deadline = time.monotonic() + (seconds or math.inf)
        self.reserve = 0.0  # seconds that scoring the front will take
        self._has_passed = False

    def is_urgent(self) -> bool:
        if time.monotonic() + self.reserve >= self.deadline:
            self._has_passed = True  # even if the reserve shrinks again
        return self._has_passed

    def is_overdue(self) -> bool:
        return time.monotonic() >= self.deadline + _GRACE_SECONDS


class Interrupt(TimeLimit):
    """A deadline that Ctrl-C sets."""

    name = "interrupt"

    def __init__(self) -> None:
        super().__init__(None)

    def request(self) -> None:
        self.deadline = time.monotonic()


class Stopping:
    """All of a run's reasons. Of several that are due, the first is given as the cause."""

    def __init__(self, budget: Budget, time_limit: TimeLimit, others: Sequence[Reason]) -> None:
        self.budget = budget
        self.time_limit = time_limit
        self.cause = EXHAUSTED
        self._reasons = [budget, *others, time_limit]

    def is_due(self, archive: Archive) -> bool:
        due = [reason.name for reason in self._reasons if reason.is_due(archive)]
        if due:
            self.cause = due[0]
        return bool(due)

    def is_urgent(self) -> bool:
        return any(reason.is_urgent() for reason in self._reasons)

    def is_overdue(self) -> bool:
        return any(reason.is_overdue() for reason in self._reasons)
