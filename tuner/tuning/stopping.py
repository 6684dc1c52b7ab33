"""When a search ends early: at its time limit, or on Ctrl-C."""

import math
import time
from numbers import Real

from rules.errors import InputError
from tuner.common.wording import option
from tuner.tuning.record import INTERRUPT, TIME_LIMIT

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
