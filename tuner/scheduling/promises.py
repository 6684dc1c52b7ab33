"""The earliest due dates that orders meet with a given chance, when run with those dates."""

import copy
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.types import Floats, Ints, Listing
from tuner.common.wording import option
from tuner.model.assemblies import earliest_starts, inherited
from tuner.model.calendar import DAY, HOUR, format_moments
from tuner.model.scenarios import FRESH
from tuner.scheduling.open_books import OpenBooks, independent_rows
from tuner.scheduling.risk import PlanInScenarios, draw
from tuner.scheduling.schedule import Analysis
from tuner.simulation.simulator import Simulator

_GROWTH = 1.2  # from one date that is tried to the next
_LONGEST = 200  # times the whole plan
_HOPELESS = 0.25  # below the chance, on the first scenarios, for the rest to be skipped
_ROUNDS = 6


class Due(NamedTuple):
    working: float  # as rules see it
    deadline: float  # on the shop's clock
    shown: str | float


class Promises(NamedTuple):
    analysis: Analysis
    due: dict[int, Due]  # by job
    chance: Floats  # by known job, as is the next
    without: Floats  # if the promised orders were not there
    falls: Ints  # the other jobs whose chance surely falls, the furthest first

    @property
    def table(self) -> Listing:
        names = self.analysis.timetable.shop.jobs
        rows = ([names[job], due.shown, float(self.chance[job])] for job, due in self.due.items())
        return ["job", "due", "chance"], list(rows)

    @property
    def displaced(self) -> dict[str, tuple[float, float]]:
        """For each order whose chance falls, that chance without the promises and with them."""
        names = self.analysis.timetable.shop.jobs
        return {names[j]: (float(self.without[j]), float(self.chance[j])) for j in self.falls}


def promised(analysis: Analysis, jobs: Sequence[int], chance: float) -> Promises:
    """Returns the dates to promise. New orders are drawn until they outlast those dates."""
    open_books = analysis.open_books
    found = _promised(analysis, open_books, jobs, chance)
    for _ in range(_ROUNDS):
        latest = max(due.working for due in found.due.values())
        if not open_books or latest <= open_books.until:
            break
        open_books = OpenBooks.of(
            analysis.timetable, analysis.setting, analysis.conditions, 3 * latest
        )
        found = _promised(analysis, open_books, jobs, chance)
    return found


