"""A full schedule: when and where each operation runs."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.spans import lowest_free
from tuner.common.types import Floats, Ints
from tuner.model.shop import UNLIMITED, Shop
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import NO_RULE, DispatchLists, SimulatedShop, Simulator

ByTitle = dict[str, np.ndarray | list[str]]  # the columns of a table


class Bookings(NamedTuple):
    """The periods in which one crew's members are busy."""

    batch: Ints  # the first operation of the batch that the member works on
    member: Ints
    begin: Floats
    end: Floats


class Waits(NamedTuple):
    """The operations for which a free machine waits."""

    operation: Ints
    expected: Floats
    until: Floats  # when the machine stops waiting
    instead: Ints  # the operation that is to start then


class Timetable:
    """A schedule as arrays, by operation and by job. Moments are times of the shop's `clock`."""

    def __init__(self, shop: Shop, spec: str, outcome: SimulatedShop) -> None:
        self.shop = shop
        self.spec = spec
        self.objectives = dict(zip(OBJECTIVES, outcome.scores.tolist(), strict=True))
        (scale,) = outcome.packed.shops["scale"]
        self.tick = 1 / scale  # what times are rounded to

        self.rows = np.flatnonzero(outcome.log["turn"])  # the shop's rows that were chosen
        log = outcome.log[self.rows]
        jobs = outcome.jobs
        self.job = shop.job_of[self.rows]
        self.center = shop.center[self.rows]
        self.turn = log["turn"]
        self.rides = log["rides"]
        self.sets_up = log["sets_up"]
        first_machine = outcome.packed.centers["first_machine"][self.center]
        self.machine = np.where(log["machine"] < 0, -1, log["machine"] - first_machine)
        self.start, self.setup, self.setup_end, self.end, self.goes_on = (
            log[name] / scale for name in ("start", "setup", "setup_end", "end", "goes_on")
        )

        self.held = log["held"] / scale  # for how long its centre had been held when it started
        awaited = np.flatnonzero(log["awaited_until"])
        instead = np.searchsorted(self.rows, log["passed_over"][awaited])
        went_first = self.turn[awaited] < self.turn[instead]
        awaited = awaited[went_first]
        instead = instead[went_first]
        expected = log["expected"][awaited]
        until = log["awaited_until"][awaited]
        self.waits = Waits(awaited, expected / scale, until / scale, instead)

        self.release = jobs["released_at"] / scale
        self.completion = jobs["done_at"] / scale
        self.working_completion = jobs["completion"] / scale  # in working time
        self.deadline = jobs["deadline"] / scale
        self.late = jobs["counted"] & (jobs["done_at"] > jobs["deadline"])
        self.tardiness = np.maximum(jobs["completion"] - jobs["due"], 0) * jobs["counted"] / scale

    @property
    def lists(self) -> DispatchLists:
        order = np.lexsort((self.turn, self.start))
        until = np.zeros(len(order))
        until[self.waits.operation] = self.waits.until
        return DispatchLists(self.rows[order], self.machine[order], self.rides[order], until[order])

    @cached_property
    def lead(self) -> Ints:
        """The first operation of each operation's batch, which is itself if it runs alone."""
        order = np.argsort(self.turn)
        lead = np.empty(len(self.turn), np.int64)
        lead[order] = order[~self.rides[order]][np.cumsum(~self.rides[order]) - 1]
        return lead

    @cached_property
    def work(self) -> Floats:
        """The time for which each operation's batch runs after the set-up."""
        longest = np.zeros(len(self.rows))
        np.maximum.at(longest, self.lead, self.shop.duration[self.rows])
        return longest[self.lead]

    @cached_property
    def bookings(self) -> dict[str, Bookings]:
        """The bookings of each crew, by its name."""
        return {crew: self._bookings(crew) for crew in self.shop.crews}

    def _bookings(self, crew: str) -> Bookings:
        whole, for_setup = (
            self.shop.needing(crew, setup_only=only)[self.rows] for only in (False, True)
        )
        batches = np.unique(self.lead[whole | (for_setup & self.sets_up)])
        begin = self.start[batches]
        end = np.where(
            np.isin(batches, self.lead[whole]), self.end[batches], self.setup_end[batches]
        )
        return Bookings(batches, np.array(lowest_free(begin, end), np.int64), begin, end)

    def crew_names(self) -> list[str]:
        """Returns who works on each operation's batch, as in "Welders #2
        Jig #1".
        """
        names: list[list[str]] = [[] for _ in self.rows]
        for crew, booked in self.bookings.items():
            for first, member in zip(booked.batch.tolist(), booked.member.tolist(), strict=True):
                names[first].append(f"{crew} #{member + 1}")
        return [" | ".join(names[lead]) for lead in self.lead.tolist()]

    def machine_name(self, center: int, machine: int) -> str:
        name = self.shop.centers[center]
        if machine < 0:
            return ""
        if self.shop.machines[center] in (1, UNLIMITED):
            return name
        return f"{name} #{machine + 1}"

    def operation_columns(self) -> ByTitle:
        shop = self.shop
        pairs = list(zip(self.center.tolist(), self.machine.tolist(), strict=True))
        names = {pair: self.machine_name(*pair) for pair in set(pairs)}
        end = self.end_stamps(self.end, self.release[self.job])
        return {
            "job": _take(shop.jobs, self.job),
            "step": shop.step_labels[self.rows].tolist(),
            "work_center": _take(shop.centers, self.center),
            "machine": [names[pair] for pair in pairs],
            "start": np.where(self.start == self.end, end, self.stamps(self.start, ending=False)),
            "end": end,
            "setup": self.setup,
            **({"crew": self.crew_names()} if shop.crews else {}),
        }

    def job_columns(self) -> ByTitle:
        """Returns the jobs' table. A part that is not counted has no due time or tardiness."""
        shop = self.shop
        due = self.shop.due
        if dates := shop.dates:
            moments = dates.due if len(dates.due) else dates.calendar.moments(due, ending=True)
            due = moments.astype("M8[s]")
        return {
            "job": list(shop.jobs),
            "due": np.where(shop.counted, due, np.array(None, due.dtype)),
            "completion": self.end_stamps(self.completion, self.release),
            "tardiness": np.where(shop.counted, self.tardiness, np.nan),
        }

    def end_stamps(self, times: Floats, release: Floats) -> np.ndarray:
        # A job with no work yet is done when its shift begins, not when the last one ended.
        ends = self.stamps(times, ending=True)
        return np.where(times <= release, self.stamps(times, ending=False), ends)

    def stamps(self, times: Floats, *, ending: bool) -> np.ndarray:
        """Returns the times as dates if the shop has a calendar, or else unchanged."""
        clock = self.shop.clock
        if clock:
            return clock.moments(times, ending=ending).astype("M8[s]")
        return times


def dispatched(shop: Shop, setting: Setting) -> Timetable:
    return Timetable(shop, setting.spec, Simulator([shop], detailed=True).outcome(setting))


def following(shop: Shop, spec: str, lists: DispatchLists) -> Timetable:
    """Returns the timetable that starts each operation as early as the lists' order allows."""
    simulator = Simulator([shop], detailed=True).with_lists(lists, strict=True)
    return Timetable(shop, spec, simulator.outcome(NO_RULE))


def _take(names: Sequence[str], indices: np.ndarray) -> list[str]:
    return np.array(names, object)[indices].tolist()
