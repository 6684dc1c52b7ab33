"""The data on waiting jobs and machines that a live shop gives to the `Dispatcher`."""

import math
import warnings
from dataclasses import dataclass

from rules.definition import Rule, far_symbols
from rules.errors import InputError
from rules.job import FAR_SIGHTED


@dataclass(frozen=True, kw_only=True)
class WaitingJob:
    """A job in a queue. All times are numbers in one unit, such as working hours since a date.

    Parameters
    ----------
    name
        The job's name.
    duration
        The duration of the waiting operation.
    work_left
        The job's remaining work, including this operation.
    total_work
        The job's total work.
    due
        The job's due time.
    joined
        When it joined this queue, or for a job on its way when it will.
    next_duration
        The duration of its next operation.
    next_queue_work
        The work of the other jobs that wait at its next centre.
    release
        When it was released.
    weight
        Its importance to the rules that use weights.
    setup
        The sequence-dependent set-up time that it would need if it started now.
    last_step
        Whether this is its last operation. Needed only if `work_left` includes a wait or a parent.
    operations_left
        The number of its remaining operations, including this one.
    backlog
        The work that waits or runs at its next centre, per machine there.
    backlog_after
        The backlog at the centre after that.
    size
        The room that it takes in a batch.
    family
        Its set-up family. Only jobs of one family share a batch.
    """

    name: str
    duration: float
    work_left: float
    total_work: float
    due: float
    joined: float
    next_duration: float = 0
    next_queue_work: float = 0
    release: float = 0
    weight: float = 1
    setup: float = 0
    last_step: bool = False
    operations_left: int | None = None
    backlog: float | None = None
    backlog_after: float | None = None
    size: float = 1
    family: str | None = None

    def __post_init__(self) -> None:
        _check_numbers(self, "job")
        if not 0 < self.duration <= self.work_left * (1 + 1e-9):
            raise InputError(f"job {self.name} needs 0 < duration <= work_left")
        if (
            min(self.total_work, self.weight, self.size) <= 0
            or min(self.next_duration, self.next_queue_work, self.setup) < 0
            or min(self.backlog or 0, self.backlog_after or 0) < 0
            or (self.operations_left is not None and self.operations_left < 1)
        ):
            raise InputError(
                f"job {self.name} needs total_work, weight, size and operations_left above 0, and"
                " no negative work"
            )


@dataclass(frozen=True)
class Wait:
    """A dispatcher's answer that the machine is to stay free for a job on its way.

    Parameters
    ----------
    job
        The job to wait for.
    until
        When to ask again, unless a job arrives or another machine comes free before.
    instead
        The waiting job that the rule would start otherwise.
    """

    job: WaitingJob
    until: float
    instead: WaitingJob


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A machine that could do a job's next operation. Times are lengths, in one unit.

    Parameters
    ----------
    name
        The machine's name.
    duration
        The time of the operation there, with the wait after it.
    free_in
        The time until it is free and on shift.
    queue_work
        Its share of the work that waits at its centre.
    setup
        The set-up time that the job would need on it now.
    """

    name: str
    duration: float
    free_in: float = 0
    queue_work: float = 0
    setup: float = 0

    def __post_init__(self) -> None:
        _check_numbers(self, "alternative")


@dataclass(frozen=True)
class ShopState:
    """The symbols that describe the shop and not a job. Each is None if it was not given."""

    crowd: float | None
    horizon: float | None
    utilization: float | None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not (is_finite(value) and value >= 0):
                raise InputError(f"{name} must be 0 or more, not {value!r}")
        if (self.utilization or 0) > 1:
            raise InputError(f"utilization is a share from 0 to 1, not {self.utilization!r}")


def look_ahead_values(
    rule: Rule, jobs: list[WaitingJob], shop: ShopState
) -> dict[str, list[float]]:
    """Returns each look-ahead symbol by job, estimating missing values from this queue."""
    values = {name: [0.0] * len(jobs) for name in FAR_SIGHTED}
    if not far_symbols(rule):
        return values
    mean_duration = sum(job.duration for job in jobs) / len(jobs)
    work_left = sum(job.work_left for job in jobs)
    missing = set()
    for slot, job in enumerate(jobs):
        for name, (given, guess) in {
            "n": (job.operations_left, 1 + (job.work_left - job.duration) / mean_duration),
            "backlog": (job.backlog, job.next_queue_work),
            "backlog_after": (job.backlog_after, 0),
            "crowd": (shop.crowd, len(jobs)),
            "horizon": (shop.horizon, work_left),
            "utilization": (shop.utilization, 1),
        }.items():
            values[name][slot] = guess if given is None else given
            if given is None and name in far_symbols(rule):
                missing.add(name)
    if missing:
        wanted = ", ".join("operations_left" if name == "n" else name for name in sorted(missing))
        warnings.warn(f"{rule.name} picks better if given {wanted}", stacklevel=4)
    return values


def _check_numbers(described: WaitingJob | Alternative, kind: str) -> None:
    for name, value in vars(described).items():
        left_out = value is None and name in ("operations_left", "backlog", "backlog_after")
        if name not in ("name", "family") and not left_out and not is_finite(value):
            raise InputError(f"{name} of {kind} {described.name} must be a number, not {value!r}")


def is_finite(value: float) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False
