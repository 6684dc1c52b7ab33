"""Chances, promises and remedies while new orders keep coming."""

import pickle
import re
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tuner
from experiments.factories import MACHINES, Factory
from experiments.true_shop import SHIFT, Floor, dated, export
from tests.helpers import ROOT
from tuner.instances.order_model import measured_load
from tuner.scheduling.risk import PlanInScenarios
from tuner.scheduling.schedule import analysis_of
from tuner.simulation.timetable import dispatched

pytestmark = pytest.mark.usefixtures("no_pictures")
FACTORY = Factory(30, 0.75, lead=(2, 5))
OPTIONS = {"shift": SHIFT, "machines": MACHINES}
FLAGS = "--config", "shop.toml", "--scenarios", 40


@pytest.fixture(scope="module")
def table():
    return dated(
        export(Floor("SPT", 1, machines=MACHINES).run(FACTORY.orders(700, 0), 1), 200, 600)
    )


@pytest.fixture(scope="module")
def shop(table):
    return tuner.read_shop(table, **OPTIONS)


@pytest.fixture
def files(cli, table):
    table.to_csv("orders.csv", index=False)
    Path("shop.toml").write_text(f'shift = "{SHIFT}"\n[machines]\nC1 = 2\nC2 = 2')


def test_new_orders_move_the_safe_dates_and_not_the_plan(shop):
    opened, closed = (tuner.simulate(shop, "SPT", scenarios=60, load=load) for load in (None, 0))
    pd.testing.assert_frame_equal(opened.operations, closed.operations)
    assert (opened.jobs["safe_date"] - closed.jobs["safe_date"]).mean() > pd.Timedelta(hours=2)
    assert opened.ways_of_working.iloc[:3].equals(closed.ways_of_working)
    assert pickle.loads(pickle.dumps(opened)).jobs.equals(opened.jobs)


def test_new_orders_come_at_the_exports_pace(shop):
    drawn = analysis_of(tuner.simulate(shop, "SPT", scenarios=60)).open_books.new_orders
    assert np.mean([new.release[-1] / len(new.release) for new in drawn]) == pytest.approx(
        1, abs=0.1
    )


def test_orders_that_the_export_holds_for_later_are_not_drawn_again():
    orders = FACTORY.orders(200, 0)
    plan = tuner.simulate(FACTORY.shop(orders), "EDD", scenarios=10)
    assert (
        min(new.release[0] for new in analysis_of(plan).open_books.new_orders)
        >= orders["release"].max()
    )


def test_without_a_pace_the_book_stays_closed_and_the_output_says_so(cli):
    FACTORY.open_orders(2, with_history=False).to_csv("open.csv", index=False)
    words = "schedule", "open.csv", "--rule", "SPT", "--scenarios", 20, "--out", "plan"
    assert "give --load" in " ".join(cli(*words).split())
    assert "give --load" in Path("plan/schedule.html").read_text("utf-8")
    assert "new orders at a load of 90 %" in " ".join(cli(*words, "--load", "90%").split())


def test_a_table_with_dates_has_new_orders_even_without_order_dates(cli, table):
    steps = table[table["actual_start"].isna()].drop(
        columns=["release", "actual_start", "actual_end"]
    )
    steps.to_csv("open.csv", index=False)
    words = "schedule", "open.csv", "--start", table["release"].max(), "--rule", "SPT"
    said = " ".join(cli(*words, "--scenarios", 4).split())
    assert "new orders at a load of 88 to 100 %" in said
    assert "That load is assumed" in said
    assert "no new order comes" in " ".join(cli(*words, "--scenarios", 4, "--load", 0).split())


@pytest.mark.parametrize("load", [1.0, 1.6])
def test_open_orders_alone_show_an_overload_only_where_there_is_one(load):
    run = Floor("EDD", 1, machines=MACHINES).run(Factory(45, load, lead=(3, 8)).orders(900, 0), 1)
    for now in (500, 650, 800):
        shop = tuner.read_shop(dated(export(run, now, now)), **OPTIONS)
        assert (measured_load(shop) > 1) == (load > 1)
        assert measured_load(shop) == pytest.approx(load, rel=0.3)


