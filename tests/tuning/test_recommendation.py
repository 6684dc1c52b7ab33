"""`balanced` makes nothing worse, and neither does its simple form."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import tuner
from experiments.factories import Factory
from tuner.model.groups import weight_groups
from tuner.output.front.behaviour import no_longer_seen
from tuner.tuning.presets import setting_for
from tuner.tuning.result import run_of
from tuner.tuning.safeguard import shortfall, surely_better

pytestmark = pytest.mark.usefixtures("no_pictures")
RUSH = Factory(101, 0.9, rush=0.2)
RUSH_FIRST = "EDD:weight-first=1"
NAMES = ["tardy_rate", "mean_tardiness", "max_tardiness"]
FEW = {"scenarios": 6, "load": 0.88}


@pytest.fixture(scope="module")
def export():
    return RUSH.shop(RUSH.orders(100, 1))


@pytest.fixture(scope="module")
def tuned(export):
    return tuner.evolve(export, baseline=RUSH_FIRST, rules="SCOUT", evaluations=150, **FEW)


def against_today(export, rule):
    """Returns the rule's figures and today's, on the fresh books: for all orders and for rush."""
    options = {"split": "holdout", **FEW}
    whole = tuner.compare(export, [rule, RUSH_FIRST], **options)[NAMES]
    by_weight = tuner.compare(export, [rule, RUSH_FIRST], by="weight", **options)
    rush = by_weight[by_weight["group"].astype(float) == 3]["tardy_rate"]
    return np.column_stack([whole, rush])


def test_balanced_gains_and_keeps_every_figure_and_the_rush_orders(export, tuned):
    balanced = tuned.presets["balanced"]
    ours, today = against_today(export, balanced)
    assert (ours <= today).all()
    assert ours[0] < 0.9 * today[0]
    assert ours[:3].tolist() == list(balanced.holdout.values())
    assert run_of(tuned).shown(balanced.rule)["tardy rate of weight 3"] == pytest.approx(ours[3])
    assert tuned.presets["fewest-late"].holdout["max_tardiness"] > today[2]


@pytest.mark.slow
def test_a_simple_form_keeps_the_conditions_and_starts_from_the_same_figures(export, tuned):
    balanced = tuned.presets["balanced"]
    simple = tuner.simplify(export, balanced, within="90%", **FEW)
    assert simple.origin["before"] == balanced.holdout
    assert any(step.get("does_harm") for step in simple.origin["steps"])
    ours, today = against_today(export, simple)
    assert (ours <= today).all()


@pytest.mark.parametrize(
    ("shop", "flags", "rows", "answer"),
    [
        ("orders.csv", [], ["FIFO", "EDD"], "Use EDD:"),
        ("orders.csv", ["--baseline", "EDD"], ["today's rule"], "Keep today's rule, EDD:"),
        ("dynamic:count=5,jobs=200", [], ["ECR-II as published"], "Use ECR-II as published:"),
    ],
)
def test_if_nothing_is_surely_better_the_baseline_is_the_answer(cli, shop, flags, rows, answer):
    RUSH.orders(40, 1).to_csv("orders.csv", index=False)
    screen = cli("evolve", shop, *flags, "--rules", "SPT", "--scenarios", 3, "--out", "run")
    assert answer in screen
    assert all(f"\n{row}  " in screen for row in rows)
    assert ("today" in screen) == bool(flags)
    assert "weight" in screen


def test_a_limit_that_only_a_harmful_setting_meets_does_not_move_balanced(export, tuned):
    options = {"baseline": RUSH_FIRST, "rules": "SPT", **FEW}
    result = tuner.evolve(export, limits={"mean_flow_time": 1e3}, **options)
    assert [result.presets[name].rule for name in ("balanced", "fewest-late")] == [
        RUSH_FIRST,
        "SPT",
    ]


@pytest.mark.parametrize(
    ("ours", "keeps_up", "is_better"),
    [
        ([9, 18, 27, 35], True, True),
        ([10, 20, 30, 40], True, False),
        ([8, 22, 27, 42], False, False),  # ahead in the mean, but within the noise
        ([13, 23, 30, 20], False, False),  # one congested book pays for the others
    ],
)
def test_a_setting_is_compared_book_by_book(ours, keeps_up, is_better):
    ours, theirs = np.c_[ours], np.c_[[10.0, 20, 30, 40]]
    assert (shortfall(ours, theirs) <= 0, surely_better(ours, theirs)) == (keeps_up, is_better)


def test_what_a_simpler_rule_no_longer_sees_is_said_in_words():
    before, after = (setting_for(spec, ()) for spec in ("SCOUT", "SCOUT:v=0,h=0,x=0"))
    unseen = ["set-ups", "the orders' weights", "the queue at the centre after the next"]
    assert no_longer_seen(before, after, set()) == unseen
    assert no_longer_seen(before, after, {"setup"}) == unseen[1:]


def test_many_weights_fall_into_bands_with_the_least_alone():
    (shop,) = tuner.generate("twk", 1, jobs=100, machines=2)
    shop = replace(shop, weight=np.append(np.ones(50), np.arange(2, 52)))
    groups = weight_groups([shop])
    assert [group.label for group in groups[:2]] == ["weight 1", "weight 2 to 11"]
    assert np.sum([group.members(shop) for group in groups], axis=0).tolist() == [1] * 100


def test_a_runs_presets_are_not_mistaken_for_the_shipped_ones(cli, result):
    tuner.save_run(result, "runs/twk")
    command = ("compare", "twk:count=1,jobs=5", "--presets", "twk")
    assert "These are the shipped presets" in cli(*command)
    shutil.copytree("runs/twk", "twk")
    assert tuner.load_presets("twk") == result.presets
    assert "not the shipped ones" in cli(*command)
