"""What a study needs: labels, pooled shops, fresh shops, and fronts on one scale."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import tuner
from rules import Parameter, rule
from tuner.output.verdict import hypervolume_in_words, warnings_in_words
from tuner.tuning.fronts import Front
from tuner.tuning.gains import by_book
from tuner.tuning.result import run_of

RECIPE = "dynamic:load=0.8,due=4,jobs=600,count=3"
QUICK = {"evaluations": 20, "start_from": "none"}


@pytest.fixture(scope="module")
def runs():
    return {name: tuner.evolve(RECIPE, rules=name, **QUICK) for name in ("ATC", "COVERT")}


def test_labels_are_kept_in_each_table(small_shops):
    rules = {"short": "spt", "due": "EDD", "again": "SPT"}
    means = tuner.compare(small_shops, rules).set_index("name")
    assert means["rule"].to_dict() == {"short": "SPT", "due": "EDD", "again": "SPT"}
    assert means.loc["short"].equals(means.loc["again"])
    assert (
        tuner.compare(small_shops, rules, per_shop=True)["name"].value_counts().tolist() == [6] * 3
    )
    tests = tuner.compare(small_shops, rules, against="due", objectives="makespan")
    assert tests["name"].tolist() == ["short", "again"]


def test_pooled_shops_carry_their_recipes_numbers():
    recipes = ["dynamic:jobs=50,count=1", "dynamic:jobs=50,count=2,load=0.7,due=2:3"]
    table = tuner.compare(recipes, "SPT", per_shop=True)
    assert table[["load", "due", "jobs"]].to_numpy().tolist() == [
        [0.9, 4, 50],
        *[[0.7, "2:3", 50]] * 2,
    ]


def test_the_training_recipe_held_out_gives_fresh_shops(cli, runs):
    again = tuner.evolve(RECIPE, holdout=RECIPE, rules="ATC", **QUICK)
    assert again.front.equals(runs["ATC"].front)
    words = "compare", RECIPE, "--holdout", RECIPE, "--split", "holdout", "--rule", "SPT"
    assert "dynamic-holdout-001" in cli(*words)
    shops = tuner.generate("twk", 2)
    with pytest.raises(tuner.InputError, match="both trained on and held out"):
        tuner.evolve(shops, holdout=shops[:1])


def test_a_front_off_the_grids_scale_has_no_ratio_and_says_why(runs):
    assert runs["ATC"].hypervolume_ratio is None
    assert "compare_fronts" in hypervolume_in_words(run_of(runs["ATC"]))


def test_hypervolume_and_igd_plus_by_hand(monkeypatch):
    fronts = [
        Front("a", None, np.array([[10.0, 4], [30, 2]])),
        Front("b", None, np.array([[20.0, 3]])),
    ]
    monkeypatch.setattr("tuner.tuning.fronts.held_out_fronts", lambda _: fronts)
    table = tuner.compare_fronts({})
    assert table["hypervolume"].tolist() == pytest.approx([0.21, 0.36])
    assert table["igd_plus"].tolist() == pytest.approx([0.5 / 3, 1 / 3])
    assert tuner.compare_fronts({}, reference=2)["hypervolume"].tolist() == [3, 2.25]


def test_fronts_are_measured_and_drawn_by_name(runs):
    named = {"_one $": runs["ATC"], "two": [runs["COVERT"], runs["ATC"]]}
    table = tuner.compare_fronts(named)
    assert table["name"].tolist() == ["_one $", "two", "two"]
    assert table["hypervolume"][0] == table["hypervolume"][2] != table["hypervolume"][1]
    axis = tuner.plot_front(named, Figure().subplots(), y="max_tardiness")
    assert [text.get_text() for text in axis.get_legend().texts] == [r"_one \$", "two"]
    held_out = runs["ATC"].front[["holdout_tardy_rate", "holdout_max_tardiness"]] * [100, 1]
    axis = tuner.plot_front(runs, Figure().subplots(), y="max_tardiness")
    assert np.allclose(axis.collections[0].get_offsets(), held_out)


def test_fronts_that_cannot_be_compared_are_named(runs):
    one = tuner.evolve(RECIPE, rules="ATC", objectives="makespan", **QUICK)
    assert tuner.compare_fronts({"one": one}).iloc[0].tolist() == ["one", 1.1, 0]
    assert tuner.plot_front({"one": one}, Figure().subplots()).get_xlabel() == "makespan"
    with pytest.raises(tuner.InputError, match="one has the objectives makespan"):
        tuner.compare_fronts(runs | {"one": one})
    with pytest.warns(UserWarning, match="different held-out shops"):
        tuner.compare_fronts(runs | {"other": tuner.evolve(RECIPE, rules="ATC", seed=1, **QUICK)})


def test_recipes_with_one_seed_count_as_one_sample():
    def tested(count, *recipes):
        shops = [
            shop
            for seed, due in recipes
            for shop in tuner.generate("dynamic", count, seed, jobs=50, due=due)
        ]
        return tuner.compare(shops, "SPT", against="EDD", objectives="mean_flow_time").iloc[0]

    once, twice = tested(4, (0, 2)), tested(4, (0, 2), (0, 2))
    assert (twice.low, twice.high) == pytest.approx((once.low, once.high))
    for seed, draws in ((0, 4), (1, 8)):
        assert tested(4, (0, 2), (seed, 3))[["wins", "ties", "losses"]].sum() == draws
    assert tested(1, (0, 2), (0, 3))[["low", "high"]].isna().all()

    recipes = [f"dynamic:count=3,jobs=50,due={due}" for due in (2, 3)]
    run = run_of(tuner.evolve(recipes, rules="ATC", **QUICK))
    assert len(run.inputs.holdout) == 6
    assert len(by_book(run, run.recommended)) == 3


def test_a_rule_is_named_by_itself_and_a_better_untuned_one_is_told():
    longest = rule("LONGEST", c=Parameter(1, 1, 2))(lambda job, c: -c * job.p)
    result = tuner.evolve(RECIPE, rules=longest, non_delay=True, baseline="LONGEST", **QUICK)
    assert "beats the recommendation" in " ".join(warnings_in_words(run_of(result)))
