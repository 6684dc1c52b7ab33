from pathlib import Path

import numpy as np
import pytest

import tuner
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.model.recipes import RECIPES


def marks(shops):
    return [shop.fingerprint for shop in shops]


def test_a_text_and_keywords_give_the_same_shops():
    by_text = tuner.read_shops("Dynamic:load=0.85, due=1.5,jobs=4000,machines=6,count=3", seed=1)
    shops = tuner.generate("dynamic", 3, 1, load=0.85, due=1.5, jobs=4000, machines=6)
    assert marks(by_text) == marks(shops)
    for shop in shops:
        assert (len(shop.jobs), len(shop.centers)) == (4000, 6)
        assert np.array_equal(shop.due, shop.release + 1.5 * shop.work)
        assert shop.work.sum() / 6 / shop.release.max() == pytest.approx(0.85, rel=0.05)


@pytest.mark.parametrize("family", RECIPES)
def test_every_number_changes_the_shops(family):
    usual = marks(tuner.generate(family, 2))
    for key in RECIPES[family].keys() - {"count"}:
        assert marks(tuner.generate(f"{family}:{key}=7", 2)) != usual, key
        assert tuner.generate(family, 1, **{key: 1})


def test_what_is_held_out_has_the_same_recipe():
    split = split_shops(
        tuner.read_shops("twk:jobs=9,machines=3,due=2:3,count=4"), [], Conditions.of((), 0)
    )
    assert [shop.operations for shop in split.holdout] == [27] * 4
    assert set(marks(split.holdout)).isdisjoint(marks(split.training))
    assert "twk:jobs=9,machines=3,due=2:3 shops" in split.about


def test_commands_take_a_recipe(cli, capsys):
    assert "twk:jobs=8" in cli(
        "evolve", "twk:jobs=8,count=2", "--rules", "ODD", "--evaluations", 1, "--verbose"
    )
    assert Path("runs/twk-jobs-8-count-2/report.html").exists()
    assert "Saved 2 shops" in cli("generate", "plant:jobs=5,count=2", "--out", "shops")
    with pytest.raises(SystemExit):
        cli("generate", "--help")
    assert "load=0.9" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dynamic:laod=0.8", "unknown number of the dynamic recipe 'laod'. Did you mean load"),
        ("twk:load=0.8", "Known: count, jobs, machines, longest, due"),
        ("dynamic:load=0", "load of dynamic must be a number above 0, not '0'"),
        ("dynamic:load=nan", "above 0"),
        ("dynamic:load", "above 0, not ''"),
        ("twk:jobs=2.5", "a whole number"),
        ("twk:due=5:3", "or LOW:HIGH"),
        ("twk:jobs=3,jobs=4", "twice"),
        ("twk:jobs=1e9", "jobs of twk is past the limits of 0.001 and 1,000,000"),
        ("dynamic:load=1e-300", "past the limits"),
        ("twk:jobs=150000,count=1", "too large. The limits are .* 2,000,000 in each"),
        ("twk:count=30000", "100,000,000 in all"),
        ("plant:jobs=1000000", "too large"),
    ],
)
def test_a_bad_recipe_is_named(text, message):
    with pytest.raises(tuner.InputError, match=message):
        tuner.read_shops(text)
