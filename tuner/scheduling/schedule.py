"""What `simulate` returns: a schedule, and the analysis of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.drawn import mapped
from tuner.common.types import Floats, Listing
from tuner.common.wording import brief
from tuner.model.conditions import Conditions
from tuner.model.scenarios import FRESH
from tuner.model.shop import Shop
from tuner.scheduling.delays import Delays, delays_in, queues_by_center, waits_by_crew
from tuner.scheduling.machine_time import crew_usage, usage
from tuner.scheduling.open_books import OpenBooks, independent_rows
from tuner.scheduling.previous import Changes, Previous
from tuner.scheduling.remedies import NO_CHANGE, Remedy, best_first, changes
from tuner.scheduling.risk import (
    LIVE,
    WITH_NEW_ORDERS,
    PlanInScenarios,
    Risk,
    assess,
    draw,
    likely_losses,
)
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES, label, show
from tuner.simulation.timetable import ByTitle, Timetable

if TYPE_CHECKING:
    import pandas as pd


class Improvement(NamedTuple):
    """What came of the search for a better plan than the rule's."""

    start: Timetable
    minimize: str | None
    repeat: tuple[int, int] | None  # its seed and steps; None if the rule's plan stands
    interrupted: bool
    better_on_paper: bool  # some plan was, on planned times


class WhatIf(NamedTuple):
    """The shop as a config file of the user's changes it."""

    name: str
    shop: Shop
    conditions: Conditions


@dataclass(frozen=True)
class Analysis:
    timetable: Timetable
    setting: Setting
    conditions: Conditions
    scenarios: int  # of the closed book; 0 if nothing varies
    workers: int
    improvement: Improvement | None = None
    what_ifs: Sequence[WhatIf] = ()
    previous: Previous | None = None
    free_plan: Timetable | None = None  # the rule's plan without the freeze, if there is one

    @cached_property
    def changes(self) -> Changes | None:
        return self.previous and self.previous.changes_in(self.timetable)

    @cached_property
    def open_books(self) -> OpenBooks | None:
        if not self.scenarios:
            return None
        return OpenBooks.of(self.timetable, self.setting, self.conditions)

    def _scenarios(self, books: Sequence[Shop], conditions: Conditions) -> Sequence[Shop]:
        """Returns the scenarios of the open books or, if there are none, of the one closed book."""
        if self.open_books:
            return self.open_books.in_scenarios(books, conditions)
        return draw(books[0], conditions, self.scenarios, FRESH)

    @property
    def _books(self) -> Sequence[Shop]:
        return self.open_books.books if self.open_books else [self.timetable.shop]

    def _run(self, books: Sequence[Shop], conditions: Conditions) -> PlanInScenarios:
        known = len(self.timetable.shop.jobs)
        return PlanInScenarios(self._scenarios(books, conditions), self.workers, known)

    @cached_property
    def risk(self) -> Risk | None:
        conditions = self.conditions
        if not self.scenarios:
            return None
        start = self.improvement.start if self.improvement and self.improvement.repeat else None
        closed = PlanInScenarios(
            draw(self.timetable.shop, conditions, self.scenarios, FRESH), self.workers
        )
        open_book = self._run(self._books, conditions) if self.open_books else None
        return assess(self.timetable, self.setting, closed, open_book, start)

    @cached_property
    def losses(self) -> Floats | None:
        """The time that each operation is likely to lose. It is None if no order's fate is open."""
        if not (self.risk and (self.risk.at_risk | self.risk.may_make_it).any()):
            return None
        return likely_losses(
            self.timetable, self.setting, self._scenarios(self._books, self.conditions)
        )

    @cached_property
    def delays(self) -> Delays:
        return delays_in(self.timetable)

    @cached_property
    def queues(self) -> Floats:
        """How long orders wait at each centre, in all."""
        return queues_by_center(self.timetable, self.delays)

    @cached_property
    def usage(self) -> Floats:
        """The share of each centre's capacity that the plan uses, or 0 if none waits there."""
        return np.where(self.queues > 1e-9, usage(self.timetable), 0)

    @cached_property
    def crew_waits(self) -> Floats:
        return waits_by_crew(self.timetable, self.delays)

    @cached_property
    def crew_usage(self) -> Floats:
        """Each crew's share of its time that is booked."""
        return np.where(self.crew_waits > 1e-9, crew_usage(self.timetable), 0)

    @cached_property
    def live(self) -> Floats:
        """The rule's objectives by scenario, with the new orders if there are any."""
        if self.risk:
            return self.risk.ways[WITH_NEW_ORDERS if self.open_books else LIVE]
        return self._run(self._books, self.conditions).by_rule(self.setting)

    @cached_property
    def remedies(self) -> list[Remedy]:
        """The changes that would help, each run on the same orders and draws as `live`."""
        found = []

        def add(name: str, now: float, books: Sequence[Shop], conditions: Conditions) -> None:
            gains = self.live - self._run(books, conditions).by_rule(self.setting)
            found.append(Remedy.of(name, now, gains, independent_rows(gains, self.open_books)))

        shop = self.timetable.shop
        most_centers = 3 if self.open_books else 6  # each row packs every book again
        for name, now, change in changes(
            shop, self.usage, self.queues, self.crew_usage, most_centers
        ):
            add(name, now, mapped(change, self._books), self.conditions)
        for name, changed, conditions in self.what_ifs:
            books = (
                self.open_books.of_another(changed, conditions) if self.open_books else [changed]
            )
            add(name, np.nan, books, conditions)
        return best_first(found)

    def remedies_table(self) -> Listing:
        today = self.live.mean(axis=0)
        nothing = np.zeros(len(today))
        return ["change", *OBJECTIVES, *(f"{name}_margin" for name in OBJECTIVES)], [
            [change, *np.maximum(np.append(today - gain, margin).round(9), 0).tolist()]
            for change, _, gain, margin in [(NO_CHANGE, 0, nothing, nothing), *self.remedies]
        ]

    def job_columns(self) -> ByTitle:
        timetable = self.timetable
        columns = self.timetable.job_columns()
        if self.risk:
            columns["on_time_chance"] = self.risk.chance
            safe = timetable.end_stamps(self.risk.safe, timetable.release)
            if timetable.shop.dates:  # up to the whole minute
                safe = (safe + np.timedelta64(59, "s")).astype("M8[m]").astype("M8[s]")
            columns["safe_date"] = safe
        return columns


