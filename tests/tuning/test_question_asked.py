"""No figure answers another question than the one that was asked."""

import pandas as pd
import pytest

import tuner
from tests.helpers import read_exactly

pytestmark = pytest.mark.usefixtures("no_pictures")
SMALL = "dynamic:count=3,jobs=150"
QUICK = {"rules": "ATC", "evaluations": 12}
BENCHMARK = "6 2\n" + "0 3 1 2\n1 4 0 1\n0 5 1 5\n" * 2


def test_a_familys_load_is_that_of_its_training_and_held_out_shops():
    wanted = tuner.evolve(f"{SMALL},load=0.95", **QUICK).front
    for shops in (SMALL, tuner.read_shops(SMALL)):
        assert tuner.evolve(shops, load="95%", **QUICK).front.equals(wanted)
    assert tuner.evolve(SMALL, holdout=SMALL, load=0.95, **QUICK).front.equals(wanted)


def test_a_familys_due_factor_and_load_are_its_recipes(cli):
    cli("compare", SMALL, "--due-factor", 1.5, "--load", "80%", "--csv", "flags.csv")
    cli("compare", f"{SMALL},due=1.5,load=0.8", "--csv", "recipe.csv")
    assert read_exactly("flags.csv").equals(read_exactly("recipe.csv"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["twk:count=1", "--load", "90%"], "has no load"),
        (["demirkol:count=1", "--due-factor", 2], "has no due"),
        (["dynamic:count=1,load=0.8", "--load", "90%"], "different values"),
        (["dynamic:count=1", "--load", "0.8:0.9"], "must be a number"),
    ],
)
def test_a_number_that_the_family_cannot_take_is_refused(cli, words, cause):
    assert cause in cli("evolve", *words, status=2)


def test_a_benchmark_file_is_tuned_as_it_is_unless_the_future_is_asked_for(tmp_path):
    (path := tmp_path / "shop.txt").write_text(BENCHMARK)
    shop = tuner.read_shop(path, due_factor=1.5)
    tried = tuner.evolve(shop, **QUICK).evaluations
    pd.testing.assert_frame_equal(tuner.compare(shop, tried["rule"])[tried.columns], tried)
    future = tuner.evolve(shop, tune_for="future", scenarios=2, **QUICK)
    assert "drawn from 6 orders" in future.presets["balanced"].origin["held_out"]


def test_makespan_alone_needs_no_due_dates(cli, tmp_path):
    (path := tmp_path / "shop.txt").write_text(BENCHMARK)
    flags = (path, "--objectives", "makespan")
    cli("evolve", *flags, "--evaluations", 120, "--out", "run")
    cli("compare", *flags, "--rule", "MWKR", "--csv", "t.csv")
    assert read_exactly("t.csv").equals(tuner.compare(path, "MWKR", objectives="makespan"))
    assert tuner.load_presets("run")["least-makespan"].training["makespan"] == 22
    assert "--due-factor" in cli("evolve", *flags, "--limit", "tardy_rate=50%", status=2)
    assert "--due-factor" in cli("compare", path, status=2)
