"""A config file means the same to every command and every function."""

from pathlib import Path

import pandas as pd
import pytest

import tuner
from tests.helpers import ROOT
from tuner.common.shares import parse_share

ORDERS = ROOT / "examples" / "orders.csv"
FLOOR = {"noise": 0.3, "scenarios": 3, "adherence": 0.7}
CALLS = {
    "compare": lambda shop, **more: tuner.compare(shop, "ATC", **more),
    "simulate": lambda shop, **more: tuner.simulate(shop, "ATC", **more).jobs,
    "promise": lambda shop, **more: tuner.promise(shop, "ATC", "WO-2440", **more),
    "evolve": lambda shop, **more: tuner.evolve(shop, rules="ATC", evaluations=3, **more).front,
    "Problem": lambda shop, **more: pd.DataFrame(
        tuner.Problem(shop, "ATC", **more).evaluate([2, 1])
    ),
}


@pytest.fixture
def config(tmp_path):
    lines = "".join(f"{key} = {value}\n" for key, value in FLOOR.items())
    (tmp_path / "floor.toml").write_text(lines + (ROOT / "examples/shop.toml").read_text())
    return tmp_path / "floor.toml"


@pytest.mark.parametrize("name", CALLS)
def test_a_function_takes_the_config_and_keywords_override_it(config, name):
    call = CALLS[name]
    plain = tuner.read_shop(ORDERS, config=ROOT / "examples/shop.toml")
    configured = tuner.read_shop(ORDERS, config=config)
    assert call(configured).equals(call(plain, **FLOOR))
    other = FLOOR | {"noise": 0.05, "adherence": 1}
    assert call(configured, noise=0.05, adherence=1).equals(call(plain, **other))


def test_compare_runs_in_scenarios_without_a_split(cli, config):
    cli("compare", ORDERS, "--config", config, "--rule", "ATC", "--per-shop", "rows.csv")
    rows = pd.read_csv("rows.csv")
    assert rows["mean_tardiness"].nunique() == FLOOR["scenarios"]
    table = tuner.compare(tuner.read_shop(ORDERS, config=config), "ATC")
    assert table["mean_tardiness"][0] == pytest.approx(rows["mean_tardiness"].mean())


def test_a_folder_goes_before_a_family_unless_it_is_a_run(cli, no_pictures):
    cli("generate", "twk:jobs=5", "--count", 2, "--out", "plant")
    assert len(tuner.read_shops("plant")) == 2
    assert len(tuner.read_shops("plant:")) == 20
    Path("plant/checkpoint.json").touch()
    assert len(tuner.read_shops("plant")) == 20


@pytest.mark.parametrize("given", ["80%", " 80 % ", 80, "0.8", "0,8", 0.8])
def test_a_share_has_one_reading(given):
    assert parse_share(given) == 0.8
