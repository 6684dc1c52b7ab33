"""A replay begins with the true work in progress, and tells whether a change of rule helped."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments import true_shop
from experiments.factories import MACHINES, Factory
from experiments.true_shop import SHIFT, Floor, dated, export, late_share
from tuner.api.shops import shops_and_conditions

SHOP = {"shift": SHIFT, "machines": MACHINES}
FLAGS = "--shift", SHIFT, "--machines", "C1=2", "--machines", "C2=2"
CHANGE, CHANGE_DATE = 400, "2026-02-09"  # working hours, and that day
CHANGED = Floor("FIFO", 0.9, machines=MACHINES, change=(CHANGE, "SPT"))


def completions(result):
    return result.jobs.pivot(index="job", columns="case", values="completion")


@pytest.fixture(scope="module")
def exact_orders():
    """No two times are equal, as the true floor breaks ties in an order of its own."""
    orders = Factory(100, 0.95).orders(650, 0)
    random = np.random.default_rng(0)
    by_job = random.uniform(0, 0.01, 650)[orders["job"].factorize()[0]]
    return orders.assign(
        duration=orders["duration"] + random.uniform(0, 0.01, len(orders)),
        release=orders["release"] + by_job,
        due=orders["due"] + by_job,
    )


@pytest.mark.parametrize("rule", ["FIFO", "SPT", "CR"])
@pytest.mark.parametrize("since", [None, 300.03])
def test_a_strict_floor_is_replayed_exactly_from_any_time(exact_orders, rule, since):
    run = Floor(rule, 1, 0, machines=MACHINES).run(exact_orders, 1)
    found = tuner.replay(export(run, 200, 500), [], from_=since, machines=MACHINES)
    by_case = completions(found).dropna()
    assert len(by_case) > 130
    assert by_case["model"].tolist() == pytest.approx(by_case["actual"].tolist(), abs=1e-4)


def test_another_rule_inherits_the_backlog_exactly(exact_orders):
    floor = Floor("SPT", 1, 0, machines=MACHINES)
    table = export(floor.run(exact_orders, 1), 200, 500)
    found = tuner.replay(table, ["EDD"], machines=MACHINES, **{"from": 300.03})
    ours = completions(found)["EDD"].loc[lambda end: end < 500]
    truth = replace(floor, change=(300.03, "EDD")).run(exact_orders, 1)
    assert len(ours) > 130
    assert ours.tolist() == pytest.approx(
        truth.groupby("job")["actual_end"].max()[ours.index].tolist(), abs=1e-4
    )


@pytest.mark.parametrize("cut", ["export", "released_since", "confirmed_since", "finished_between"])
def test_an_export_may_be_cut_in_any_way(cut):
    orders = Factory(100, 0.93, lead=(3, 6)).orders(1100, 0)
    run = Floor("SPT", 1, machines=MACHINES).run(orders, 1)
    found = tuner.replay(getattr(true_shop, cut)(run, 400, 1000), ["EDD"], machines=MACHINES)
    rates, scored = found.cases.set_index("case")["tardy_rate"], set(found.jobs["job"])
    under_edd = Floor("SPT", 1, machines=MACHINES, change=(400, "EDD")).run(orders, 1)
    assert found.agrees, found
    assert rates["model"] == pytest.approx(late_share(run, scored), abs=0.02)
    assert rates["EDD"] == pytest.approx(late_share(under_edd, scored), abs=0.04)


def test_the_running_step_goes_on_and_the_rule_picks_among_those_that_wait():
    table = pd.DataFrame(
        [
            ("Done", 1, "06:00", "07:00"),
            ("Running", 3, "07:00", "10:00"),
            ("Long", 4, "10:00", "14:00"),
            ("Short", 1, "14:00", "15:00"),
        ],
        columns=["job", "duration", "actual_start", "actual_end"],
    ).assign(work_center="Saw", release="06:00", due="12:00")
    times = ["actual_start", "actual_end", "release", "due"]
    table[times] = "2027-03-01 " + table[times]
    # At 10:00 the saw has just come free.
    for hour, running in ((8, {"Running": 10}), (10, {})):
        found = tuner.replay(table, ["SPT"], from_=dt.datetime(2027, 3, 1, hour))
        assert completions(found)["SPT"].dt.hour.to_dict() == running | {"Short": 11, "Long": 15}


def test_a_waiting_job_stays_in_the_queue_that_it_has_joined():
    table = pd.DataFrame(
        [("Ash", "Saw", 4, 0, 4), ("Birch", "Saw", 1, 4, 5), ("Birch", "Mill", 1, None, None)],
        columns=["job", "work_center", "duration", "actual_start", "actual_end"],
    ).assign(step=10, release=0, due=9)
    found = tuner.replay(table, ["SPT"], from_=2, same_step="alternatives")
    assert completions(found)["SPT"].to_dict() == pytest.approx({"Ash": 4, "Birch": 5})


@pytest.fixture(scope="module")
def orders():
    return Factory(101, 0.9, lead=(3, 5)).orders(850, 0)


@pytest.fixture(scope="module")
def changed(orders):
    return dated(export(CHANGED.run(orders, 1), 100, 750))


def test_the_screen_says_whether_the_change_helped(cli, orders, changed):
    changed.to_csv("history.csv", index=False)
    said = cli(
        "replay", "history.csv", "--from", CHANGE_DATE, "--rule", "FIFO", *FLAGS, "--out", "x"
    )
    said = " ".join(said.split())
    rates = pd.read_csv("x/replay.csv", index_col="case")["tardy_rate"]
    scored = set(pd.read_csv("x/jobs.csv")["job"])
    kept = [replace(CHANGED, change=(CHANGE, "FIFO"), foreman=n).run(orders, 1) for n in range(4)]
    truth = np.mean([late_share(run, scored) for run in kept])
    assert rates["FIFO"] == pytest.approx(truth, abs=0.04)
    assert "The floor's rule is SPT." in said
    assert (
        f"Did the change help? Yes. The tardy rate was {100 * rates['actual']:.1f} %, and with the"
        f" same orders and times FIFO would have given {100 * rates['FIFO']:.1f} %."
    ) in said


def test_a_change_is_found_without_being_named_and_the_later_rule_is_todays(changed):
    found = tuner.replay(changed, [], **SHOP)
    assert (found.agrees, found.baseline) == (True, "SPT")
    assert f"changed on about {CHANGE_DATE}, from FIFO to SPT." in found.verdict
    assert found.adherence == pytest.approx(0.9, abs=0.04)
    assert shops_and_conditions(tuner.read_shop(changed, **SHOP), 0)[1].baseline == "SPT"


def test_a_date_well_before_the_change_is_named_as_the_cause(changed):
    found = tuner.replay(changed, [], from_="2026-01-19", **SHOP)
    assert (found.agrees, found.baseline) == (False, "SPT")
    assert f"Give from_='{CHANGE_DATE}'" in found.verdict


def test_steps_without_stamps_do_not_pile_up_at_the_start(changed):
    flawed = changed.assign(status=np.where(changed["actual_end"].isna(), "", "done"))
    old = flawed["job"].isin(flawed["job"].unique()[20:200:3])
    flawed.loc[old, ["actual_start", "actual_end"]] = None
    ours, clean = (
        tuner.replay(each, "EDD", from_=CHANGE_DATE, adherence=1, **SHOP).cases.iloc[-1]
        for each in (flawed, changed)
    )
    assert ours["mean_flow_time"] == pytest.approx(clean["mean_flow_time"], rel=0.02)


@pytest.mark.parametrize(
    ("date", "cause"), [("2027-01-01", "not before the latest actual time"), ("soon", "not a date")]
)
def test_a_date_that_is_not_in_the_record_is_refused(changed, date, cause):
    with pytest.raises(tuner.InputError, match=cause):
        tuner.replay(changed, [], from_=date, **SHOP)


def test_the_page_names_the_worst_centre_and_leads_with_the_best_rules(cli, orders):
    floor = Floor("FIFO", 0.9, overrun={"C5": 1.12}, machines=MACHINES)
    export(floor.run(orders, 1), 100, 500).to_csv("history.csv", index=False)
    cli("replay", "history.csv", *FLAGS[2:], "--out", "x")
    page = Path("x/replay.html").read_text()
    rates = pd.read_csv("x/replay.csv", index_col="case")["tardy_rate"]
    assert "C5 overruns most" in page
    assert f"{rates.idxmin()} would have had the lowest tardy rate" in page
    assert "The price is a max tardiness of" in page
    assert 3 <= page.partition("<details>")[0].count('class="case"') <= 8
    assert "Earliest due date" in page
    assert "changed" not in page
