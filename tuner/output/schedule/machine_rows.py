"""Lays a schedule out for a Gantt chart, with a row for each machine."""

import numpy as np

from tuner.common.spans import Spans, lowest_free
from tuner.model.availability import Roster, periods_of, roster_of, without
from tuner.model.shop import UNLIMITED
from tuner.scheduling.machine_time import held_spans
from tuner.simulation.timetable import Timetable


class MachineRows:
    """A row for each machine that works or is down. Operations that overlap in it get lanes."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        shop = timetable.shop
        self.span = float(timetable.completion.max()) * 1.01 or 1.0
        self.bars = bars = np.flatnonzero(timetable.machine >= 0)  # the operations with a machine
        down = [(down.center, max(down.machine, 0)) for down in shop.down if down.begin < self.span]
        pairs = np.column_stack([timetable.center, timetable.machine])[bars]
        pairs = np.concatenate([pairs, np.reshape(down, (-1, 2))]).astype(np.int64)
        width = pairs[:, 1].max(initial=0) + 1
        keys, row = np.unique(pairs @ [width, 1], return_inverse=True)
        self.machines: list[list[int]] = np.column_stack(np.divmod(keys, width)).tolist()
        self.row = row[: len(bars)]  # by bar, as are the next two
        self.lane = np.zeros(len(bars), np.int64)
        self.lanes = np.ones(len(bars), np.int64)
        for shared in (
            row
            for row, (center, _) in enumerate(self.machines)
            if shop.machines[center] == UNLIMITED or center in shop.batches
        ):
            here = self.row == shared
            self.lane[here] = lowest_free(timetable.start[bars][here], timetable.end[bars][here])
            self.lanes[here] = self.lane[here].max(initial=0) + 1

    def name(self, row: int) -> str:
        return self._timetable.machine_name(*self.machines[row])

    def off_shift(self, row: int) -> Spans:
        roster = roster_of(self._timetable.shop, *self.machines[row])._replace(down=())
        return without(*self._whole, *periods_of(roster).until(self.span))

    def down(self, row: int) -> Spans:
        down = roster_of(self._timetable.shop, *self.machines[row]).down
        return without(*self._whole, *periods_of(Roster(None, down)).until(self.span))

    def held(self, row: int) -> Spans:
        if not self._timetable.held.any():
            return np.zeros(0), np.zeros(0)
        return held_spans(self._timetable, *self.machines[row])

    @property
    def _whole(self) -> Spans:
        return np.zeros(1), np.array([self.span])
