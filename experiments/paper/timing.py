"""Figure 4: what candidate reduction saves."""

import functools

import pandas as pd

import tuner
from experiments.common import fastest, random_shops

METHODS = {
    "SPT": "SPT",
    "ECR-II, full scan": "ECR-II:reduction=0",
    "ECR-II, Theorem 1": "ECR-II:reduction=1",
    "ECR-II, bound": "ECR-II",
}
_SHOPS, _REPEATS = 10, 10  # the repeats make the cost of setting a call up negligible


def run_times() -> pd.DataFrame:
    """Milliseconds a shop, on ten machines and one core."""
    rows = []
    for jobs in range(100, 501, 100):
        shops = random_shops(_SHOPS, (jobs, 10), seed=jobs)
        calls = {
            name: functools.partial(tuner.compare, shops, [spec] * _REPEATS, workers=1)
            for name, spec in METHODS.items()
        }
        seconds = fastest(calls, rounds=3)
        rows.append({"jobs": jobs} | {k: 1000 * v / _SHOPS / _REPEATS for k, v in seconds.items()})
    return pd.DataFrame(rows)
