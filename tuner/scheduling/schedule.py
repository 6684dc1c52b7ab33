"""What `simulate` returns: a schedule, and the analysis of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rules.setting import Setting
from tuner.common.types import Floats
from tuner.common.wording import brief
from tuner.model.scenarios import FRESH
from tuner.model.shop import Shop
from tuner.scheduling.delays import Delays, delays_in, queues_by_center, waits_by_crew
from tuner.scheduling.machine_time import crew_usage, usage
from tuner.scheduling.remedies import Remedy, remedies
from tuner.scheduling.risk import LIVE, Conditions, PlanInScenarios, Risk, assess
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


@dataclass(frozen=True)
class Analysis:
    timetable: Timetable
    setting: Setting
    conditions: Conditions
    improvement: Improvement | None = None

    @cached_property
    def _scenarios(self) -> list[Shop]:
        return self.conditions.draw(self.timetable.shop, FRESH)

    @property
    def _replays(self) -> PlanInScenarios:
        return PlanInScenarios(self._scenarios, self.conditions.workers)

    @cached_property
    def risk(self) -> Risk | None:
        if not self.conditions.scenarios:
            return None
        if self.improvement and self.improvement.repeat:
            start = self.improvement.start
        else:
            start = None
        return assess(self.timetable, self.setting, self._replays, start)

    @cached_property
    def delays(self) -> Delays:
        return delays_in(self.timetable)

    @cached_property
    def queues(self) -> Floats:
        """By centre: how long orders wait there in all."""
        return queues_by_center(self.timetable, self.delays)

    @cached_property
    def usage(self) -> Floats:
        """By centre: the share of its capacity that the plan uses; 0 where nothing ever waits."""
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
        """The rule's objectives by scenario."""
        if self.risk:
            return self.risk.ways[LIVE]
        return self._replays.by_rule(self.setting)

    @cached_property
    def remedies(self) -> list[Remedy]:
        busy = self.usage, self.crew_usage
        return remedies(self._scenarios, self.setting, self.conditions.workers, busy, self.live)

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
    rule, objectives, repeat
        The SPEC, each objective's value, and the seed and steps of an improved plan.
    operations, jobs, ways_of_working
        The plan and its risk, as DataFrames.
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
    def ways_of_working(self) -> "pd.DataFrame":
        """Each objective's mean over the scenarios, for the rule and for two uses of the lists."""
        import pandas as pd

        if self._analysis.risk:
            ways = self._analysis.risk.ways
        else:
            ways = {}
        return pd.DataFrame([way.mean(axis=0) for way in ways.values()], list(ways), OBJECTIVES)


def analysis_of(schedule: Schedule) -> Analysis:
    return schedule._analysis


def timetable_of(schedule: Schedule) -> Timetable:
    return schedule._analysis.timetable
