"""Invented factories whose future is known, and the exports that a planner would take from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

import tuner

_CENTERS, _PARTS, _FAMILIES = 8, 40, 4
MACHINES = {"C1": 2, "C2": 2}


@dataclass(frozen=True)
class Factory:
    """Eight centres that make 40 parts to order, in lots of varying size."""

    seed: int
    load: float  # of the bottleneck, with half of the set-ups that a blind order would cost
    lead: tuple[float, float] = (2, 4)  # quoted, in times an order's work
    flat_lead: float = 0  # hours that are quoted on top of that
    setup: float = 0  # between families, in times the mean operation
    others: tuple[float, float] = (0.7, 0.97)  # the other centres' load, against the bottleneck's
    rush: float = 0  # the share of orders that weigh 3, and are quoted 0.6 of the lead time

    @cached_property
    def _routings(self) -> tuple[pd.DataFrame, np.ndarray]:
        """A row for each part and step, with hours for an order an hour; each part's share."""
        random = np.random.default_rng(self.seed)
        shares = random.dirichlet(np.full(_PARTS, 2.0))
        rows = [
            (
                part,
                10 * (step + 1),
                f"C{center + 1}",
                random.lognormal(0, 0.6),
                f"F{part % _FAMILIES}",
            )
            for part in range(_PARTS)
            for step, center in enumerate(random.permutation(_CENTERS)[: random.integers(3, 8)])
        ]
        table = pd.DataFrame(rows, columns=["part", "step", "work_center", "hours", "family"])
        table["setup"] = self.setup * table.groupby("work_center")["hours"].transform("mean")
        lost = table["setup"] * (1 - 1 / _FAMILIES) / 2
        work = ((table["hours"] + lost) * shares[table["part"]]).groupby(table["work_center"]).sum()
        relative = np.append(1, random.uniform(*self.others, _CENTERS - 1))
        wanted = (
            self.load * random.permutation(relative) * work.index.map(lambda c: MACHINES.get(c, 1))
        )
        table[["hours", "setup"]] *= table["work_center"].map(wanted / work).to_numpy()[:, None]
        return table, shares

    def orders(self, count: int, stream: int) -> pd.DataFrame:
        """An order table with release dates. Each stream is another stretch of time."""
        random = np.random.default_rng([self.seed, stream])
        (routings, shares) = self._routings
        orders = pd.DataFrame(
            {
                "job": [f"WO-{stream}-{number}" for number in range(count)],
                "part": random.choice(_PARTS, count, p=shares),
                "lot": random.uniform(0.3, 1.7, count),
                "release": np.cumsum(random.exponential(1, count)).round(2),
                "factor": random.uniform(*self.lead, count),
            }
        )
        orders["weight"] = np.where(random.random(count) < self.rush, 3, 1)
        table = orders.merge(routings, on="part")
        table["duration"] = (table["hours"] * table["lot"]).round(2).clip(0.01)
        work = table.groupby("job")["duration"].transform("sum")
        lead = (self.flat_lead + table["factor"] * work) * np.where(table["weight"] > 1, 0.6, 1)
        table["due"] = (table["release"] + lead).round(2)
        table["setup"] = table["setup"].round(2)
        more = ["setup", "family"] * bool(self.setup) + ["weight"] * bool(self.rush)
        return table[["job", "step", "work_center", "duration", "release", "due", *more]]

    def shop(self, table: pd.DataFrame) -> tuner.Shop:
        return tuner.read_shop(table, machines=MACHINES)

    def open_orders(self, stream: int, *, with_history: bool) -> pd.DataFrame:
        """One day's export, with 20 to 50 orders, of a shop that has long run by due dates.

        `with_history` keeps the open orders' dates and finished steps.
        """
        table = self.orders(3000, stream)
        rule = "ATCS" if self.setup else "EDD"
        plan = tuner.simulate(self.shop(table), rule, noise=0).operations
        ends = plan["end"].to_numpy()
        last = plan.groupby("job", sort=False)["end"].transform("max").to_numpy()

        def open_at(now: float) -> np.ndarray:
            return (table["release"] <= now).to_numpy() & (last > now)

        def misfit(now: float) -> int:
            count = table["job"][open_at(now)].nunique()
            return max(20 - count, count - 50, 0)

        now = min(range(500, 2500, 24), key=misfit)
        table = table.assign(
            release=(table["release"] - now).round(2),
            due=(table["due"] - now).round(2),
            status=np.where(ends <= now, "done", "open"),
        )[open_at(now)]
        if with_history:
            return table
        return table[table["status"] == "open"].drop(columns=["release", "status"])


USUAL = {
    "usual 1": Factory(1, 0.90),
    "usual 2": Factory(2, 0.93, lead=(1.5, 3), flat_lead=5),
    "usual 3": Factory(3, 0.95, lead=(2.5, 5), setup=0.2),
    "usual 4": Factory(4, 0.97, lead=(1, 2), flat_lead=20),
}
UNLIKE_ANY_FAMILY = {
    "heavy set-ups": Factory(5, 0.95, lead=(6, 12), setup=2),
    "one bottleneck": Factory(6, 0.96, lead=(2, 5), others=(0.25, 0.5)),
    "tight dates": Factory(7, 0.92, lead=(1.1, 1.8)),
    "loose dates": Factory(8, 0.97, lead=(4, 8)),
}
