"""`compare` and `replay` by a field or a column of the orders."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.factories import MACHINES, Factory
from experiments.true_shop import Floor, export, late_share
from tuner.simulation.objectives import OBJECTIVES

FLAGS = "--machines", "C1=2", "--machines", "C2=2"
CUSTOMERS = np.array(["=<b>Acme", "007", "Bolt", None])


@pytest.fixture(scope="module")
def orders():
    table = Factory(3, 0.85, rush=0.2).orders(300, 0)
    return table.assign(Customer=CUSTOMERS[table["job"].str[5:].astype(int) % 4])


@pytest.fixture(scope="module")
def shop(orders):
    return tuner.read_shop(orders, machines=MACHINES)


@tuner.objective("orders")
def count(jobs):
    return len(jobs)


def test_each_group_has_the_figures_of_its_own_orders(orders, shop):
    jobs = tuner.simulate(shop, "ATC", noise=0).jobs.set_index("job")
    jobs = jobs.join(orders.groupby("job")[["weight", "Customer"]].first().fillna("(blank)"))
    for by in ("weight", "Customer"):
        table = tuner.compare(shop, "ATC", by=by.upper(), plugins=count).set_index("group")
        expected = jobs.groupby(jobs[by].astype(str))["tardiness"]
        assert table["mean_tardiness"].to_dict() == pytest.approx(expected.mean().to_dict())
        assert table["max_tardiness"].to_dict() == pytest.approx(expected.max().to_dict())
        assert table["orders"].to_dict() == expected.size().to_dict()


@pytest.mark.parametrize("shops", ["plant:count=2", "dynamic:count=2,jobs=200"])
def test_the_groups_add_up_to_the_whole(shops):
    more = {"per_shop": True, "warm_up": 5, "noise": 0.2, "scenarios": 2, "plugins": count}
    whole = tuner.compare(shops, "ATC", **more).set_index("shop")
    parts = tuner.compare(shops, "ATC", by="weight", **more)
    for name in OBJECTIVES:
        share = 1 if name == "setup_time" else parts["orders"] / parts["shop"].map(whole["orders"])
        if name.startswith("ma"):
            found = parts.groupby("shop")[name].max()
        else:
            found = (parts[name] * share).groupby(parts["shop"]).sum()
        assert found.to_dict() == pytest.approx(whole[name].to_dict())


def test_the_smallest_of_many_groups_are_put_together(orders):
    number = orders["job"].str[5:].astype(int)
    shop = tuner.read_shop(orders.assign(Region=np.sqrt(2 * number).astype(int)), machines=MACHINES)
    table = tuner.compare(shop, "EDD", by="Region", objectives=count)
    assert len(table) == 20
    assert table["orders"].sum() == 300
    assert table["group"].tolist()[-4:] == ["22", "23", "24", "(6 others)"]


def test_drawn_books_keep_the_columns_of_their_export(orders):
    shop = tuner.read_shop(orders.assign(Kind=orders["weight"] * 10), machines=MACHINES)
    by_kind, by_weight = (
        tuner.compare(shop, "SPT", by=by, split="holdout", scenarios=3, against="EDD")
        for by in ("Kind", "weight")
    )
    assert by_kind["group"].equals(by_weight["group"] + "0")
    assert by_kind["difference"].equals(by_weight["difference"])


def test_the_command_writes_a_column_of_text_and_lists_the_choices(cli, orders):
    orders.to_csv("orders.csv", index=False)
    words = "compare", "orders.csv", *FLAGS, "--rule", "SPT", "--rule", "EDD", "--by"
    assert "Customer 007:" in cli(*words, "customer", "--csv", "a.csv", "--per-shop", "b.csv")
    for name in ("a.csv", "b.csv"):
        table = pd.read_csv(name, dtype=str)
        assert table["group"].tolist()[::2] == ["007", "'=<b>Acme", "Bolt", "(blank)"]
    assert re.search(r"Known: weight, .*Customer", cli(*words, "Client", status=2))


def test_a_replay_shows_who_pays(cli, orders):
    run = Floor("EDD", 1, machines=MACHINES, rush_first=True).run(orders, 1)
    export(run, 0, 300).to_csv("history.csv", index=False)
    cli("replay", "history.csv", *FLAGS, "--rule", "SPT", "--by", "Customer", "--out", "past")
    jobs = pd.read_csv("past/jobs.csv", dtype=str).query("case == 'actual'")
    rates = pd.read_csv("past/replay.csv").set_index(["case", "group"])["tardy_rate"]
    assert len(rates) == 3 * 4
    truth = {group: late_share(run, own["job"]) for group, own in jobs.groupby("group")}
    assert rates["actual"].to_dict() == pytest.approx(truth)
    spt = pd.read_csv("past/jobs.csv").query("case == 'SPT'")
    late = spt["completion"] > spt["job"].map(orders.groupby("job")["due"].first())
    assert rates["SPT"].to_dict() == pytest.approx(late.groupby(spt["group"]).mean().to_dict())
    page = Path("past/replay.html").read_text("utf-8")
    assert "<b>" not in page
    who_pays = page.partition("Who pays")[2]
    assert re.findall(r">([^>]+)<br>", who_pays)[1:4] == [
        "weight 1",
        "weight 3",
        "the largest tenth",
    ]
    rush = set(jobs["job"]) & set(orders.query("weight == 3")["job"])
    assert re.findall(r">([\d.]+) %<", who_pays)[2] == f"{100 * late_share(run, rush):.1f}"