def test_a_promise_says_that_the_shop_is_overloaded(shop):
    with pytest.warns(UserWarning, match="overloaded: new orders take about 110 %"):
        tuner.promise(shop, "FIFO", shop.jobs[0], load=1.1, scenarios=4)


def test_a_saturday_is_also_tried_where_orders_wait_longest():
    table = [("Long", "Saw", 80), ("Next", "Saw", 1)] + [(f"W{n}", "Mill", 4) for n in range(15)]
    orders = pd.DataFrame(table, columns=["job", "work_center", "duration"]).assign(
        due="2027-03-16"
    )
    shop = tuner.read_shop(orders, start="2027-03-15", shift=SHIFT)
    changes = set(tuner.simulate(shop, "FIFO", noise=0).remedies["change"])
    assert changes >= {"A shift each Saturday at Saw", "A shift each Saturday at Mill"}


def test_scenarios_take_no_more_memory_than_their_results():
    shop = tuner.generate("dynamic", 1, jobs=500)[0]

    def peak(scenarios):
        tracemalloc.start()
        assert len(tuner.simulate(shop, "SPT", scenarios=scenarios, load=0, workers=1).jobs) == 500
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)  # which compiles
    assert peak(240) - peak(40) < 4 * 200 * 500 * 8


def test_every_remedy_meets_the_same_orders_and_luck(cli, files):
    Path("same.toml").write_text("[machines]\nC1 = 2")
    Path("saturdays.toml").write_text('shift = ["Mon-Sat 06:00-22:00"]')
    Path("as_a_centre.toml").write_text(
        "[center_shift]\n" + "\n".join(f'C{n} = "Mon-Sat 06:00-22:00"' for n in range(1, 9))
    )
    what_ifs = [
        word
        for name in ("same", "saturdays", "as_a_centre")
        for word in ("--what-if", f"{name}.toml")
    ]
    said = cli("schedule", "orders.csv", *FLAGS, "--rule", "EDD", "--out", "plan", *what_ifs)
    assert len(said.splitlines()) <= 24
    rows = pd.read_csv("plan/remedies.csv").set_index("change")
    assert rows.index[0] == "none"
    assert rows.loc["same"].equals(rows.loc["none"])
    assert rows.loc["saturdays"].tolist() == pytest.approx(rows.loc["as_a_centre"].tolist())
    assert rows.loc["saturdays", "mean_flow_time"] < rows.loc["none", "mean_flow_time"]
    for change in ("A shift each Saturday at", "Two more hours a day at", "One more machine at"):
        assert (
            rows.loc[rows.index.str.startswith(change), "mean_flow_time"].min()
            < rows.loc["none", "mean_flow_time"]
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("load = 0.5", "changes the load"),
        ("[machines]\nC9 = 2", "C9"),
        ("start = 2026-03-02", "cannot change start"),
        ('baseline = "EDD"', "cannot change baseline"),
    ],
)
def test_a_what_if_that_cannot_be_compared_is_named(cli, files, text, cause):
    Path("idea.toml").write_text(text)
    error = cli(
        "schedule", "orders.csv", *FLAGS, "--rule", "EDD", "--what-if", "idea.toml", status=2
    )
    assert "idea.toml" in error
    assert cause in error


def test_each_what_if_has_a_row_of_its_own(shop, tmp_path):
    paths = [tmp_path / name for name in ("a/idea.toml", "b/idea.toml", "none.toml", "other.toml")]
    for count, path in enumerate(paths, 2):
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"[efficiency]\nC1 = 0.{count}")
    rows = tuner.simulate(shop, "EDD", scenarios=2, what_if=paths).remedies.set_index("change")
    names = ["a/idea.toml", "b/idea.toml", "none.toml", "other", "none"]
    assert np.all(np.diff(rows.loc[names, "mean_flow_time"]) < 0)


