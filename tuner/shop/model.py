"""The shop: jobs, their routes and the work centres, checked once when built."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rules.errors import InputError, unknown
from tuner.shop.calendar import Dates

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

MAX_OPERATIONS = 2_000_000
LARGEST_NUMBER = 1e15  # whole numbers up to here are exact in a float


@dataclass(frozen=True, eq=False, repr=False)
class Shop:
    """A job shop. Get one from `read_shop`, `read_shops`, `generate` or `build_shop`."""

    name: str
    jobs: Sequence[str]
    centers: Sequence[str]  # in the order in which they are visited
    machines: Ints  # by centre
    first_operation: Ints  # by job, and one more for the end of the last
    center: Ints  # by operation, job after job
    duration: Floats  # by operation
    due: Floats  # by job, as are the next two
    release: Floats
    weight: Floats
    steps: Sequence[str] | None = None  # the user's own label for each operation
    dates: Dates | None = None  # set where times are working hours from a start date
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    family: str | None = None  # the built-in family that it was drawn from
    arguments: str = ""  # what reads it again on the command line

    def __post_init__(self) -> None:
        if not self.jobs:
            raise InputError(f"{self.name} has no jobs")
        check_size(self.name, max(len(self.duration), len(self.jobs), len(self.centers)))
        by_job = np.arange(len(self.jobs))
        self._demand(self.duration, self.duration >= 0, self.job_of, "a duration", " of 0 or more")
        self._demand(self.weight, self.weight > 0, by_job, "the weight", " above 0")
        self._demand(self.due, True, by_job, "the due time")
        self._demand(self.release, True, by_job, "the release")

    def _demand(self, values: Floats, met: Any, job: Ints, what: str, how: str = "") -> None:
        for index in np.flatnonzero(~((np.abs(values) <= LARGEST_NUMBER) & met))[:1]:
            raise InputError(
                f"{self.name}: {what} of job {self.jobs[job[index]]} is {values[index]:g}."
                f" It must be a number{how}, no larger than {LARGEST_NUMBER:g}."
            )

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {len(self.jobs)} jobs, {len(self.duration)} operations>"

    @property
    def job_of(self) -> Ints:
        """The job of each operation."""
        return np.repeat(np.arange(len(self.jobs)), np.diff(self.first_operation))

    @property
    def step_numbers(self) -> Ints:
        """Each operation's place in its route, from 1."""
        return np.arange(len(self.center)) - self.first_operation[self.job_of] + 1

    @property
    def work(self) -> Floats:
        """The total duration of each job."""
        return np.bincount(self.job_of, self.duration, len(self.jobs)).astype(float)

    @property
    def fingerprint(self) -> str:
        """A hash of all that results depend on; names and file layout are not part of it."""
        whole = (self.machines, self.first_operation, self.center)
        real = (self.duration, self.due, self.release, self.weight)
        return digest(*whole, *real)


def digest(*arrays: NDArray[Any]) -> str:
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(b"%d:" % len(array) + array.astype("<f8").tobytes())
    return hashed.hexdigest()[:16]


def check_size(name: str, operations: int) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(
            f"{name} is past the limit of {MAX_OPERATIONS:,} operations. Leave out finished"
            " orders, or split it into several shops."
        )


def natural_key(name: str) -> tuple[list[tuple[str, int, str]], str]:
    """Sorts M2 before M10."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", name.casefold())
    return [(text, len(digits), digits) for text, digits in parts], name


def machine_counts(centers: Sequence[str], counts: Mapping[str, int], base: Ints) -> Ints:
    """`base`, with the centres that `counts` names in any letter case set to its numbers."""
    machines = base.copy()
    place = {name.casefold(): index for index, name in enumerate(centers)}
    place |= {name: index for index, name in enumerate(centers)}
    for name, count in counts.items():
        index = place.get(str(name), place.get(str(name).casefold()))
        if index is None:
            raise unknown("work centre", str(name), centers)
        if not (str(count).strip().isdecimal() and 1 <= int(count) <= MAX_OPERATIONS):
            raise InputError(f"{name} needs a whole number of machines from 1 up, not {count!r}")
        machines[index] = int(count)
    return machines


def numbered_shop(
    name: str, center_count: int, lengths: Any, center: Any, duration: Any, **given: Any
) -> Shop:
    """A shop whose jobs and machines have numbers for names. `given` sets any other field."""
    jobs = len(lengths)
    fields: dict[str, Any] = {
        "jobs": [f"J{number}" for number in range(1, jobs + 1)],
        "centers": [f"M{number}" for number in range(1, center_count + 1)],
        "machines": np.ones(center_count, np.int64),
        "first_operation": np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64),
        "center": np.ravel(center).astype(np.int64),
        "duration": np.ravel(duration).astype(float),
        "due": np.zeros(jobs),
        "release": np.zeros(jobs),
        "weight": np.ones(jobs),
    }
    return Shop(name, **(fields | given))
