"""A floor that follows its rule in only some of its picks."""

from pathlib import Path

import numpy as np
import pytest

import tuner
from tests.helpers import ROOT
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.model.scenarios import FRESH, scenarios
from tuner.simulation.timetable import dispatched
from tuner.tuning.presets import setting_for

EXAMPLE = (ROOT / "examples/orders.csv", "--config", ROOT / "examples/shop.toml")


@pytest.mark.parametrize("adherence", [0, 0.6])
@pytest.mark.parametrize("crew", [False, True])
def test_a_stray_pick_takes_each_waiting_job_alike(adherence, crew):
    orders = [tuner.Order(f"J{n}", [(f"M{n % 2 * crew}", 1)], due=n) for n in range(4)]
    options = {"crew": {"Hands": 1}, "needs": "*=Hands"} if crew else {}
    floors = scenarios(tuner.build_shop(orders, **options), 0, 1200, 0, FRESH, adherence)
    first = [dispatched(floor, setting_for("EDD", ())).start.argmin() for floor in floors]
    by_chance = (1 - adherence) / 4
    wanted = [adherence + by_chance, *[by_chance] * 3]
    assert np.bincount(first) / len(first) == pytest.approx(wanted, abs=0.04)


def test_compare_takes_it_for_every_rule_and_by_the_seed(small_shops):
    def table(**options):
        return tuner.compare(small_shops, ["EDD", "SPT:hold-for=1"], **options).iloc[:, 1:]

    assert table(adherence="100%").equals(table())
    assert table(adherence="80%").equals(table(adherence=0.8, workers=1))
    assert not table(adherence=0.8).equals(table(adherence=0.8, seed=1))
    at_random = table(adherence=0)
    assert at_random.iloc[0].equals(at_random.iloc[1])


@pytest.mark.parametrize("options", [{}, {"tune_for": "book"}, {"noise": 0}])
def test_it_counts_in_all_scenarios_and_drawn_books(options):
    shop = tuner.read_shop(EXAMPLE[0], config=EXAMPLE[2])
    split = split_shops([shop], [], Conditions.of((), 0, scenarios=2, adherence="70%", **options))
    shops = [*split.training, *split.holdout]
    assert len(split.holdout) == 2
    assert {shop.realisation.adherence for shop in shops} == {0.7}


def test_a_plan_is_made_at_full_adherence_and_its_risk_is_not(small_shops):
    exact = tuner.simulate(small_shops[0], "SPT", noise=0)
    straying = tuner.simulate(small_shops[0], "SPT", noise=0, adherence=0.5, scenarios=20)
    assert straying.operations.equals(exact.operations)
    assert straying.ways_of_working.mean_flow_time.iloc[0] > exact.objectives["mean_flow_time"]


@pytest.mark.usefixtures("no_pictures")
def test_a_config_file_holds_it_and_the_baseline(cli):
    Path("shop.toml").write_text('adherence = "80%"\nbaseline = "EDD"\n')
    shop = ("twk:jobs=20,machines=3,count=3", "--config", "shop.toml")
    assert "80 % of its picks" in cli("compare", *shop, "--rule", "EDD")
    cli("evolve", *shop, "--rules", "ATC", "--evaluations", 12, "--out", "run")
    run = Path("run/run.json").read_text()
    assert tuner.load_presets("run")["balanced"].origin["baseline"] == "EDD"
    assert "80 % of its picks" in run


@pytest.mark.parametrize("given", ["120%", "-0.1", "most", "2"])
def test_what_is_no_share_is_refused(cli, given):
    assert "--adherence must be" in cli("compare", *EXAMPLE, f"--adherence={given}", status=2)
