"""Tables 5 and 6, and Section 4.3. published.csv holds the paper's figures that are legible."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import tuner
from rules.catalogue import Plugins

FAMILY_OF = {5: "demirkol", 6: "twk"}
MEASURES = ["tardy_percent", "mean_tardiness", "max_tardiness"]
DRAWS = 5


def published(table: int) -> pd.DataFrame:
    rows = pd.read_csv(Path(__file__).with_name("published.csv"))
    return rows[rows["table"] == table].set_index("rule")[MEASURES]


def pooled(family: str) -> list[tuner.Shop]:
    return [shop for seed in range(DRAWS) for shop in tuner.generate(family, seed=seed)]


def measure(shops: list[tuner.Shop], specs: list[str], plugins: Plugins = ()) -> pd.DataFrame:
    scores = tuner.compare(shops, specs, plugins=plugins).set_axis(specs)
    return scores.assign(tardy_percent=100 * scores["tardy_rate"])[MEASURES]


def reproduce(table: int, shops: list[tuner.Shop]) -> pd.DataFrame:
    theirs = published(table)
    ours = measure(shops, list(theirs.index))
    columns: dict[str, pd.Series] = {}
    for name in MEASURES:
        columns |= {
            name: ours[name],
            f"{name}_published": theirs[name],
            f"{name}_error_percent": 100 * (ours[name] / theirs[name] - 1),
            f"{name}_rank": ours[name].rank(method="min"),
            f"{name}_published_rank": theirs[name].rank(method="min"),
        }
    return pd.DataFrame(columns).rename_axis("rule").reset_index()


def agreement(reproduced: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "family": family,
            "measure": name,
            "legible_cells": int(table[f"{name}_published"].count()),
            "median_error_percent": table[f"{name}_error_percent"].abs().median(),
            "worst_error_percent": table[f"{name}_error_percent"].abs().max(),
            "rank_correlation": table[name].corr(table[f"{name}_published"], method="spearman"),
        }
        for family, table in reproduced.items()
        for name in MEASURES
    )


def sweep(shops: list[tuner.Shop]) -> pd.DataFrame:
    values = list(itertools.product((0, 1, 2), (1, 1.5, 2, 2.5, 3, 4, 6)))
    scores = measure(shops, [f"ECR-II:k={k},u={u}" for u, k in values])
    return pd.DataFrame(values, columns=["u", "k"]).join(scores.reset_index(drop=True))
