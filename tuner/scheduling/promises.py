"""The earliest due dates that orders meet with a given chance, when run with those dates."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.definition import uses_due_dates
from rules.errors import InputError
from tuner.common.types import Flags, Floats, Ints, Listing
from tuner.common.wording import first_few, option
from tuner.model.assemblies import earliest_starts, inherited
from tuner.model.calendar import DAY, HOUR, format_moments
from tuner.model.scenarios import FRESH
from tuner.model.shop import NONE
from tuner.scheduling.open_books import OpenBooks, independent_rows
from tuner.scheduling.risk import PlanInScenarios, draw
from tuner.scheduling.schedule import Analysis
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator

_GROWTH = 1.2  # from one date that is tried to the next
_LONGEST = 200  # times the whole plan
_HOPELESS = 0.25  # below the chance, on the first scenarios, for the rest to be skipped
_EVEN = 0.5
_ENOUGH_ORDERS = 400  # new ones that come before a date, to say that an order is put off
_TRIALS_FOR_SINGLE_DATES = 16
_ANY = np.iinfo(np.int64).max
_FIRST_GROUPS = 2  # of scenarios
USUAL_CHANCES = (0.5, 0.8, 0.95)
Rungs = tuple[int, ...]  # a date for each promised order


class Due(NamedTuple):
    working: float  # as rules see it
    deadline: float  # on the shop's clock
    shown: str | float


class Promises(NamedTuple):
    analysis: Analysis
    due: dict[int, Due]  # by job
    by_chance: dict[float, dict[int, Due]]  # the same for each of the chances, where dates hold
    entered: dict[int, Due]  # earlier due dates, for the orders that hold none of their own
    chance: Floats  # by known job, as is the next
    without: Floats  # if the promised orders were not there
    falls: Ints  # the other jobs whose chance surely falls, the furthest first

    @property
    def table(self) -> Listing:
        names = self.analysis.timetable.shop.jobs
        header = ["job", "due", "chance", *["enter"] * bool(self.entered)]
        rows = (
            [names[job], due.shown, float(self.chance[job]), self.entered.get(job, due).shown]
            for job, due in self.due.items()
        )
        return header, [row[: len(header)] for row in rows]

    @property
    def caveat(self) -> str:
        """A sentence on the orders that must be entered with an earlier date, if there are any."""
        names = self.analysis.timetable.shop.jobs
        return bool(self.entered) * (
            f"The rule would put off {first_few([names[job] for job in self.entered], 5)} until any"
            " due date, so the date to enter is earlier than the one to promise."
        )

    def dates_of(self, job: int) -> list[str | float | None]:
        """Returns the order's date for each of the usual chances, or None where none holds."""
        dates = map(self.by_chance.get, USUAL_CHANCES)
        return [each[job].shown if each else None for each in dates]

    @property
    def displaced(self) -> dict[str, tuple[float, float]]:
        """For each order whose chance falls, that chance without the promises and with them."""
        names = self.analysis.timetable.shop.jobs
        return {names[j]: (float(self.without[j]), float(self.chance[j])) for j in self.falls}


def promised(analysis: Analysis, jobs: Sequence[int], chance: float) -> Promises:
    """Returns the dates to promise.

    In a busy shop, a rule can finish an order about when it is due, whenever that is. Such an order
    is entered with the date that holds half the time. If none holds then, new orders last longer.
    """
    open_books = analysis.open_books
    trials = _Trials(analysis, open_books, jobs, np.full(len(jobs), _ANY))
    while True:
        found, stuck = trials.search(chance)
        longer = open_books and open_books.longer
        is_short = open_books and longer and open_books.orders < _ENOUGH_ORDERS
        if not stuck.any() and not (is_short and max(USUAL_CHANCES) not in found):
            return _promises(analysis, open_books, trials, found, chance)
        if (put_off := stuck & (trials.latest_entered == _ANY)).any() and not is_short:
            trials.latest_entered[put_off] = np.array(found.get(_EVEN, trials.lowest))[put_off]
        elif longer:
            latest = trials.latest_entered.clip(max=_ANY if is_short else trials.last)
            open_books, trials = longer, _Trials(analysis, longer, jobs, latest)
        else:
            name = analysis.timetable.shop.jobs[jobs[int(stuck.argmax())]]
            raise InputError(
                f"no date holds for {name} up to {trials.due(trials.last).shown}, which is as far"
                " as the shop can be followed. If the rule keeps putting it off, give another. For"
                f" a date without new orders, give {option('load', 0)}."
            )


