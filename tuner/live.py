"""What a live shop tells a `Dispatcher` of its jobs and machines."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

from rules.definition import Rule, far_symbols
from rules.errors import InputError
from rules.job import FAR_SIGHTED


@dataclass(frozen=True, kw_only=True)
class WaitingJob:
    """A job in a queue. All times are numbers in one unit, such as working hours since a date."""

    name: str
    duration: float  # of the waiting operation
    work_left: float  # in the job, this operation included
    total_work: float
    due: float
    joined: float  # when it joined this queue
    next_duration: float = 0  # of its next operation; 0 on the last
    next_queue_work: float = 0  # durations of the other jobs waiting at its next work centre
    release: float = 0
    weight: float = 1
    setup: float = 0  # that this pick would cost now, as far as the sequence decides
    last_step: bool = False  # needed only where work_left counts a wait or a parent after it
    operations_left: int | None = None  # this one included
    backlog: float | None = None  # work that waits or runs at its next centre, for each machine
    backlog_after: float | None = None  # the same at the centre after that

    def __post_init__(self) -> None:
        _check_numbers(self, "job")
        if not 0 < self.duration <= self.work_left * (1 + 1e-9):
            raise InputError(f"job {self.name} needs 0 < duration <= work_left")
        if (
            min(self.total_work, self.weight) <= 0
            or min(self.next_duration, self.next_queue_work, self.setup) < 0
            or min(self.backlog or 0, self.backlog_after or 0) < 0
            or (self.operations_left is not None and self.operations_left < 1)
        ):
            raise InputError(
                f"job {self.name} needs total_work, weight and operations_left above 0, and no"
                " negative work"
            )


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A machine that could do a job's next operation. Times are lengths, in one unit."""

    name: str
    duration: float  # of the operation there, and of the wait after it
    free_in: float = 0  # until it has done what it is doing, and is on shift
    queue_work: float = 0  # its share of the work that waits at its centre
    setup: float = 0  # that the job would need on it as it is set up now

    def __post_init__(self) -> None:
        _check_numbers(self, "alternative")


def far_sight(
    rule: Rule, jobs: list[WaitingJob], crowd: float | None, horizon: float | None
) -> dict[str, list[float]]:
    """Each far-sighted symbol by job. What is wanted and not given is guessed from this queue."""
    far = {name: [0.0] * len(jobs) for name in FAR_SIGHTED}
    if not far_symbols(rule):
        return far
    mean_duration = sum(job.duration for job in jobs) / len(jobs)
    work_left, missing = sum(job.work_left for job in jobs), set()
    for slot, job in enumerate(jobs):
        for name, (given, guess) in {
            "n": (job.operations_left, 1 + (job.work_left - job.duration) / mean_duration),
            "backlog": (job.backlog, job.next_queue_work),
            "backlog_after": (job.backlog_after, 0),
            "crowd": (crowd, len(jobs)),
            "horizon": (horizon, work_left),
        }.items():
            far[name][slot] = guess if given is None else given
            if given is None and name in far_symbols(rule):
                missing.add(name)
    if missing:
        wanted = ", ".join("operations_left" if name == "n" else name for name in sorted(missing))
        warnings.warn(f"{rule.name} picks better if given {wanted}", stacklevel=3)
    return far


def _check_numbers(described: WaitingJob | Alternative, kind: str) -> None:
    for name, value in vars(described).items():
        left_out = value is None and name in ("operations_left", "backlog", "backlog_after")
        if name != "name" and not left_out and not is_finite(value):
            raise InputError(f"{name} of {kind} {described.name} must be a number, not {value!r}")


def is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False
