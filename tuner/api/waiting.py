"""The data on waiting jobs and machines that a live shop gives to the `Dispatcher`."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rules.errors import InputError
from rules.job import PRICED
from rules.setting import Setting
from tuner.common.wording import listed
from tuner.exporting.symbols import symbols_used

# The fields of a job that only some settings need, and the symbols that come from each.
_SYMBOLS_OF_FIELD = {
    "next_duration": {"p_next"},
    "next_queue_work": {"W"},
    "release": {"release"},
    "weight": {"weight"},
    "setup": {"setup", "mean_setup"},
    "operations_left": {"n"},
    **{name: {name} for name in ("backlog", "backlog_after", *PRICED)},
}


@dataclass(frozen=True, kw_only=True)
class WaitingJob:
    """A job in a queue. All times are numbers in one unit, such as working hours since a date.

    A field that is None by default must be given if the dispatcher's setting uses it.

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
        The duration of its next operation, or 0 if there is none.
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
    priced_work
        The sum of duration x the centre's price, over its later operations.
    backlog_ahead
        The sum of the backlogs at the centres of its later operations.
    feed
        The symbol `feed`, as a function of `l`, the mean duration of the jobs that compete. A
        number will do for a `pick` with no job on its way, where those are the waiting jobs.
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
    next_duration: float | None = None
    next_queue_work: float | None = None
    release: float | None = None
    weight: float | None = None
    setup: float | None = None
    last_step: bool = False
    operations_left: int | None = None
    backlog: float | None = None
    backlog_after: float | None = None
    priced_work: float | None = None
    backlog_ahead: float | None = None
    feed: Callable[[float], float] | float | None = None
    size: float = 1
    family: str | None = None

    def __post_init__(self) -> None:
        _check_numbers(self, "job")
        if not 0 < self.duration <= self.work_left * (1 + 1e-9):
            raise InputError(f"job {self.name} needs 0 < duration <= work_left")
        for name in ("total_work", "size", *_SYMBOLS_OF_FIELD):
            value = getattr(self, name)
            if value is None or callable(value) or name == "release":
                continue
            if value <= 0 and name in ("total_work", "size", "weight", "operations_left"):
                raise InputError(f"{name} of job {self.name} must be above 0, not {value!r}")
            if value < 0:
                raise InputError(f"{name} of job {self.name} must be 0 or more, not {value!r}")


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


def check_given(
    setting: Setting,
    jobs: Sequence[WaitingJob],
    shop: ShopState,
    lacking: Iterable[str] = (),
    *,
    one_look: bool = False,
) -> None:
    """Raises an error that names each value that the setting uses and is not given.

    With `one_look`, the rule sees the jobs just once, all together, so that `l` has one value.
    """
    used = symbols_used(setting) | ({"weight"} if setting.by_name["weight-first"] else set())
    missing = [
        f"{field} of job {job.name}"
        for field, symbols in _SYMBOLS_OF_FIELD.items()
        if used & symbols
        for job in [job for job in jobs if getattr(job, field) is None][:1]
    ]
    if "feed" in used and not one_look and any(is_finite(job.feed) for job in jobs):
        missing.append("feed as a function of l, since the jobs that compete vary")
    missing += [name for name, value in vars(shop).items() if value is None and name in used]
    if missing := [*missing, *lacking]:
        raise InputError(f"{setting.rule.name} cannot pick without {listed(missing)}")


def _check_numbers(described: WaitingJob | Alternative, kind: str) -> None:
    for name, value in vars(described).items():
        left_out = value is None and kind == "job" and name in _SYMBOLS_OF_FIELD
        if name == "feed" and callable(value):
            continue
        if name not in ("name", "family") and not left_out and not is_finite(value):
            raise InputError(f"{name} of {kind} {described.name} must be a number, not {value!r}")


def is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False