def _promises(
    analysis: Analysis,
    open_books: OpenBooks | None,
    trials: "_Trials",
    found: dict[float, Rungs],
    chance: float,
) -> Promises:
    shop, jobs, rungs = analysis.timetable.shop, trials.jobs, found[chance]

    def dates(rungs: Rungs) -> dict[int, Due]:
        return dict(zip(jobs, map(trials.due, rungs), strict=True))

    deadline = analysis.timetable.deadline.copy()
    deadline[jobs] = [each.deadline for each in dates(rungs).values()]
    with_them = _met(trials.completions(trials.entered(rungs)), deadline)
    without = _met(trials.completions(None), deadline)
    fall = independent_rows(without.astype(float) - with_them, open_books)
    is_sure = fall.mean(axis=0) > 2.5 * fall.std(axis=0) / math.sqrt(len(fall))
    falls = np.setdiff1d(np.flatnonzero(is_sure & shop.counted), trials.members)
    falls = falls[np.argsort(-fall.mean(axis=0)[falls], kind="stable")]
    by_chance = {share: dates(each) for share, each in found.items()}
    chances = with_them.mean(axis=0), without.mean(axis=0)
    entered = {
        job: trials.due(latest)
        for job, rung, latest in zip(jobs, rungs, trials.entered(rungs), strict=True)
        if latest < rung and uses_due_dates(analysis.setting.rule)
    }
    return Promises(analysis, dates(rungs), by_chance, entered, *chances, falls)


