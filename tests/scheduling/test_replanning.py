"""From one day to the next: set-ups at the start, what has changed, and the freeze."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tuner
from tests.helpers import ROOT
from tuner.scheduling.risk import draw
from tuner.scheduling.schedule import analysis_of
from tuner.simulation.timetable import dispatched

pytestmark = pytest.mark.usefixtures("no_pictures")
FACTORY = ROOT / "examples" / "factory"
PAINT = ["job", "work_center", "setup", "duration", "family", "due", "actual_start", "actual_end"]


def paint_shop(past, coming, **options):
    rows = [(f"old {n}", "Paint", 3, 2, family, 99, *at) for n, (family, *at) in enumerate(past)]
    rows += [(family, "Paint", 3, 2, family, 99, None, None) for family in coming]
    return tuner.read_shop(pd.DataFrame(rows, columns=PAINT), **options)


@pytest.mark.parametrize(
    ("past", "machines", "setups"),
    [
        ([("White", 0, 4), ("Black", 4, 8)], 1, {"Black": 0, "White": 3}),
        ([("White", 0, 4), ("Black", 1, 8)], 2, {"Black": 0, "White": 0}),
        ([("White", 0, 4), ("Red", 0, 5), ("Black", 6, 8)], 2, {"Black": 0, "White": 3}),
        ([("White", 0, 4), ("Red", 1, None)], 2, {"Black": 3, "White": 0, "old 1": 0}),
        ([("White", 0, 4), (None, 4, 8)], 1, {"Black": 3, "White": 3}),
    ],
)
def test_a_machine_is_still_set_up_for_its_last_step(past, machines, setups):
    shop = paint_shop(past, ["Black", "White"], machines={"Paint": machines})
    plan = tuner.simulate(shop, "SIMSET", noise=0).operations
    assert dict(zip(plan["job"], plan["setup"], strict=True)) == setups


def test_a_family_that_only_a_finished_step_has_counts_in_changeovers_and_in_improving():
    changeovers = [("Red", "White", 7), ("Red", "Black", 1), ("Black", "White", 1)]
    shop = paint_shop([("Red", 0, 4)], ["White", "Black"], changeovers=changeovers)
    assert tuner.simulate(shop, "FIFO", noise=0).operations["setup"].tolist() == [7, 3]
    better = tuner.simulate(shop, "FIFO", noise=0, minimize="makespan", repeat="100:2000")
    assert better.operations["setup"].tolist() == [1, 1]


def test_the_screen_the_page_and_a_table_say_what_has_changed(cli):
    def plan(rows, *words):
        Path("o.csv").write_text("job,work_center,duration,due\n" + rows.replace(" ", "\n"))
        return " ".join(cli("schedule", "o.csv", "--rule", "EDD", "--noise", 0, *words).split())

    plan("=A,Mill,1,8 =A,Saw,2,8 B,Saw,3,9 C,Drill,1,9", "--out", "monday")
    today = "=A,Saw,2,8 B,Saw,3,9 C,Drill,1,9 D,Saw,1,1"
    said = plan(today, "--previous", "monday", "--out", "tuesday")
    assert "1 is new, 1 is later and 1 is earlier" in said
    assert "has changed at Saw (D in place of B)" in said
    assert "has changed at Saw" in Path("tuesday/schedule.html").read_text("utf-8")
    changes = Path("tuesday/changes.csv")
    assert changes.read_text().split() == ["job,was,completion", "B,3,6", "'=A,5,3", "D,,1"]

    said = plan(today, "--previous", "monday", "--freeze", 4, "--out", "tuesday")
    assert "keeps 3 operations in place. With it the rule gives 1 late order" in said
    assert "free plan has 0 late orders" in said
    assert changes.read_text().split() == ["job,was,completion", "D,,6"]
    plan(today, "--out", "tuesday")
    assert not changes.exists()

    words = "schedule", "o.csv", "--rule", "EDD"
    for more, cause in [
        (("--freeze", 4), "Give --previous too"),
        (("--previous", "monday", "--freeze", -1), "0 or more"),
        (("--previous", "o.csv"), "has no column step, start or end"),
        (("--previous", "sunday"), "there is no sunday"),
        (("--previous", "monday", "--start", "2027-03-15"), "this shop's times are dates"),
        (("--previous", "monday", "--out", "monday"), "overwrite an input"),
    ]:
        assert cause in cli(*words, *more, status=2)


def test_a_freeze_counts_working_hours_and_keeps_no_machine_idle(tmp_path):
    def shop(due, start, **more):
        table = {"job": list("ABC"), "work_center": "Saw", "duration": 2, "due": due, **more}
        return tuner.read_shop(pd.DataFrame(table), start=start, shift="Mon-Fri 08:00-16:00")

    days = ["2027-03-22", "2027-03-23", "2027-03-24"]
    tuner.save_schedule(tuner.simulate(shop(days, "2027-03-19 14:00"), "EDD", noise=0), tmp_path)

    def order(freeze, **more):
        today = shop(days[::-1], "2027-03-19 15:00", **more)
        plan = tuner.simulate(today, "EDD", noise=0, previous=tmp_path, freeze=freeze)
        return "".join(plan.operations.sort_values("start")["job"])

    assert [order(freeze) for freeze in (None, 0, 1.5)] == ["CBA", "ACB", "ABC"]
    assert order(1.5, release=["2027-03-19 15:30", None, None]) == "BAC"


def assert_frozen_go_first(plan):
    """No other work begins at a centre while a frozen operation that needs no crew waits there."""
    shop = plan.shop
    assert set(shop.frozen) <= set(plan.rows.tolist())
    rank = np.where(shop.frozen_ranks, shop.frozen_ranks, np.inf)[plan.rows]
    is_first = np.diff(plan.job, prepend=-1) != 0
    ready = plan.release.copy()
    is_part = shop.parent >= 0
    np.maximum.at(ready, shop.parent[is_part], plan.completion[is_part])
    ready = np.where(is_first, ready[plan.job], np.roll(plan.goes_on, 1))
    ready = np.maximum(ready, shop.earliest_starts[plan.rows])
    leads = ~plan.rides & ~shop.running[plan.rows] & (plan.machine >= 0)
    for at in np.flatnonzero(np.isfinite(rank) & (shop.needs[plan.rows] < 0)):
        meanwhile = (ready[at] <= plan.start) & (plan.start < plan.start[at])
        assert not (meanwhile & leads & (plan.center == plan.center[at]) & (rank > rank[at])).any()


@pytest.mark.parametrize("config", ["shop.toml", "crews.toml"])
def test_a_freeze_holds_in_the_plan_in_scenarios_and_when_improving(tmp_path, config):
    shop = tuner.read_shop(FACTORY / "orders.csv", config=FACTORY / config)
    tuner.save_schedule(tuner.simulate(shop, "MWKR", noise=0), tmp_path)
    same = tuner.simulate(shop, "MWKR", noise=0, previous=tmp_path / "schedule.csv")
    assert same.changes.empty
    rule, freeze = "EDD:hold-for=1", {"previous": tmp_path, "freeze": 16}
    plan = analysis_of(tuner.simulate(shop, rule, adherence=0.5, scenarios=2, **freeze))
    frozen = plan.timetable.shop
    assert len(frozen.frozen) > 30
    books = plan.open_books.in_scenarios(plan.open_books.books, plan.conditions)
    for each in [frozen, *draw(frozen, plan.conditions, 2, 0), *books]:
        assert each.frozen == frozen.frozen
        assert_frozen_go_first(dispatched(each, plan.setting))
    improved = tuner.simulate(shop, rule, noise=0, repeat="100120:500", **freeze)
    assert improved.repeat
    assert_frozen_go_first(analysis_of(improved).timetable)


def test_a_frozen_operation_gets_the_crew_and_waits_for_no_fuller_batch():
    def starts(rule, centers, **options):
        table = {"job": ["A", "B"], "work_center": centers, "duration": 2, "due": [1, 9]}
        shop = tuner.read_shop(pd.DataFrame(table), **options)
        plans = (tuner.simulate(each, rule, noise=0) for each in (shop, replace(shop, frozen=(1,))))
        return [plan.operations["start"].tolist() for plan in plans]

    crew = {"crew": {"Ann": 1}, "needs": "*=Ann"}
    assert starts("EDD", ["Saw", "Mill"], **crew) == [[0, 2], [2, 0]]
    assert starts("EDD:batch-min=1,batch-wait=1", "Oven", batch={"Oven": 4}) == [[2, 2], [0, 0]]
