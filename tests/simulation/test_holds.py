"""Beyond the worked cases and the reference: what the plain shop model cannot show."""

import dataclasses
from pathlib import Path

import pandas as pd
import pytest

import tuner
from rules import rule
from tests.helpers import random_orders
from tuner import Operation, Order
from tuner.model.scenarios import scenarios
from tuner.model.shop import Realisation
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import setting_for

ASH = Order("Ash", [("Cut", 1), ("Mill", 1)], due=2)
BIRCH = Order("Birch", [("Mill", 10)], due=20)


def ends(orders, spec, plugins=(), **options):
    schedule = tuner.simulate(tuner.build_shop(orders, **options), spec, plugins=plugins, noise=0)
    return schedule.jobs["completion"].tolist()


@pytest.mark.parametrize(("price", "expected"), [(8, [2, 12]), (9, [11, 10])])
def test_the_price_makes_a_rival_longer(price, expected):
    assert ends([ASH, BIRCH], f"SPT:hold-for=0.5,hold-price={price}") == expected


def test_the_price_grows_with_the_queue():
    twin = dataclasses.replace(BIRCH, name="Twin")
    assert ends([ASH, BIRCH, twin], "SPT:hold-for=0.5,hold-price=5") == [11, 10, 21]


def test_a_plugin_holds_too():
    urgent = rule("URGENT")(lambda job: job.s)
    assert ends([ASH, BIRCH], "URGENT:hold-for=0.5", urgent) == [2, 12]


def test_a_machine_waits_for_the_family_that_it_is_set_up_for():
    def pressing(family):
        return Operation("Press", 4, setup=3, family=family)

    orders = [
        Order("First", [pressing("red")], 9),
        Order("Other", [pressing("blue")], 9),
        Order("Same", [("Cut", 8), pressing("red")], 9),
    ]
    assert ends(orders, "SIMSET") == [7, 14, 21]
    assert ends(orders, "SIMSET:hold-for=0.25") == [7, 19, 12]


def test_a_job_that_is_overdue_by_the_window_is_given_up():
    shop = tuner.build_shop([ASH, BIRCH])
    slow = dataclasses.replace(shop, realisation=Realisation([50, 1, 1], 1, 1, 0))
    plan = dispatched(slow, setting_for("EDD:hold-for=0.5", ()))
    assert plan.start.tolist() == pytest.approx([0, 50, 1 + 5])


@pytest.mark.parametrize("spec", ["EDD:hold-for=1", "ECR-II:hold-for=0.7,hold-price=1"])
def test_no_hold_hangs_on_the_centres_names(spec):
    for seed in range(40):
        shop = tuner.build_shop(*random_orders(seed, longest=4))
        last = len(shop.centers) - 1
        renamed = dataclasses.replace(shop, center=last - shop.center, machines=shop.machines[::-1])
        assert tuner.compare(renamed, spec).equals(tuner.compare(shop, spec))


def test_no_shop_stalls_under_noise_and_breakdowns():
    options = {
        "crew": {"Ann": 5},
        "needs": "*=Ann",
        "batch": {"Oven": 3},
        "breakdown": ["Saw=40:9", "Mill 1=40:9", "Oven=40:9"],
    }
    shop = tuner.read_shop("plant:count=1,jobs=60", **options)
    for scenario in scenarios(shop, 0.5, 20, 0, 0):
        plan = dispatched(scenario, setting_for("SCOUT:hold-for=3,batch-min=1", ()))
        assert len(plan.rows) == shop.operations
        assert (plan.completion > 0).all()


def test_the_floor_is_told_of_a_hold(cli):
    Path("orders.csv").write_text(
        "job,work_center,duration,due\n"
        "4711,Cut,0:40,2027-03-15 12:00\n4711,Mill,0:10,2027-03-15 12:00\n"
        "4690,Mill,2:00,2027-03-16 12:00\n"
    )
    flags = ("--start", "2027-03-15 10:00", "--verbose")
    screen = cli("schedule", "orders.csv", *flags, "--rule", "EDD:hold-for=0.5", "--out", "plan")
    assert "held 1 time for an order on its way, for 0.667 h in all" in screen
    instruction = "wait for order 4711, due here at 10:40, and after 11:40 start order 4690"
    listed = pd.read_excel("plan/dispatch.xlsx", "Mill", engine="openpyxl")
    assert listed["hold"].fillna("").tolist() == [instruction, ""]
    assert instruction in Path("plan/schedule.html").read_text(encoding="utf-8")
    chart = tuner.plot_gantt(tuner.simulate(tuner.build_shop([ASH, BIRCH]), "EDD:hold-for=0.5"))
    (held,) = (each for each in chart.collections if each.get_label() == "held for an order")
    assert [path.get_extents().intervalx.tolist() for path in held.get_paths()] == [[0, 1]]


def test_lists_that_are_followed_as_they_say_wait_too():
    shop = tuner.build_shop([ASH, BIRCH])
    ways = tuner.simulate(shop, "EDD:hold-for=0.5", noise=0.01).ways_of_working
    assert ways["makespan"].tolist() == pytest.approx([12, 12, 12], abs=0.05)