def test_a_what_if_adds_to_the_overtime_that_a_centre_has(tmp_path):
    order = {"job": ["A"], "work_center": "Saw", "duration": 12, "due": "2027-03-15 08:00"}
    saturday, sunday = (f"2027-03-{day} 08:00/2027-03-{day} 12:00" for day in (13, 14))
    options = {"start": "2027-03-13", "shift": "Mon-Fri 08:00-16:00"}
    shop = tuner.read_shop(pd.DataFrame(order), overtime={"Saw": saturday}, **options)
    (more := tmp_path / "more.toml").write_text(f'[overtime]\nsaw = "{sunday}"')
    rows = tuner.simulate(shop, "EDD", noise=0, what_if=more).remedies.set_index("change")
    assert rows.loc[["none", "more"], "mean_tardiness"].tolist() == [8, 4]


def test_a_remedys_interval_counts_each_book_once(shop):
    """Without noise, the two scenarios of a book are the same."""
    plan = tuner.simulate(shop, "EDD", noise=0, adherence=1, load=0.9, scenarios=12)
    analysis = analysis_of(plan)
    row = plan.remedies.set_index("change").filter(like="One more machine", axis=0).iloc[0]
    gains = []
    for book in analysis.open_books.books:
        more = book.machines + [center == row.name.split()[-1] for center in book.centers]
        before, after = (
            dispatched(each, analysis.setting).working_completion[: len(shop.jobs)].mean()
            for each in (book, replace(book, machines=more))
        )
        gains.append(before - after)
    assert len(gains) == 6
    assert row["mean_flow_time_margin"] == pytest.approx(stats.t.ppf(0.975, 5) * stats.sem(gains))


def with_enquiry(table, due):
    last = table[table["job"] == table["job"].iloc[-1]]
    enquiry = last.assign(
        job="NEW", duration=2 * last["duration"], due=due, actual_start=None, actual_end=None
    )
    return pd.concat([table, enquiry])


@pytest.mark.parametrize("rule", ["EDD", "ATC"])
def test_a_promise_holds_when_the_order_is_run_with_it_and_two_thirds_of_its_lead_do_not(
    table, rule
):
    (row,) = tuner.promise(with_enquiry(table, None), rule, "NEW", **OPTIONS).itertuples()

    def chance(due):
        shop = tuner.read_shop(with_enquiry(table, f"{due:%Y-%m-%d %H:%M}"), **OPTIONS)
        return tuner.simulate(shop, rule, seed=1).jobs.set_index("job").loc["NEW", "on_time_chance"]

    assert row.chance >= 0.9
    due, now = pd.Timestamp(row.due), pd.to_datetime(table["actual_end"]).max()
    assert chance(due) > 0.83
    assert chance(due - (due - now) / 3) < 0.9


def test_an_order_that_is_put_off_until_any_date_is_entered_earlier_than_promised():
    """No date may hold merely because the new orders have run out by then."""
    table = pd.read_csv(ROOT / "examples" / "orders.csv", dtype=str)
    config, name = ROOT / "examples" / "shop.toml", "WO-2548"
    floor = {"scenarios": 40, "load": "100%:110%"}
    with pytest.warns(UserWarning, match="overloaded"), pytest.warns(match=f"put off {name}"):
        (row,) = tuner.promise(table, "EDD", name, config=config, **floor).itertuples()
    assert row.chance >= 0.9
    assert row.enter < row.due < "2027-05"

    def outlook(due):
        dated = table.copy()
        dated.loc[dated["Work Order"] == name, "Due Date"] = due
        plan = tuner.simulate(tuner.read_shop(dated, config=config), "EDD", seed=1, **floor)
        return plan.jobs.set_index("job").loc[name]

    assert outlook(row.enter)["safe_date"] < pd.Timestamp(row.due) + pd.Timedelta(days=2)
    assert outlook(row.due)["on_time_chance"] < 0.8


def test_an_enquiry_that_comes_after_the_last_drawn_order_gets_no_date_for_an_empty_shop():
    orders = [tuner.Order(f"J{n}", [("M", 1)] * 8, due=60) for n in range(6)]
    shop = tuner.build_shop([*orders, tuner.Order("Far", [("M", 1)], due=0, release=50_000)])
    with pytest.raises(tuner.InputError, match=r"no date holds for Far up to \d{4}\b"):
        tuner.promise(shop, "FIFO", "Far", load=0.95, scenarios=4)
    assert 50_000 < tuner.promise(shop, "FIFO", "Far", load=0)["due"][0] < 50_005


