"""A full schedule: when and where each operation runs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rules.setting import Setting
from tuner.shop.model import Floats, Shop
from tuner.simulation.batch import Batch
from tuner.simulation.engine.state import Entry
from tuner.simulation.engine.tables import table
from tuner.simulation.objectives import OBJECTIVES

if TYPE_CHECKING:
    import pandas as pd


class Timetable:
    """A schedule as arrays in the shop's own order and time."""

    def __init__(self, shop: Shop, setting: Setting) -> None:
        self.shop, self.spec = shop, setting.spec
        batch = Batch([shop])
        packed, (scale,) = batch.packed, batch.packed.shops["scale"]
        log = table(Entry, len(packed.operations))
        self.objectives = dict(zip(OBJECTIVES, batch.scores(setting, log)[0].tolist(), strict=True))

        completion = np.maximum(packed.jobs["release"], 0)
        np.maximum.at(completion, shop.job_of, log["end"])
        self.start, self.end = log["start"] / scale, log["end"] / scale
        self.completion = completion / scale
        self.tardiness = np.maximum(completion - packed.jobs["due"], 0) / scale
        first_machine = packed.centers["idle"][shop.center]
        self.machine = np.where(log["machine"] < 0, -1, log["machine"] - first_machine)

    def machine_name(self, center: int, machine: int) -> str:
        name = self.shop.centers[center]
        if machine < 0:
            return ""
        return name if self.shop.machines[center] == 1 else f"{name} #{machine + 1}"

    def operation_columns(self) -> dict[str, Any]:
        shop = self.shop
        pairs = list(zip(shop.center.tolist(), self.machine.tolist(), strict=True))
        names = {pair: self.machine_name(*pair) for pair in set(pairs)}
        end = self._end_stamps(self.end, shop.release[shop.job_of])
        return {
            "job": _take(shop.jobs, shop.job_of),
            "step": shop.step_numbers.tolist() if shop.steps is None else list(shop.steps),
            "work_center": _take(shop.centers, shop.center),
            "machine": [names[pair] for pair in pairs],
            "start": np.where(self.machine < 0, end, self._stamps(self.start, ending=False)),
            "end": end,
        }

    def job_columns(self) -> dict[str, Any]:
        shop = self.shop
        given = shop.dates.due if shop.dates and len(shop.dates.due) else None
        return {
            "job": list(shop.jobs),
            "due": self._stamps(shop.due, ending=True) if given is None else given.astype("M8[s]"),
            "completion": self._end_stamps(self.completion, shop.release),
            "tardiness": self.tardiness,
        }

    def _end_stamps(self, times: Floats, release: Floats) -> np.ndarray:
        # A job with no work yet is done when its shift begins, not when the last one ended.
        unworked = times <= np.maximum(release, 0) + 1e-9
        ends = self._stamps(times, ending=True)
        return np.where(unworked, self._stamps(times, ending=False), ends)

    def _stamps(self, times: Floats, *, ending: bool) -> np.ndarray:
        """The times, as dates if the shop has a calendar."""
        if self.shop.dates is None:
            return times
        return self.shop.dates.calendar.moments(times, ending=ending).astype("M8[s]")


def _take(names: Sequence[str], indices: np.ndarray) -> list[str]:
    return np.array(names, object)[indices].tolist()


class Schedule:
    """What `simulate` returns. Times are dates if the shop has a calendar."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self.rule = timetable.spec
        self.objectives = timetable.objectives

    def __repr__(self) -> str:
        return f"<Schedule of {self._timetable.shop.name} by {self.rule}>"

    @property
    def operations(self) -> "pd.DataFrame":
        """job, step, work_center, machine, start and end of each operation."""
        import pandas as pd

        return pd.DataFrame(self._timetable.operation_columns())

    @property
    def jobs(self) -> "pd.DataFrame":
        """job, due, completion and tardiness of each job."""
        import pandas as pd

        return pd.DataFrame(self._timetable.job_columns())


def timetable_of(schedule: Schedule) -> Timetable:
    return schedule._timetable
