import datetime as dt

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tuner
from tests.helpers import ROOT
from tuner.output.schedule import gantt

NAMES = ["=1+1", "+A", "-B", "@C", r"$\x$ é", "007", "#N/A"]
CENTERS = ["a/b", "A:B", "=cmd", "x" * 40, "x" * 41, "Orders", "Prüfung $1$"]


@pytest.fixture(scope="module")
def schedule():
    dues = ["2027-03-06", "2027-03-01 09:30", *["2027-03-09"] * 5]
    table = pd.DataFrame({"job": NAMES, "step": "010", "machine": CENTERS, "time": 2, "due": dues})
    return tuner.simulate(tuner.read_shop(table, start="2027-03-01", shift="Mon-Fri 8-16"), "SPT")


@pytest.fixture(scope="module")
def folder(schedule, tmp_path_factory):
    path = tmp_path_factory.mktemp("schedule")
    tuner.save_schedule(schedule, path)
    return path


def test_names_and_dates_come_back_out(folder):
    jobs, rows = (
        pd.read_csv(folder / f, dtype=str, keep_default_na=False)
        for f in ("jobs.csv", "schedule.csv")
    )
    assert list(rows.columns) == ["job", "step", "work_center", "machine", "start", "end", "setup"]
    assert rows.iloc[5].tolist() == [
        "007",
        "010",
        "Orders",
        "Orders",
        "2027-03-01 08:00",
        "2027-03-01 10:00",
        "0",
    ]
    assert jobs["job"].tolist() == ["'=1+1", "'+A", "'-B", "'@C", *NAMES[4:]]
    assert jobs.iloc[:2, 1:4].to_numpy().tolist() == [
        ["2027-03-06", "2027-03-01 10:00", "0"],
        ["2027-03-01 09:30", "2027-03-01 10:00", "0.5"],
    ]


def test_the_workbook_has_a_list_for_each_centre_and_no_formula(folder):
    orders, *lists = openpyxl.load_workbook(folder / "dispatch.xlsx").worksheets
    assert orders["A2"].value == "+A"  # the latest first
    assert sorted(sheet["A2"].value for sheet in lists) == sorted(NAMES)
    assert lists[0]["D2"].value == dt.datetime(2027, 3, 1, 8)
    kinds = {cell.data_type for sheet in (orders, *lists) for row in sheet for cell in row}
    assert kinds == {"s", "n", "d"}


def test_the_gantt_chart_marks_late_orders_and_keeps_text_as_text(schedule):
    axis = tuner.plot_gantt(schedule, Figure().subplots())
    red = [colour[0] > 2 * colour[2] for colour in axis.collections[0].get_facecolors()]
    assert red == [name == "+A" for name in NAMES]
    assert r"Prüfung \$1\$" in [label.get_text() for label in axis.get_yticklabels()]


def test_a_very_large_schedule_is_painted(schedule, monkeypatch):
    monkeypatch.setattr(gantt, "_MAX_BARS", 0)
    image = tuner.plot_gantt(schedule, Figure().subplots()).images[0].get_array()
    assert image[..., 3].mean() == pytest.approx(1 / 1.01, abs=0.01)


def test_a_shop_without_work_has_files_too(tmp_path):
    shop = tuner.build_shop([tuner.Order("A", [("M", 0)], 1)])
    tuner.save_schedule(tuner.simulate(shop, "SPT"), tmp_path)
    assert (tmp_path / "schedule.csv").read_text().splitlines()[1] == "A,1,M,,0,0,0"


def test_set_ups_time_off_and_down_time_are_shown(tmp_path):
    example = ROOT / "examples" / "factory"
    plan = tuner.simulate(
        tuner.read_shop(example / "orders.csv", config=example / "shop.toml"), "EDD"
    )
    axis = tuner.plot_gantt(plan, Figure().subplots())
    boxes = {each.get_label(): len(each.get_paths()) for each in axis.collections}
    assert (boxes["set-up"], boxes["down"]) == ((plan.operations["setup"] > 0).sum(), 2)
    assert boxes["off shift"] > 50
    tuner.save_schedule(plan, tmp_path)
    paint = pd.read_excel(tmp_path / "dispatch.xlsx", "Paint", engine="openpyxl")
    assert (paint["set-up (h)"] == 0)[1:].equals((paint["family"] == paint["family"].shift())[1:])
    assert paint["due"].notna().all()


def test_characters_that_xml_cannot_hold(tmp_path):
    shop = tuner.build_shop([tuner.Order("A\uffffB", [("M\ufffe\x01", 1)], 1)])
    tuner.save_schedule(tuner.simulate(shop, "SPT"), tmp_path)
    assert openpyxl.load_workbook(tmp_path / "dispatch.xlsx")["M"]["A2"].value == "A B"


def test_a_long_spec_leaves_the_gantt_charts_title_clear_of_the_legend():
    schedule = tuner.simulate(tuner.generate("plant", 1), "SCOUT", noise=0)
    axis = tuner.plot_gantt(schedule, Figure().subplots())
    assert axis.get_title("left").endswith("late, by SCOUT")


@pytest.mark.slow
@pytest.mark.usefixtures("no_pictures")
def test_the_screen_fits_100_columns(cli):
    shop = (ROOT / "examples/factory/orders.csv", "--config", ROOT / "examples/factory/shop.toml")
    said = cli("schedule", *shop, "--rule", "SCOUT", "--scenarios", 5)
    assert max(map(len, said.splitlines())) <= 100
