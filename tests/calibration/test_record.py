"""Commands and functions read an export's record by themselves, as `replay --save` would."""

import io
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.factories import MACHINES, Factory
from experiments.true_shop import SHIFT, Floor, dated, export
from tests.helpers import ROOT
from tuner.api import record
from tuner.api.shops import shops_and_conditions
from tuner.calibration import findings

SHOP = {"shift": SHIFT, "machines": MACHINES}
FLAGS = "--shift", SHIFT, "--machines", "C1=2", "--machines", "C2=2"
FEW = {"scenarios": 2}
CALLS = {
    "simulate": lambda shop: tuner.simulate(shop, "ATC", **FEW).jobs,
    "promise": lambda shop: tuner.promise(shop, "ATC", shop.jobs[-1], **FEW),
    "evolve": lambda shop: tuner.evolve(shop, rules="ATC", evaluations=3, **FEW).front,
    "simplify": lambda shop: pd.Series(tuner.simplify(shop, "EDD", **FEW).training),
    "compare": lambda shop: tuner.compare(shop, "ATC", split="holdout", **FEW),
    "export": lambda shop: pd.read_excel(
        io.BytesIO(tuner.export("EDD", "excel", shops=shop, rows=200)),
        "operations",
        engine="openpyxl",
    ),
    "generate": lambda shop: pd.Series(tuner.generate(shop, split="training", **FEW)[0].duration),
}


def history(adherence=0.8, until=400):
    floor = Floor("EDD", adherence, 0.2, {"C3": 1.25}, {}, MACHINES)
    return dated(export(floor.run(Factory(30, 0.8, lead=(2, 5)).orders(500, 0), 1), 0, until))


@pytest.fixture(scope="module")
def table():
    return history()


