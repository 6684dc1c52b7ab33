"""A shop floor whose truth is known, simulated without any of the product's code.

Times overrun and vary, the foreman strays from his rule, and machines stop without a record.
"""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from experiments.factories import MACHINES, Factory

MONDAY = pd.Timestamp("2026-01-05")
SHIFT = "Mon-Fri 06:00-22:00"
SINCE, NOW = 400, 3400  # working hours: nine months of record
_DAY, _OPENS = 16, 6  # working hours in a day, and the first of them

# Each takes a step, with its planned `duration` and work `left`, and the time.
RULES: dict[str, Callable[..., float]] = {
    "FIFO": lambda step, now: 0,
    "EDD": lambda step, now: step.due,
    "SPT": lambda step, now: step.duration,
    "SLACK": lambda step, now: step.due - step.left,
    "CR": lambda step, now: (step.due - now) / step.left,
    "MDD": lambda step, now: max(step.due, now + step.left),
}
TUNABLE: dict[str, Callable[..., float]] = {
    "ODD": lambda step, now, c: step.due - c * (step.left - step.duration),
    "MOD": lambda step, now, c: max(
        step.due - c * (step.left - step.duration), now + step.duration
    ),
    "COVERT": lambda step, now, k_b: (
        -max(1 - max(step.due - now - step.left, 0) / (k_b * step.left), 0) / step.duration
    ),
}


def _rule_of(spec: str) -> Callable[[Any, float], float]:
    name, _, value = spec.partition(":")
    values = [float(value.partition("=")[2])] if value else []
    return lambda step, now: (RULES | TUNABLE)[name](step, now, *values)


@dataclass(frozen=True)
class Floor:
    rule: str = "EDD"
    adherence: float = 0.8
    noise: float = 0.2
    overrun: Mapping[str, float] = field(default_factory=dict)  # by centre; else 1
    stopped: Mapping[str, float] = field(default_factory=dict)  # the share of a machine's time
    machines: Mapping[str, int] = field(default_factory=dict)
    stop: float = 2  # mean hours of one; it keeps a machine from starting its next job
    rush_first: bool = False  # the rule decides only among the heaviest orders that wait

    change: tuple[float, str] = (np.inf, "FIFO")  # from this time on, that rule holds instead

    foreman: int = 0  # another number gives other strays from the change on

    def run(self, orders: pd.DataFrame, seed: int) -> pd.DataFrame:
        """The order table, with `actual_start` and `actual_end` in working hours.

        Its `attrs` hold each centre's true availability.
        """
        random = np.random.default_rng([seed, 0])
        sigma = np.sqrt(np.log1p(self.noise**2))
        luck = random.lognormal(-(sigma**2) / 2, sigma, len(orders))
        table = orders.assign(
            left=orders[::-1].groupby("job")["duration"].cumsum(),
            takes=orders["duration"] * luck * orders["work_center"].map(self.overrun).fillna(1),
            is_last=~orders.duplicated("job", keep="last"),
        )
        begin, lost = self._dispatch(table, seed)
        result = orders.assign(actual_start=begin, actual_end=begin + table["takes"])
        worked = table.groupby("work_center")["takes"].sum()
        result.attrs["availability"] = (worked / (worked + pd.Series(lost))).to_dict()
        return result

    def _dispatch(self, table: pd.DataFrame, seed: int) -> tuple[np.ndarray, dict[str, float]]:
        steps = list(table.itertuples(index=False))
        centers = sorted(set(table["work_center"]))
        queues: dict[str, list[int]] = {center: [] for center in centers}
        free = {center: self.machines.get(center, 1) for center in centers}
        former = _rule_of(self.rule), np.random.default_rng([seed, 1, 0])
        later = _rule_of(self.change[1]), np.random.default_rng([seed, 3, self.foreman])
        rank = [-step.weight if self.rush_first else 0 for step in steps]
        begin = np.zeros(len(steps))
        firsts = np.flatnonzero(~table.duplicated("job")).tolist()
        events: list[tuple[float, str, Any]] = [
            (steps[row].release, "arrive", row) for row in firsts
        ]
        events += self._stops(centers, 1.5 * table["release"].max(), seed)
        heapq.heapify(events)
        down, lost, before = dict.fromkeys(centers, 0), dict.fromkeys(centers, 0.0), 0.0
        while events:
            now = events[0][0]
            for center in filter(down.get, centers):
                standing = min(down[center], free[center], len(queues[center]))
                lost[center] += (now - before) * standing
            before = now
            rule, foreman = former if now < self.change[0] else later
            while events and events[0][0] == now:
                _, kind, what = heapq.heappop(events)
                if kind == "arrive":
                    queues[steps[what].work_center].append(what)
                elif kind == "finish":
                    free[steps[what].work_center] += 1
                    if not steps[what].is_last:
                        queues[steps[what + 1].work_center].append(what + 1)
                else:
                    down[what] += 1 if kind == "stop" else -1
            for center, queue in queues.items():
                while queue and free[center] > down[center]:
                    if foreman.random() < self.adherence:
                        row = min(queue, key=lambda row: (rank[row], rule(steps[row], now)))
                    else:
                        row = queue[foreman.integers(len(queue))]
                    queue.remove(row)
                    free[center] -= 1
                    begin[row] = now
                    heapq.heappush(events, (now + steps[row].takes, "finish", row))
        return begin, lost

    def _stops(self, centers: list[str], until: float, seed: int) -> list[tuple[float, str, Any]]:
        random = np.random.default_rng([seed, 2])
        events: list[tuple[float, str, Any]] = []
        for center in filter(self.stopped.get, centers):
            between = self.stop * (1 / self.stopped[center] - 1)
            for _ in range(self.machines.get(center, 1)):
                spans = random.exponential((between, self.stop), (int(until / between), 2))
                for first, last in np.cumsum(spans).reshape(-1, 2).tolist():
                    events += [(first, "stop", center), (last, "go", center)]
        return events


