"""Intervals, tests and chances, each against SciPy or a worked example."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tuner
from experiments.factories import USUAL
from tuner.common import intervals
from tuner.tuning.result import run_of
from tuner.tuning.run import Part

pytestmark = pytest.mark.usefixtures("no_pictures")
FACTORY = USUAL["usual 1"]
MACHINES = ("--machines", "C1=2", "--machines", "C2=2")
# Darwin's maize plants, the example in SciPy's documentation of `wilcoxon`.
MAIZE = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75.0])


def test_the_interval_of_a_mean_is_scipys():
    wanted = stats.ttest_1samp(MAIZE, 0).confidence_interval()
    assert intervals.confidence_interval(MAIZE).ravel() == pytest.approx(tuple(wanted))


def test_signed_ranks_on_the_worked_example_and_among_zeros():
    assert intervals.signed_rank_p_value(MAIZE) == pytest.approx(0.041259765625)
    assert intervals.signed_rank_p_value(np.array([1.0] * 4 + [0] * 16)) == 2 / 2**4


def test_differences_that_are_equal_but_for_round_off_share_their_rank():
    theirs = np.array([0.1, 0.2, 0.3, 0.6, 0.7, 0.8, 0.3])
    steps = np.array([1, 1, 1, 1, -1, -1, 2])
    gaps = intervals.rounded_differences(theirs + steps / 10, theirs)
    ranks = stats.rankdata(np.abs(steps))
    sums = [abs(ranks @ signs) for signs in itertools.product((-1, 1), repeat=len(steps))]
    exact = np.mean(np.array(sums) >= abs(ranks @ np.sign(steps)))
    assert intervals.signed_rank_p_value(gaps) == pytest.approx(exact)
    assert intervals.rounded_differences(np.array([0.1 + 0.2]), np.array([0.3])) == 0


@pytest.mark.parametrize("count", [5, 20, 30, 38, 39, 80])
def test_the_range_over_books_holds_one_more(count):
    *rows, another = np.random.default_rng(count).normal(size=(count + 1, 20_000))
    low, high = intervals.prediction_interval(np.array(rows))
    assert 0.945 < ((low <= another) & (another <= high)).mean() < 0.97


def evolve(cli, orders):
    FACTORY.orders(orders, 1).to_csv("orders.csv", index=False)
    shop = ("orders.csv", *MACHINES, "--scenarios", 5)
    return shop, cli("evolve", *shop, "--rules", "ATC", "--evaluations", 30, "--out", "run")


def test_compare_gives_the_intervals_of_gains_csv(cli):
    shop, screen = evolve(cli, 60)
    assert "Expected on orders to come" in screen
    gains = pd.read_csv("run/gains.csv")
    pd.testing.assert_frame_equal(gains, tuner.load_run("run").gains)
    assert gains["gain"].tolist() == pytest.approx((gains["baseline"] - gains["holdout"]).tolist())
    cli(
        "compare",
        *shop,
        "--split",
        "holdout",
        "--presets",
        "run",
        "--against",
        "FIFO",
        "--csv",
        "t.csv",
    )
    tests = pd.read_csv("t.csv").set_index(["rule", "objective"])
    balanced = tuner.load_presets("run")["balanced"].rule
    for row in gains.query("preset == 'balanced'").itertuples():
        test = tests.loc[balanced, row.objective]
        assert [row.low, row.gain, row.high] == pytest.approx(
            [-test.high, -test.difference, -test.low]
        )


def test_the_api_knows_drawn_books_for_what_they_are(cli):
    FACTORY.orders(60, 1).to_csv("orders.csv", index=False)
    flags = "--scenarios", 20, "--noise", 0, "--tune-for", "future", "--split", "holdout"
    cli(
        "compare",
        "orders.csv",
        *MACHINES,
        *flags,
        "--rule",
        "SPT",
        "--against",
        "FIFO",
        "--csv",
        "t.csv",
    )
    shop = tuner.read_shop("orders.csv", machines={"C1": 2, "C2": 2})
    books = tuner.generate(shop, split="holdout", scenarios=20)
    tests = tuner.compare(books, "SPT", against="FIFO")
    pd.testing.assert_frame_equal(tests, pd.read_csv("t.csv"))
    assert tests[["p_value", "p_holm"]].isna().all(axis=None)


def test_seven_orders_give_no_interval(cli):
    _, screen = evolve(cli, 7)
    assert "there is no interval, as 7 orders" in screen
    assert tuner.load_run("run").gains[["low", "high"]].isna().all(axis=None)


def test_a_pick_meets_its_limits_on_the_screen_and_says_how_likely_they_are_to_hold(cli):
    evolve(cli, 60)
    result = tuner.load_run("run")
    assert result.pick({"tardy_rate": "99%"}).origin["chance"] == 1
    assert "Warning" not in cli("pick", "run", "--limit", "tardy_rate=99%", "--save", "easy")
    assert "easy" in set(pd.read_csv("run/gains.csv")["preset"])
    for spec, limit in result.front[["rule", "holdout_max_tardiness"]].to_numpy():
        preset = result.pick({"max_tardiness": limit}, "tardy_rate")
        assert preset.holdout["max_tardiness"] <= limit
        by_book = np.array(run_of(result).by_shop(preset.rule, Part.HOLDOUT))
        assert preset.origin["chance"] == np.mean(by_book[:, 2] <= limit)
        assert result.pick(rule=spec).rule == spec
