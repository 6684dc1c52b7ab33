"""What the features of a real shop cost."""

from argparse import Namespace

import numpy as np
import pandas as pd

import tuner
from experiments.common import fastest, tell
from experiments.speed.simulator import TIMED_RULES, operations, simulation
from tuner.model.shop import UNLIMITED, Shop


def against_plain(args: Namespace) -> pd.DataFrame:
    """`plant` against its own orders with every feature taken away, and against `twk`."""
    tell("plant against plain shops")
    plant = tuner.generate("plant", 100)
    cases = {"plant": plant, "stripped": list(map(_stripped, plant)), "twk": tuner.generate("twk")}
    rows = []
    for spec in TIMED_RULES:
        seconds = fastest({name: simulation(shops, spec) for name, shops in cases.items()}, 30)
        rich, stripped, twk = (seconds[name] / operations(cases[name]) for name in cases)
        ratios = {"over_stripped": rich / stripped, "over_twk": rich / twk}
        rows.append({"rule": spec, "ns_an_operation": rich * 1e9, **ratios})
    return pd.DataFrame(rows)


def _stripped(shop: Shop) -> Shop:
    kept = ~shop.alternative
    return Shop(
        shop.name,
        shop.jobs,
        shop.centers,
        np.where(shop.machines == UNLIMITED, 20, shop.machines),
        np.append(0, np.cumsum(kept))[shop.first_operation],
        shop.center[kept],
        shop.duration[kept],
        shop.due,
        shop.release,
        shop.weight,
    )
