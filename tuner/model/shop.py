"""The shop: jobs, their routes and the work centres, checked once when built."""

import functools
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rules.errors import InputError
from tuner.common.notes import Note
from tuner.common.types import Flags, Floats, Ints, Texts
from tuner.model.calendar import HOUR, Calendar, Dates, Overtime
from tuner.model.origin import Origin

MAX_OPERATIONS = 2_000_000
LARGEST_NUMBER = 1e15  # whole numbers up to here are exact in a float
UNLIMITED = MAX_OPERATIONS + 1  # the machines of a centre without a queue
NONE = -1  # in place of a job, a centre, a machine or a set-up family
ANY = -2  # in a changeover: any other set-up family, or none

# What a shop has in these fields unless it is given them.
ROW_DEFAULTS = {
    "setup": 0.0,
    "setup_family": NONE,
    "wait": 0.0,
    "alternative": False,
    "running": False,
    "not_before": 0.0,
    "needs": NONE,
    "size": 1.0,
}
_JOB_DEFAULTS = {"parent": NONE, "counted": True}


class Down(NamedTuple):
    """A standstill, in hours of the shop's `clock` or in its plain unit."""

    center: int
    machine: int  # NONE for all
    begin: float
    end: float


class Breakdown(NamedTuple):
    """How each machine of a centre fails in scenarios. Both are in its working time."""

    center: int
    mtbf: float  # mean time between failures
    mttr: float  # mean time to repair


class Need(NamedTuple):
    """An operation's need of one member of a crew: a person or a tool."""

    crew: str
    setup_only: bool = False

    def __str__(self) -> str:
        if self.setup_only:
            return f"{self.crew}:setup"
        return self.crew


class Realisation(NamedTuple):
    """How a scenario turns out. Each row's planned times are multiplied by these factors."""

    duration: Floats
    setup: Floats
    wait: Floats
    seed: int  # of breakdowns, and of picks that stray
    of: str = ""  # the name of the shop as it was planned
    adherence: float = 1.0  # the share of picks that follow the rule


class Changeovers(NamedTuple):
    """A table of set-up times. A centre's own entries come first, then an exact `before`."""

    center: Ints  # NONE for everywhere
    before: Ints  # the family; NONE for a machine that is set up for nothing
    after: Ints  # either may be ANY
    duration: Floats