def test_a_promise_names_the_order_that_pays_for_it(cli):
    Path("o.csv").write_text(
        "job,machine,hours,due\nOld,M,8,2027-03-15\nNew,M,4,\nFar,X,1,2027-03-19"
    )
    words = (
        "promise",
        "o.csv",
        "--start",
        "2027-03-15",
        "--shift",
        "Mon-Fri 08:00-18:00",
        "--rule",
        "SPT",
    )
    said = cli(*words, "--order", "New", "--csv", "dates.csv")
    assert re.search(r"falls most for Old \(9\d % to [0-5] %\)\.", said)
    assert Path("dates.csv").read_text().splitlines() == ["job,due,chance", "New,2027-03-15,1.0"]
    Path("dates.csv").write_text(mine := "job,due,chance,notes\nNew,2027-03-15,1.0,call them\n")
    cli(*words, "--order", "New", "--csv", "dates.csv", status=2)
    assert Path("dates.csv").read_text() == mine
    assert "Did you mean" in cli(*words, "--order", "New", "--order", "Ols", status=2)
    assert "New has no due" in cli(*words, "--order", "Old", status=2)


def test_the_usual_chances_have_the_dates_that_they_get_when_asked_for():
    shop = tuner.build_shop([tuner.Order("A", [("M", 100)], due=0)])
    dates = tuner.promise(shop, "EDD", "A", noise=0.3).attrs["dates"]["A"]
    assert dates == {
        chance: tuner.promise(shop, "EDD", "A", noise=0.3, chance=chance)["due"][0]
        for chance in (0.5, 0.8, 0.95)
    }
    assert list(dates.values()) == pytest.approx([96, 123, 155], rel=0.1)


def test_ten_times_the_enquiries_take_at_most_twelve_times_the_runs(shop, monkeypatch):
    runs = []
    each = PlanInScenarios.each
    monkeypatch.setattr(PlanInScenarios, "each", lambda *given: runs.append(1) or each(*given))
    counts = []
    for count in (1, 10):
        runs.clear()
        found = tuner.promise(shop, "EDD", shop.jobs[-count:], scenarios=10)
        assert (found["chance"] >= 0.9).all()
        counts.append(len(runs))
    assert counts[1] <= 12 * counts[0]


def test_two_promises_hold_together():
    orders = [tuner.Order(name, [("M", 10)], due=0) for name in "AB"]
    found = tuner.promise(tuner.build_shop(orders), "EDD", ["A", "B"], noise=0)
    assert (sorted(found["due"]), found["chance"].tolist()) == ([10, 20], [1, 1])


def test_the_order_in_which_promises_are_asked_for_leaves_no_date_needlessly_late():
    orders = [
        tuner.Order("long", [("M", 6), ("N", 1)], due=0),
        tuner.Order("short", [("M", 3), ("N", 1)], due=0),
        tuner.Order("soon", [("M", 6)], due=15),
        tuner.Order("later", [("M", 4)], due=22),
    ]
    shop = tuner.build_shop(orders)
    for names in (["long", "short"], ["short", "long"]):
        assert tuner.promise(shop, "EDD", names).set_index("job")["due"]["short"] < 5


def test_new_orders_come_until_the_known_ones_are_done_in_the_busiest_futures_too(table):
    distant = f"{pd.Timestamp(table['due'].max()) + pd.Timedelta(days=40):%Y-%m-%d %H:%M}"
    shop = tuner.read_shop(with_enquiry(table, distant), **OPTIONS)
    plan = tuner.simulate(shop, "EDD", scenarios=60, load="60%:110%")
    futures = analysis_of(plan).open_books
    for new, book in zip(futures.new_orders, futures.books, strict=True):
        done = dispatched(book, analysis_of(plan).setting).working_completion[: len(shop.jobs)]
        assert done.max() <= new.release[-1]


def test_orders_without_work_get_no_new_ones():
    table = pd.DataFrame({"job": list("ABCDEF"), "machine": "M", "hours": 0, "due": "2027-03-16"})
    plan = tuner.simulate(tuner.read_shop(table, start="2027-03-15"), "EDD", scenarios=4)
    assert plan.jobs["on_time_chance"].tolist() == [1] * 6