def export(run: pd.DataFrame, since: float, now: float) -> pd.DataFrame:
    """What an ERP system would give at `now`: the orders that were open at some time `since`."""
    finished = run.groupby("job")["actual_end"].transform("max")
    table = run[(finished > since) & (run["release"] <= now)].copy()
    for column in ("actual_start", "actual_end"):
        table[column] = table[column].where(table[column] <= now)
    return table


def released_since(run: pd.DataFrame, since: float, now: float) -> pd.DataFrame:
    """The export at `now` of the orders that were released `since`, which lacks older backlog."""
    return export(run[run["release"] >= since], 0, now)


def confirmed_since(run: pd.DataFrame, since: float, now: float) -> pd.DataFrame:
    """The export at `now` without the steps that had ended by `since`."""
    return export(run[run["actual_end"] > since], 0, now)


def finished_between(run: pd.DataFrame, since: float, now: float) -> pd.DataFrame:
    """The export of only the orders that were finished between `since` and `now`."""
    return (
        export(run, since, now).groupby("job").filter(lambda rows: rows["actual_end"].notna().all())
    )


def dated(table: pd.DataFrame, monday: pd.Timestamp = MONDAY) -> pd.DataFrame:
    """With working hours turned into dates, to the minute, under `SHIFT`."""

    def dates(hours: pd.Series) -> pd.Series:
        days, minutes = np.divmod((60 * hours).round(), 60 * _DAY)
        days = days // 5 * 7 + days % 5
        return monday + pd.to_timedelta(days * 24 * 60 + 60 * _OPENS + minutes, unit="min")

    columns = table.columns.intersection(["release", "due", "actual_start", "actual_end"])
    return table.assign(
        **{name: dates(table[name]).dt.strftime("%Y-%m-%d %H:%M") for name in columns}
    )


def working_hours(dates: pd.Series) -> pd.Series:
    """The opposite of `dated`."""
    weeks, hours = np.divmod((dates - MONDAY) / pd.Timedelta(hours=1), 7 * 24)
    days, hours = np.divmod(hours, 24)
    return 5 * _DAY * weeks + (_DAY * days + (hours - _OPENS).clip(0, _DAY)).clip(0, 5 * _DAY)


def late_share(run: pd.DataFrame, jobs: Any = None) -> float:
    orders = run.groupby("job").agg(end=("actual_end", "max"), due=("due", "first"))
    late = orders["end"] > orders["due"]
    return float((late if jobs is None else late[list(jobs)]).mean())


def invented(seed: int) -> tuple[Factory, Floor]:
    """Odd seeds have unrecorded stops. The true load of the bottleneck is 85 to 93 %."""
    random = np.random.default_rng(seed)
    centers = [f"C{number}" for number in range(1, 9)]
    overrun = random.uniform(1.05, 1.3) * random.uniform(0.95, 1.05, 8)
    stopped = random.uniform(0.03, 0.12, 8) * (seed % 2)
    floor = Floor(
        rule=list(RULES)[seed // 2 % len(RULES)],
        adherence=round(random.uniform(0.6, 0.95), 2),
        noise=round(random.uniform(0.1, 0.35), 2),
        overrun=dict(zip(centers, overrun, strict=True)),
        stopped=dict(zip(centers, stopped, strict=True)),
        machines=MACHINES,
    )
    load = random.uniform(0.85, 0.93) / (overrun / (1 - stopped / 2)).max()
    return Factory(seed, load, lead=(3, 7), flat_lead=8), floor


def history(factory: Factory, floor: Floor, orders: int = NOW + 600) -> pd.DataFrame:
    return floor.run(factory.orders(orders, 0), factory.seed)
