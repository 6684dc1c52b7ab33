"""Make up the history of the example's shop, as examples/history.csv has it."""

from argparse import ArgumentParser, Namespace

import numpy as np
import pandas as pd

from experiments.common import ROOT
from experiments.true_shop import Floor, dated, export

_FLOOR = Floor(
    rule="EDD",
    adherence=0.8,
    noise=0.2,
    overrun={"CNC Mill": 1.15, "Lathe": 1.2, "Welding": 1.3, "Grinder": 1.1, "Paint": 1.1},
    stopped={"CNC Mill": 0.05, "Lathe": 0.1, "Heat Treatment": 0.15},
    machines={"Lathe": 2, "Welding": 2},
)
_DAYS, _UNRECORDED = 140, 20  # working days, up to Friday 2027-03-12
_ORDERS_A_DAY = 7


def declare(parser: ArgumentParser) -> None:
    pass


def run(args: Namespace) -> None:
    args.out.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    book = pd.read_csv(ROOT / "examples" / "orders.csv", dtype=str)
    book["duration"] = pd.to_timedelta(book["Processing Time"] + ":00").dt.total_seconds() / 3600
    day = np.repeat(np.arange(_DAYS), random.poisson(_ORDERS_A_DAY, _DAYS))
    orders = pd.DataFrame(
        {
            "job": [f"WO-{1401 + number}" for number in range(len(day))],
            "Work Order": random.choice(book["Work Order"].unique(), len(day)),
            "day": day,
            "quoted": random.integers(0, 3, len(day)),
        }
    )
    table = orders.merge(book, on="Work Order").rename(columns={"Work Centre": "work_center"})
    lead = table["quoted"] + table.groupby("job")["duration"].transform("sum") // 10
    table = table.assign(release=16.0 * table["day"], due=16.0 * (table["day"] + lead + 1) - 0.01)
    monday = pd.Timestamp("2027-03-15") - pd.Timedelta(weeks=_DAYS // 5)
    table = dated(export(_FLOOR.run(table, 1), 16 * _UNRECORDED, 16 * _DAYS - 0.02), monday)
    columns = {
        "Work Order": table["job"],
        **{name: table[name] for name in ("Part", "Op No")},
        "Work Centre": table["work_center"],
        "Processing Time": table["Processing Time"],
        "Release Date": table["release"].str[:10],
        "Due Date": table["due"].str[:10],
        "Actual Start": table["actual_start"],
        "Actual End": table["actual_end"],
    }
    pd.DataFrame(columns).to_csv(args.out / "history.csv", index=False)