class _Trials:
    """Runs the scenarios with dates for all promised orders at once, as each can cost another."""

    def __init__(
        self,
        analysis: Analysis,
        open_books: OpenBooks | None,
        jobs: Sequence[int],
        latest_entered: Ints,
    ) -> None:
        shop = analysis.timetable.shop
        conditions = analysis.conditions
        scenarios = (
            open_books.in_scenarios(open_books.books, conditions)
            if open_books
            else draw(shop, conditions, analysis.scenarios, FRESH)
        )
        self._runs = PlanInScenarios(scenarios, analysis.workers, len(shop.jobs), keep=True)
        self._setting = analysis.setting
        self.jobs = list(jobs)
        place = np.full(len(shop.jobs), NONE)
        place[self.jobs] = range(len(jobs))
        place = inherited(place, shop.parent, shop.counted)
        self.members = np.flatnonzero(place != NONE)  # the orders with their parts
        self._order_of = place[self.members]
        ladder = _Ladder(analysis, open_books)
        release = shop.release.clip(0)
        ready = earliest_starts(release, shop.work, shop.parent) + shop.work
        self.lowest = tuple(ladder.rung_before((release[job] + ready[job]) / 2) for job in jobs)
        self.latest_entered = latest_entered  # whatever later date is promised
        self.last = ladder.last
        self.due = functools.cache(ladder.due)
        self._chances_with = functools.cache(self._find_chances)

    def search(self, chance: float) -> tuple[dict[float, Rungs], Flags]:
        """Returns the dates by chance, and a mask of the orders that have none for this chance."""
        found: dict[float, Rungs] = {}
        floor = self.lowest
        for share in sorted({chance, *USUAL_CHANCES}):
            rungs = self.earliest(floor, share)
            if (failing := self.failing(rungs, share)).any():
                return found, failing & (share <= chance)
            found[share] = self.lowered(rungs, floor, share) if share == chance else rungs
            if len(rungs) > 1:  # one order's searches share their trials, and so stay in order
                floor = found[share]
        return found, np.zeros(len(floor), bool)

    def raised(self, floor: Rungs, chance: float) -> tuple[Ints, Ints]:
        """Puts off the dates that fail, by growing steps. Returns the last two of each order."""
        rungs = np.array(floor)
        failed = rungs - 1
        while (failing := self.failing(rungs, chance)).any():
            later = np.maximum(rungs + 1, (_GROWTH * rungs).astype(int))
            if not (moving := failing & (later <= self.last)).any():
                break
            failed, rungs = np.where(moving, (rungs, later), (failed, rungs))
        return failed, rungs

    def earliest(self, floor: Rungs, chance: float) -> Rungs:
        """Searches all dates at once, by bisection. They all hold, unless one is too far off."""
        failed, rungs = self.raised(floor, chance)
        if self.failing(rungs, chance).any():
            return tuple(rungs.tolist())
        while (open_ := rungs - failed > 1).any():
            middle = np.where(open_, (failed + rungs) // 2, rungs)
            failing = self.failing(middle, chance, all_of=open_) & open_
            failed, rungs = np.where(failing, (middle, rungs), (failed, middle))
        step = 1  # a date may have held only while another's was later
        while (failing := self.failing(rungs, chance)).any() and rungs.max() <= self.last:
            rungs, step = rungs + step * failing, step + 1 + step // 2
        return tuple(rungs.tolist())

    def lowered(self, rungs: Rungs, floor: Rungs, chance: float) -> Rungs:
        """Brings single dates forward as far as all still hold, the surest first, for a while."""
        trials = 0
        for place in np.argsort(-self._chances(rungs, None), kind="stable").tolist():
            failed, step = floor[place] - 1, 1
            while rungs[place] - failed > 1 and trials < _TRIALS_FOR_SINGLE_DATES:
                trials += 1
                rung = max(rungs[place] - step, (failed + rungs[place]) // 2)
                tried = (*rungs[:place], rung, *rungs[place + 1 :])
                if self.failing(tried, chance).any():
                    failed = rung
                else:
                    rungs, step = tried, 4 * step
        return rungs

    def failing(self, rungs: Rungs | Ints, chance: float, all_of: Flags | None = None) -> Flags:
        """Returns a mask of the orders that miss the chance.

        A few scenarios settle that, if any order misses it by far there, or `all_of` them do.
        """
        key = tuple(map(int, rungs))
        if self._runs.groups > _FIRST_GROUPS:
            hopeless = self._chances(key, _FIRST_GROUPS) < chance - _HOPELESS
            if hopeless.any() if all_of is None else hopeless[all_of].all():
                return hopeless
        return self._chances(key, None) < chance - 1e-9

    def entered(self, rungs: Rungs) -> Rungs:
        return tuple(np.minimum(rungs, self.latest_entered).tolist())

    def _chances(self, rungs: Rungs, groups: int | None) -> Floats:
        return self._chances_with(rungs, self.entered(rungs), groups)

    def _find_chances(self, rungs: Rungs, entered: Rungs, groups: int | None) -> Floats:
        deadline = np.array([self.due(rung).deadline for rung in rungs])
        done = self.completions(entered, groups, deadline.max())[:, self.jobs]
        return _met(done, deadline).mean(axis=0) * (np.array(rungs) <= self.last)

    def completions(
        self, rungs: Rungs | None, groups: int | None = None, until: float = math.inf
    ) -> Floats:
        """Returns the known jobs' completions by scenario. None leaves the promised orders out.

        New orders that come after `until` are left out, as they change nothing before it.
        """
        times = np.array([self.due(rung)[:2] for rung in rungs or self.lowest])[self._order_of].T

        def run(simulator: Simulator) -> Floats:
            copy = simulator.with_due(self.members, *times)
            if rungs is None:
                copy = copy.without(self.members)
            shops, jobs = copy.packed.shops, copy.packed.jobs
            is_later = jobs["released_at"] > np.repeat(until * shops["scale"], shops["jobs"]) + 1
            is_later &= copy.job_numbers >= self._runs.known
            jobs["operation"][is_later] = jobs["end"][is_later]
            return copy.scores_and_completions(self._setting, self._runs.known)[
                :, len(OBJECTIVES) :
            ]

        return self._runs.each(run, groups)


def _met(done: Floats, deadline: Floats | float) -> np.ndarray:
    return done <= deadline + 1e-9


class _Ladder:
    """The dates that may be promised: days if the export's are, else hours or round numbers."""

    def __init__(self, analysis: Analysis, open_books: OpenBooks | None) -> None:
        shop = analysis.timetable.shop
        self._dates, self._clock = shop.dates, shop.clock
        span = max(float(analysis.timetable.working_completion.max()), 1e-6)
        self._step = 10.0 ** math.floor(math.log10(max(shop.work.mean(), span / 1e4) / 10))
        if shop.dates:
            by_days = len(shop.dates.due) and shop.dates.whole_day[shop.counted].all()
            self._step = DAY if by_days else HOUR
        furthest = min(_LONGEST * span, span + 20_000) if shop.dates else _LONGEST * span
        if open_books:  # any date would hold once the new orders have run out
            furthest = min(furthest, open_books.until)
        self.last = self.rung_before(furthest)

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
