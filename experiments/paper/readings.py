"""Where the paper's text and its tables disagree: each reading, set against Table 6."""

import pandas as pd

import tuner
from experiments.common import random_shops
from experiments.paper.tables import measure, published
from rules import Job, Parameter, rule


@rule("PRINTED-COVERT", k_b=Parameter(4, 1, 10))
def printed_covert(job: Job, k_b: float) -> float:
    if job.s <= 0:
        return -1 / job.p
    return -max(1 - job.s / (k_b * (job.r - job.p)), 0.0) / job.p


@rule("PRINTED-MOD", c=Parameter(2, 1, 10))
def printed_mod(job: Job, c: float) -> float:
    operation_slack = job.d - c * (job.r - job.p) - job.t - job.p
    return max(operation_slack, job.t + job.p)


def compare_readings(shops: list[tuner.Shop]) -> pd.DataFrame:
    """For each topic, the errors in the rows that it touches, as adopted and as otherwise read."""
    table = published(6)

    def errors(
        prefix: str, old: str = "", new: str = "", on: list[tuner.Shop] = shops
    ) -> pd.Series:
        rows = table[table.index.str.startswith(prefix)]
        specs = [spec.replace(old, new) for spec in rows.index]
        ours = measure(on, specs, (printed_covert, printed_mod)).set_axis(rows.index)
        return (100 * (ours / rows - 1)).abs().stack()

    count, size = len(shops) // 5, (200, 20)  # their errors are large, and show on fewer shops
    longer = random_shops(count, size, seed=0, longest=100)
    whole = random_shops(2 * count, size, 0, due=lambda random, work: random.integers(6, 11) * work)
    rounding = ",resolution=0.00001"
    others = {
        "ECR-II extends to t + k r": ("ECR-II", errors("ECR-II", ":", ":from_now=1,")),
        "durations 1 to 100": ("", errors("", on=longer)),
        "whole due factors 6 to 10": ("", errors("", on=whole)),
        "COVERT with k_b (r - p)": ("COVERT", errors("COVERT", "COVERT", "PRINTED-COVERT")),
        "MOD as max(s', t + p)": ("MOD", errors("MOD", "MOD", "PRINTED-MOD")),
        "ATC without rounding": ("ATC", errors("ATC", rounding, "")),
        "ATC with c = 2": ("ATC", errors("ATC", rounding, f"{rounding},c=2")),
    }
    adopted = errors("")
    return pd.DataFrame(
        {
            "other_reading": reading,
            "rows": prefix or "all",
            "its_median_error_percent": other.median(),
            "its_worst": other.max(),
            "adopted_median_error_percent": adopted[other.index].median(),
            "adopted_worst": adopted[other.index].max(),
        }
        for reading, (prefix, other) in others.items()
    )
