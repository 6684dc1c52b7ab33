"""Safe dates, chances and promises against floors whose truth is known, after `replay --save`."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import tuner
from experiments.common import publish, tell
from experiments.quality.calibration import calibrated
from experiments.true_shop import NOW, dated, export, history, invented, working_hours
from tuner.reading.config import read_config

_DAYS = range(NOW, NOW + 1200, 150)  # working hours at which a plan is made
_KEPT = 3000  # hours of record in each export


def measure(args: Namespace, seeds: range = range(12)) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        rows = pd.DataFrame([row for seed in seeds for row in _outcomes(seed, Path(folder))])
    orders = rows[rows["date"] == "safe"]
    band = pd.cut(orders["chance"], [-0.01, 0.2, 0.4, 0.6, 0.8, 1])
    bands = orders.groupby(band, observed=True).agg(
        orders=("chance", "size"), stated=("chance", "mean"), true=("on_time", "mean")
    )
    publish(bands.reset_index(), "chances", args.out)
    return rows.groupby("date").agg(orders=("holds", "size"), holds=("holds", "mean")).reset_index()


def _outcomes(seed: int, folder: Path) -> Iterator[dict[str, Any]]:
    tell(f"factory {seed}")
    factory, floor = invented(seed)
    config = calibrated(seed, folder)[1]
    saved: Any = read_config(config)
    rule, varied = saved["baseline"], {key: saved[key] for key in ("noise", "adherence")}
    run = history(factory, floor, _DAYS.stop + 800)
    truth = run.groupby("job").last()
    for now in _DAYS:
        table = export(run, now - _KEPT, now)
        shop = tuner.read_shop(dated(table), config=config)
        for kind, load in (("safe", None), ("safe, with --load 0", 0)):
            jobs = tuner.simulate(shop, rule, load=load, **varied).jobs.set_index("job")
            true = truth.loc[jobs.index]
            outcomes = {
                "date": kind,
                "holds": true["actual_end"] <= working_hours(jobs["safe_date"]) + 1 / 60,
                "chance": jobs["on_time_chance"],
                "on_time": true["actual_end"] <= true["due"],
            }
            yield from pd.DataFrame(outcomes).to_dict("records")

        # The next order to come is the enquiry, so that its date changes nothing in the past.
        is_asked = run["job"] == run.loc[run["release"] > now, "job"].iloc[0]
        enquiry = (
            run[is_asked].assign(due=None, actual_start=None, actual_end=None).astype(run.dtypes)
        )
        name = enquiry["job"].iloc[0]
        promised = tuner.promise(dated(pd.concat([table, enquiry])), rule, name, config=config)
        (due,) = working_hours(pd.to_datetime(promised["due"]))
        orders = run.drop(columns=["actual_start", "actual_end"])
        again = floor.run(orders.assign(due=orders["due"].mask(is_asked, due)), seed)
        yield {"date": "promised", "holds": again.loc[is_asked, "actual_end"].max() <= due}
