"""A run that is tuned for the future."""

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.factories import UNLIKE_ANY_FAMILY
from tests.helpers import ROOT, read_exactly
from tuner.common.intervals import prediction_interval

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pictures")]
EXAMPLE = (ROOT / "examples/orders.csv", "--config", ROOT / "examples/shop.toml", "--scenarios", 3)


def test_a_shipped_preset_that_tuning_does_not_beat_stays_and_the_screen_says_so(cli):
    out = cli("evolve", *EXAMPLE, "--rules", "SCOUT", "--evaluations", 1, "--out", "run")
    shipped = {
        p.rule
        for f in ("twk", "demirkol", "dynamic", "plant")
        for p in tuner.load_presets(f).values()
    }
    preset = tuner.load_presets("run")["fewest-late"]
    assert preset.rule in shipped
    assert f"shipped {preset.origin['shipped_as']}" in out
    assert max(map(len, out.splitlines()[:-1])) <= 100  # but for the command
    assert preset.rule not in out
    assert preset.rule in cli(
        "evolve", *EXAMPLE, "--rules", "SCOUT", "--out", "run", "--resume", "--specs"
    )


def test_no_shipped_preset_of_a_rule_that_was_left_out(cli):
    cli("evolve", *EXAMPLE, "--rules", "ECR-II", "--evaluations", 12, "--out", "run")
    assert all(p.rule.startswith(("ECR-II", "EDD")) for p in tuner.load_presets("run").values())


def test_compare_gives_the_recorded_figures(cli):
    flags = (*EXAMPLE, "--load", "80%")
    cli("evolve", *flags, "--rules", "ATC", "--evaluations", 15, "--out", "run")
    for split in ("training", "holdout"):
        cli("compare", *flags, "--presets", "run", "--split", split, "--csv", "t.csv")
        rows = read_exactly("t.csv").to_dict("records")
        for preset, row in zip(tuner.load_presets("run").values(), rows, strict=True):
            assert getattr(preset, split).items() <= row.items()
    resume = ("evolve", *EXAMPLE, "--rules", "ATC", "--out", "run", "--resume")
    assert "drawing them" in cli(*resume, status=2)
    assert "--tune-for was future" in cli(*resume, "--tune-for", "book", status=2)


def test_with_heavy_set_ups_tuning_beats_every_shipped_preset_on_later_orders():
    factory = UNLIKE_ANY_FAMILY["heavy set-ups"]
    export = factory.shop(factory.orders(150, 1))
    result = tuner.evolve(export, rules="SCOUT", evaluations=250, scenarios=8)
    later = [factory.shop(factory.orders(1500, stream)) for stream in range(10, 16)]
    shipped = pd.concat(tuner.compare(later, tuner.load_presets(f)) for f in ("dynamic", "plant"))
    ours = tuner.compare(later, result.presets["least-tardiness"])
    assert ours["mean_tardiness"][0] < shipped["mean_tardiness"].min()


@pytest.mark.parametrize("books", [5, 40])
def test_more_drawn_books_do_not_narrow_an_interval(books):
    gains = np.random.default_rng(0).normal(size=(books + 1, 4000))
    low, high = prediction_interval(gains[1:])
    assert ((low <= gains[0]) & (gains[0] <= high)).mean() == pytest.approx(0.95, abs=0.015)
