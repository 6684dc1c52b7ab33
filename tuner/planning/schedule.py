"""What `simulate` returns."""

from typing import TYPE_CHECKING

from tuner.planning.outlook import Outlook
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.timetable import Timetable

if TYPE_CHECKING:
    import pandas as pd


class Schedule:
    """A plan on the planned times. Times are dates if the shop has a calendar."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self.rule = outlook.setting.spec
        self.objectives = outlook.timetable.objectives
        # The seed and the steps that give an improved plan again.
        self.repeat = outlook.improvement.repeat if outlook.improvement else None

    def __repr__(self) -> str:
        return f"<Schedule of {self._outlook.timetable.shop.name} by {self.rule}>"

    @property
    def operations(self) -> "pd.DataFrame":
        """job, step, work_center, machine, start, end and setup of each operation."""
        import pandas as pd

        return pd.DataFrame(self._outlook.timetable.operation_columns())

    @property
    def jobs(self) -> "pd.DataFrame":
        """job, due, completion and tardiness; with scenarios, on_time_chance and safe_date too."""
        import pandas as pd

        return pd.DataFrame(self._outlook.job_columns())

    @property
    def ways_of_working(self) -> "pd.DataFrame":
        """Each objective's mean over the scenarios, for the rule and for two uses of the lists."""
        import pandas as pd

        ways = self._outlook.risk.ways if self._outlook.risk else {}
        return pd.DataFrame([each.mean(axis=0) for each in ways.values()], list(ways), OBJECTIVES)


def outlook_of(schedule: Schedule) -> Outlook:
    return schedule._outlook


def timetable_of(schedule: Schedule) -> Timetable:
    return schedule._outlook.timetable