class Schedule:
    """A plan on the planned times. Times are dates if the shop has a calendar.

    Attributes
    ----------
    rule
        The SPEC.
    objectives
        Each objective's value, by name.
    repeat
        The seed and the steps of an improved plan.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.rule = analysis.setting.spec
        self.objectives = analysis.timetable.objectives
        # The seed and the steps that give an improved plan again.
        if analysis.improvement:
            self.repeat = analysis.improvement.repeat
        else:
            self.repeat = None

    def __repr__(self) -> str:
        name = self._analysis.timetable.shop.name
        figures = (f"{label(key)} {show(key, self.objectives[key])}" for key in DEFAULT_OBJECTIVES)
        return f"<Schedule of {name} by {brief(self.rule)}: {', '.join(figures)}>"

    @property
    def operations(self) -> "pd.DataFrame":
        """Each one's job, step, work_center, machine, start, end, setup and perhaps crew."""
        import pandas as pd

        return pd.DataFrame(self._analysis.timetable.operation_columns())

    @property
    def jobs(self) -> "pd.DataFrame":
        """job, due, completion and tardiness; with scenarios, on_time_chance and safe_date too."""
        import pandas as pd

        return pd.DataFrame(self._analysis.job_columns())

    @property
    def changes(self) -> "pd.DataFrame":
        """With `previous`: job, was and completion of the orders that are new or have moved."""
        import pandas as pd

        changes = self._analysis.changes
        return pd.DataFrame(changes and changes.columns, columns=["job", "was", "completion"])

    @property
    def ways_of_working(self) -> "pd.DataFrame":
        """Each objective's mean over the scenarios, for the rule and for two uses of the lists."""
        import pandas as pd

        ways = self._analysis.risk.ways if self._analysis.risk else {}
        return pd.DataFrame([way.mean(axis=0) for way in ways.values()], list(ways), OBJECTIVES)

    @property
    def remedies(self) -> "pd.DataFrame":
        """Each `change`, after none, with its objectives and the 95 % margins of its gains."""
        import pandas as pd

        header, rows = self._analysis.remedies_table()
        return pd.DataFrame(rows, columns=header)


def analysis_of(schedule: Schedule) -> Analysis:
    return schedule._analysis


def timetable_of(schedule: Schedule) -> Timetable:
    return schedule._analysis.timetable