_unset: Any = functools.partial(np.empty, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Shop:
    """A job shop. Get one from `read_shop`, `read_shops`, `generate` or `build_shop`.

    It has a row for each operation, job after job, and one more for each alternative to it.

    Attributes
    ----------
    name
        Its name.
    jobs
        The names of its jobs.
    centers
        The names of its work centres.
    notes
        What was assumed in reading it, and what looks wrong.
    """

    name: str
    jobs: Sequence[str]
    centers: Sequence[str]  # in the order in which they are visited
    machines: Ints  # by centre
    first_operation: Ints  # by job: its first row; and one more for the end of the last
    center: Ints  # by row
    duration: Floats  # by row
    due: Floats  # by job, as are the next two
    release: Floats
    weight: Floats

    # By row. Those that are left out get ROW_DEFAULTS.
    steps: Sequence[str] | None = None  # the user's own labels
    setup: Floats = field(default_factory=_unset)
    setup_family: Ints = field(default_factory=_unset)  # its place in `setup_families`
    wait: Floats = field(default_factory=_unset)
    not_before: Floats = field(default_factory=_unset)  # with dates, in hours on the wall
    alternative: Flags = field(default_factory=_unset)  # to the row before
    running: Flags = field(default_factory=_unset)
    needs: Ints = field(default_factory=_unset)  # its place in `need_lists`
    size: Floats = field(default_factory=_unset)  # the room that it takes in a batch

    # By job. A part that is not counted has its parent's due time and weight.
    parent: Ints = field(default_factory=_unset)
    counted: Flags = field(default_factory=_unset)

    # Time.
    unit: str = "hours"  # of its times, unless it has dates
    dates: Dates | None = None  # set where times are working hours from a start date
    down: tuple[Down, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()
    realisation: Realisation | None = None  # set in a scenario

    # What operations need beside a machine.
    setup_families: Sequence[str] = ()
    changeovers: Changeovers | None = None
    crews: Mapping[str, int] = field(default_factory=dict)  # their sizes, of those that are needed
    need_lists: Sequence[tuple[Need, ...]] = ()
    batches: Mapping[int, float] = field(default_factory=dict)  # by centre: the batch capacity

    # From the day before: by centre, the families that its idle machines are set up for.
    set_up_for: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    frozen: tuple[int, ...] = ()  # rows that go before all others, in this order

    origin: Origin = field(default_factory=Origin)

    def __post_init__(self) -> None:
        if not self.jobs:
            raise InputError(f"{self.name} has no jobs")
        check_size(self.name, max(len(self.duration), len(self.jobs), len(self.centers)))
        for defaults, count in ((ROW_DEFAULTS, len(self.center)), (_JOB_DEFAULTS, len(self.jobs))):
            for name, default in defaults.items():
                if not len(getattr(self, name)):
                    object.__setattr__(self, name, np.broadcast_to(default, count))
        by_job = np.arange(len(self.jobs))
        by_row = self.job_of
        for what, times in (
            ("duration", self.duration),
            ("set-up", self.setup),
            ("wait", self.wait),
            ("earliest start", self.not_before),
        ):
            self._demand(times, times >= 0, by_row, f"a {what}", " of 0 or more")
        self._demand(self.weight, self.weight > 0, by_job, "the weight", " above 0")
        self._demand(self.due, True, by_job, "the due time")
        self._demand(self.release, True, by_job, "the release")

    def _demand(
        self, values: Floats, met: Flags | bool, job: Ints, what: str, how: str = ""
    ) -> None:
        for index in np.flatnonzero(~((np.abs(values) <= LARGEST_NUMBER) & met))[:1]:
            raise InputError(
                f"{self.name}: {what} of job {self.jobs[job[index]]} is {values[index]:g}."
                f" It must be a number{how}, no larger than {LARGEST_NUMBER:g}."
            )

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {len(self.jobs)} jobs, {self.operations} operations>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading it, and what looks wrong."""
        return tuple(map(str, self.origin.remarks))

    def with_origin(self, **changes: Any) -> "Shop":
        return replace(self, origin=replace(self.origin, **changes))

    def with_remarks(self, *notes: Note) -> "Shop":
        if notes:
            return self.with_origin(remarks=(*self.origin.remarks, *notes))
        return self

    @property
    def job_of(self) -> Ints:
        """The job of each row."""
        return np.repeat(np.arange(len(self.jobs)), np.diff(self.first_operation))

    @property
    def operations(self) -> int:
        return len(self.center) - int(self.alternative.sum())

    @property
    def operation_of(self) -> Ints:
        """The operation of each row, counted through the whole shop."""
        return np.cumsum(~self.alternative) - 1

    @property
    def step_numbers(self) -> Ints:
        """Each row's place in its route, from 1."""
        operation = self.operation_of
        return operation - operation[self.first_operation[self.job_of]] + 1

    @property
    def step_labels(self) -> Ints | Texts:
        """Each row's step, as the user named it or else as a number."""
        if self.steps is None:
            return self.step_numbers
        return np.array(self.steps, object)

    @property
    def fixed_setup(self) -> Floats:
        """Each row's set-up time, as far as it does not depend on the sequence."""
        return np.where(self.setup_family == NONE, self.setup, 0.0)

    @property
    def needs_machine(self) -> Flags:
        return self.duration + self.setup > 0

    @property
    def frozen_ranks(self) -> Ints:
        """Each row's place among the frozen ones, from 1, or 0."""
        ranks = np.zeros(len(self.center), np.int64)
        ranks[list(self.frozen)] = np.arange(len(self.frozen)) + 1
        return ranks

    @property
    def batch_capacities(self) -> Floats:
        """Each centre's batch capacity, or 0 where a machine takes one job at a time."""
        limits = np.zeros(len(self.centers))
        limits[list(self.batches)] = list(self.batches.values())
        return limits

    def needs_of(self, row: int) -> tuple[Need, ...]:
        if self.needs[row] == NONE:
            return ()
        return self.need_lists[self.needs[row]]

    def needing(self, crew: str, *, setup_only: bool) -> Flags:
        """Returns a mask of the rows that have this need."""
        lists = [Need(crew, setup_only) in needs for needs in self.need_lists]
        return np.append(lists, False).astype(bool)[self.needs]

    @property
    def has_changeovers(self) -> bool:
        """Whether some set-up depends on the sequence."""
        by_family = self.setup[self.setup_family != NONE].any()
        return bool(by_family or (self.changeovers and self.changeovers.duration.any()))

    @property
    def exceptions(self) -> tuple[Down | Overtime, ...]:
        """The spans in which a centre or a machine departs from its shifts."""
        return (*self.down, *(self.dates.overtime if self.dates else ()))

    @property
    def clock(self) -> Calendar | None:
        """The calendar of a schedule's times. It is the wall's if centres differ in shifts."""
        if self.dates and self.dates.by_the_wall:
            return Calendar(self.dates.calendar.start)
        return self.dates.calendar if self.dates else None

    @property
    def by_the_clock(self) -> tuple[Floats, Floats]:
        """Each job's release and due time on the shop's clock."""
        dates = self.dates
        if not (dates and dates.by_the_wall):
            return self.release, self.due
        calendar = dates.calendar
        release = dates.release
        due = dates.due
        if not len(release):
            opening = calendar.moments(self.release, ending=False)
            release = np.where(self.release > 0, opening, calendar.start)
        if not len(due):
            due = np.maximum(
                calendar.moments(self.due, ending=True), calendar.start - HOUR * (self.due < 0)
            )
        return (release - calendar.start) / HOUR, (due - calendar.start) / HOUR

    @property
    def earliest_starts(self) -> Floats:
        """Each row's `not_before` on the shop's clock: its operation's latest, unless begun."""
        if not self.not_before.any():
            return self.not_before
        hours = np.maximum.reduceat(
            self.not_before * ~self.running, np.flatnonzero(~self.alternative)
        )
        if clock := self.clock:
            hours = clock.hours(clock.after_start(hours))
        return hours[self.operation_of]

    def shortest_rows(self, length: Floats) -> Ints:
        """Returns, for each operation, the first of its rows that is lowest in `length`."""
        first = np.flatnonzero(~self.alternative)
        if len(first) == len(length):
            return first
        return np.lexsort((length, self.operation_of))[first]

    @property
    def work(self) -> Floats:
        """The least time that each job takes, but for set-ups that depend on the sequence."""
        length = self.duration + self.fixed_setup + self.wait
        rows = self.shortest_rows(length)
        return np.bincount(self.job_of[rows], length[rows], len(self.jobs)).astype(float)

    @property
    def fingerprint(self) -> str:
        """A hash of all that results depend on; names and file layout are not part of it."""
        scenario = self.realisation
        columns = {name: getattr(self, name) for name in ROW_DEFAULTS | _JOB_DEFAULTS}
        columns["not_before"] = self.earliest_starts
        columns["size"] = self.size if self.batches else np.ones(0)
        features: list[Any] = [
            columns[name] if (columns[name] != default).any() else ()
            for name, default in (ROW_DEFAULTS | _JOB_DEFAULTS).items()
        ]
        features += [self.changeovers or (), self.down, sorted(self.batches.items())]
        features += [[*self.crews.values()], self.breakdowns if scenario else ()]
        features.append((scenario.seed, scenario.adherence) if scenario else ())
        features += self.dates.wall_clock_facts() if self.dates else []
        features += [
            [([*self.crews].index(crew), setup_only) for crew, setup_only in needs]
            for needs in self.need_lists
        ]
        setups = [(center, *families) for center, families in sorted(self.set_up_for.items())]
        features += [[number for each in setups for number in (len(each), *each)], self.frozen]
        return digest(
            *(self.machines, self.first_operation, self.center),
            self.duration * scenario.duration if scenario else self.duration,
            *(self.due, self.release, self.weight),
            *(np.append(n, each) for n, each in enumerate(features) if len(each)),
        )


def digest(*arrays: Floats | Ints) -> str:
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


def concatenated_ranges(first: Ints, count: Ints) -> Ints:
    """Returns the ranges of `count` numbers from each `first` on, end to end."""
    return np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())


def natural_key(name: str) -> tuple[list[tuple[str, int, str]], str]:
    """Returns a key that sorts M2 before M10."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", name.casefold())
    return [(text, len(digits), digits) for text, digits in parts], name


def numbered_shop(
    name: str,
    center_count: int,
    lengths: Ints | list[int],
    center: ArrayLike,
    duration: ArrayLike,
    **given: Any,
) -> Shop:
    """Returns a shop whose jobs and machines are numbered. `given` sets any other field."""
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