def _promised(
    analysis: Analysis, open_books: OpenBooks | None, jobs: Sequence[int], chance: float
) -> Promises:
    """Dates each order in turn until all hold, as an earlier date for one can cost another."""
    shop = analysis.timetable.shop
    conditions = analysis.conditions
    scenarios = (
        open_books.in_scenarios(open_books.books, conditions)
        if open_books
        else draw(shop, conditions, analysis.scenarios, FRESH)
    )
    runs = PlanInScenarios(scenarios, analysis.workers, len(shop.jobs))
    counted_under = inherited(np.arange(len(shop.jobs)), shop.parent, shop.counted)
    members = {job: np.flatnonzero(counted_under == job) for job in jobs}
    ladder = _Ladder(analysis)
    ready = earliest_starts(shop.release.clip(0), shop.work, shop.parent) + shop.work
    lowest = {job: ladder.rung_before(ready[job] / 2) for job in jobs}
    rungs = dict(lowest)

    def done(change: Callable[[Simulator], Simulator], first_only: bool = False) -> Floats:
        changed = copy.copy(runs)
        changed.simulators = list(map(change, runs.simulators[: 2 if first_only else None]))
        return changed.live_with_completions(analysis.setting)[1]

    def dated(tried: dict[int, int]) -> Callable[[Simulator], Simulator]:
        def change(simulator: Simulator) -> Simulator:
            for job, rung in tried.items():
                simulator = simulator.with_due(
                    members[job], *np.outer(ladder.due(rung)[:2], np.ones(len(members[job])))
                )
            return simulator

        return change

    def holds(job: int, rung: int) -> bool:
        change, deadline = dated(rungs | {job: rung}), ladder.due(rung).deadline
        if (
            len(runs.simulators) > 2
            and _met(done(change, True)[:, job], deadline).mean() < chance - _HOPELESS
        ):
            return False
        return bool(_met(done(change)[:, job], deadline).mean() >= chance - 1e-9)

    for round_ in range(_ROUNDS):
        before = dict(rungs)
        for job in jobs:
            # The first round meets the others' earliest dates, so the second begins afresh.
            first = (lowest if round_ == 1 else rungs)[job]
            rung = _first_that_holds(functools.partial(holds, job), first, ladder.last)
            if rung is None:
                raise InputError(
                    f"no date holds for {shop.jobs[job]}, as the rule keeps putting it off. Give"
                    f" another rule, or a lower {option('chance')}."
                )
            rungs[job] = rung
        if rungs == before or len(jobs) == 1:
            break

    due = {job: ladder.due(rung) for job, rung in rungs.items()}
    deadline = analysis.timetable.deadline.copy()
    deadline[list(due)] = [each.deadline for each in due.values()]
    absent = np.concatenate(list(members.values()))
    with_them, without = (
        _met(done(change), deadline) for change in (dated(rungs), lambda s: s.without(absent))
    )
    fall = independent_rows(without.astype(float) - with_them, open_books)
    is_sure = fall.mean(axis=0) > 2.5 * fall.std(axis=0) / math.sqrt(len(fall))
    falls = np.flatnonzero(is_sure & shop.counted & ~np.isin(np.arange(len(deadline)), absent))
    falls = falls[np.argsort(-fall.mean(axis=0)[falls], kind="stable")]
    return Promises(analysis, due, with_them.mean(axis=0), without.mean(axis=0), falls)


def _met(done: Floats, deadline: Floats | float) -> np.ndarray:
    return done <= deadline + 1e-9


def _first_that_holds(holds: Callable[[int], bool], first: int, last: int) -> int | None:
    """Returns the first rung that holds, by growing steps and then by bisection."""
    failed, rung = first - 1, first
    while not holds(rung):
        failed, rung = rung, max(rung + 1, int(_GROWTH * rung))
        if rung > last:
            return None
    while rung - failed > 1:
        middle = (failed + rung) // 2
        failed, rung = (failed, middle) if holds(middle) else (middle, rung)
    return rung


class _Ladder:
    """The dates that may be promised: days if the export's are, else hours or round numbers."""

    def __init__(self, analysis: Analysis) -> None:
        shop = analysis.timetable.shop
        self._dates, self._clock = shop.dates, shop.clock
        span = max(float(analysis.timetable.working_completion.max()), 1e-6)
        self._step = 10.0 ** math.floor(math.log10(max(shop.work.mean(), span / 1e4) / 10))
        if shop.dates:
            by_days = len(shop.dates.due) and shop.dates.whole_day[shop.counted].all()
            self._step = DAY if by_days else HOUR
        self.last = self.rung_before(
            _LONGEST * span if not shop.dates else min(_LONGEST * span, span + 20_000)
        )

    def rung_before(self, working: float) -> int:
        if not self._dates:
            return max(int(working / self._step), 1)
        calendar = self._dates.calendar
        (moment,) = calendar.moments(np.array([working]), ending=True)
        return max(int(moment // self._step - calendar.start // self._step), 1)

    def due(self, rung: int) -> Due:
        if not (self._dates and self._clock):
            time = float(f"{rung * self._step:.12g}")
            return Due(time, time, time)
        calendar = self._dates.calendar
        moment = int((calendar.start // self._step + rung) * self._step)
        text = format_moments([moment - (self._step == DAY) * DAY])[0]
        working, deadline = (float(each.hours([moment])[0]) for each in (calendar, self._clock))
        return Due(working, deadline, text[:10] if self._step == DAY else text)