@pytest.fixture(scope="module")
def saved(table, tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "saved.toml"
    assert tuner.replay(table, [], save=path, **SHOP).agrees
    return path


@pytest.mark.parametrize("name", CALLS)
def test_a_function_gives_what_it_gives_with_a_saved_calibration(table, saved, name, monkeypatch):
    by_itself = CALLS[name](tuner.read_shop(table, **SHOP))
    monkeypatch.setattr(record, "find_if_enough", lambda *_: None)
    assert by_itself.equals(CALLS[name](tuner.read_shop(table, config=saved)))
    assert not by_itself.equals(CALLS[name](tuner.read_shop(table, **SHOP)))


def test_the_config_overrides_the_record_and_keywords_the_config(table, saved, tmp_path):
    measured = tomllib.loads(saved.read_text())
    (config := tmp_path / "shop.toml").write_text("noise = 0.5\nadherence = 0.3")
    shop = tuner.read_shop(table, config=config, efficiency={"c3": 0.5}, **SHOP)
    (shop,), floor = shops_and_conditions(shop, 0, adherence=0.6)
    assert (floor.baseline, floor.noise, floor.adherence) == ("EDD", 0.5, 0.6)
    del measured["efficiency"]["C3"]
    assert shop.origin.config["efficiency"] == measured["efficiency"] | {"c3": 0.5}


def test_the_saved_load_holds_for_an_export_of_open_orders(table, saved):
    is_open = table.groupby("job")["actual_end"].transform(lambda ends: ends.isna().any())
    _, floor = shops_and_conditions(tuner.read_shop(table[is_open], config=saved), 0)
    hours = table.assign(hours=table["duration"] * np.where(table["work_center"] == "C3", 1.25, 1))
    work = hours.groupby("work_center")["hours"].sum()
    truth = (work / work.index.map(lambda name: MACHINES.get(name, 1))).max() / 400
    assert floor.load == pytest.approx((truth, truth), abs=0.06)


def test_a_floor_that_follows_no_rule_has_no_baseline():
    _, floor = shops_and_conditions(tuner.read_shop(history(adherence=0), **SHOP), 0)
    assert floor.baseline is None
    assert floor.noise == pytest.approx(0.2, abs=0.03)


def test_too_short_a_record_or_one_of_whole_days_changes_nothing(table, monkeypatch):
    monkeypatch.delattr(findings, "Auditor")
    days = {name: table[name].str[:10] for name in ("actual_start", "actual_end")}
    for each in (history(until=25), table.assign(**days)):
        shop = tuner.read_shop(each, **SHOP)
        assert shops_and_conditions(shop, 0)[0][0] is shop


@pytest.mark.parametrize("command", ["schedule", "promise"])
def test_a_command_replays_once_and_says_first_if_the_model_disagrees(
    cli, table, command, monkeypatch
):
    table.to_csv("history.csv", index=False)
    replays, find = [], findings.find
    monkeypatch.setattr(findings, "find", lambda *a, **k: replays.append(1) or find(*a, **k))
    order = ["--order", table["job"].iloc[-1]] * (command == "promise")
    words = command, "history.csv", "--rule", "EDD", "--scenarios", 2, *order
    assert "The record shows the rule EDD" in (said := cli(*words, *FLAGS))
    assert "agree" not in said
    first = cli(*words, *FLAGS[:-2]).splitlines()[0]
    assert "does not agree with the record" in first
    assert '--machines C2="2"' in first
    assert len(replays) == 2


@pytest.mark.parametrize("name", ["simulate", "promise"])
def test_a_function_warns_if_the_model_disagrees(table, name):
    with pytest.warns(UserWarning, match="does not agree with the record"):
        CALLS[name](tuner.read_shop(table, shift=SHIFT, machines={"C1": 2}))


def test_an_enquiry_without_a_due_date_is_no_part_of_the_record(table, tmp_path, monkeypatch):
    rows = table[table["job"] == table["job"].iloc[0]]
    blank = dict.fromkeys(["due", "release", "actual_start", "actual_end"])
    asked = pd.concat([table, rows.assign(job="new", **blank)])
    tuner.replay(asked, [], save=tmp_path / "saved.toml", **SHOP)
    by_itself = tuner.promise(asked, "EDD", "new", **FEW, **SHOP)
    monkeypatch.setattr(record, "find_if_enough", lambda *_: None)
    assert by_itself.equals(
        tuner.promise(asked, "EDD", "new", **FEW, config=tmp_path / "saved.toml")
    )


def test_a_table_that_changed_after_it_was_read_does_not_replace_the_shop(table):
    shop = tuner.read_shop(own := table.copy(), **SHOP)
    own["duration"] *= 2
    with pytest.warns(UserWarning, match="has changed since it was read"):
        assert shops_and_conditions(shop, 0)[0][0].fingerprint == shop.fingerprint


def test_a_folder_or_a_list_of_exports_is_calibrated(table, saved, tmp_path):
    table.to_csv(tmp_path / "long.csv", index=False)
    history(until=25).to_csv(tmp_path / "short.csv", index=False)
    expected = [shop.fingerprint for shop in tuner.read_shops(tmp_path, config=saved)]
    for sources in ([tmp_path], [table, tmp_path / "short.csv"]):
        shops, floor = shops_and_conditions(tuner.read_shops(*sources, **SHOP), 0)
        assert ([shop.fingerprint for shop in shops], floor.baseline) == (expected, "EDD")


def test_the_longest_record_calibrates_every_export(cli, table, saved, monkeypatch):
    table.to_csv("long.csv", index=False)
    history(until=25).to_csv("short.csv", index=False)
    words = "compare", "short.csv", "long.csv", "--rule", "ATC", "--split", "training"
    cli(*words, "--scenarios", 2, *FLAGS, "--csv", "a.csv")
    monkeypatch.setattr(record, "find_if_enough", lambda *_: None)
    cli(*words, "--scenarios", 2, "--config", saved, "--csv", "b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_a_record_without_due_dates_gets_no_warning_about_them(cli):
    table = pd.read_csv(ROOT / "examples" / "history.csv", dtype=str).drop(columns="Due Date")
    table.tail(1500).to_csv("undated.csv", index=False)
    said = cli("replay", "undated.csv", "--config", ROOT / "examples" / "shop.toml")
    assert "There are no due dates." in " ".join(said.split())
    assert "Warning" not in said
