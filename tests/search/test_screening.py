"""Settings are screened on a sample of the shops, and confirmed on all."""

import json

import pandas as pd
import pytest

import tuner
from tests.helpers import contents
from tuner.search.screening import sample_of

pytestmark = pytest.mark.usefixtures("no_pictures")
SHOPS = "twk:jobs=15,machines=4,due=2:4,count=24"
OPTIONS = {"rules": "ODD,ECR-II,SCOUT", "evaluations": 130}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return tuner.evolve(SHOPS, out=folder, **OPTIONS), folder


def test_a_sample_has_a_shop_of_each_stretch_or_is_not_worth_it():
    assert sample_of(19) == []
    assert [place // 5 for place in sample_of(40)] == list(range(8))
    assert [place // 4 for place in sample_of(160)] == list(range(40))


def test_every_evaluation_is_a_true_score_and_screenings_are_kept_apart(whole):
    result, folder = whole
    tried = result.evaluations
    assert len(tried) == 130
    pd.testing.assert_frame_equal(tuner.compare(SHOPS, tried["rule"])[list(tried)], tried)
    screened = pd.read_csv(folder / "screened.csv")
    assert len(screened) > 3 * len(tried)
    assert set(screened["rule"]).isdisjoint(tried["rule"])


@pytest.mark.parametrize("stop_after", [21, 60, 333, 700])
def test_a_run_that_is_stopped_anywhere_resumes_to_the_same_bytes(whole, tmp_path, stop_after):
    steps = iter(range(stop_after))

    def fail(*_):
        if next(steps, None) is None:
            raise RuntimeError

    with pytest.raises(RuntimeError):
        tuner.evolve(SHOPS, out=tmp_path, progress=fail, **OPTIONS)
    tuner.evolve(SHOPS, out=tmp_path, resume=True, workers=1, **OPTIONS)
    for name in ("evaluations.csv", "screened.csv", "run.json"):
        assert contents(tmp_path)[name] == contents(whole[1])[name]


def test_a_larger_budget_carries_a_run_on(whole, tmp_path):
    tuner.evolve(SHOPS, out=tmp_path, **OPTIONS | {"evaluations": 70})
    assert tuner.evolve(SHOPS, out=tmp_path, resume=True, **OPTIONS).evaluations.equals(
        whole[0].evaluations
    )


def test_every_setting_of_a_small_space_is_confirmed_before_the_search_ends():
    ranges = {"ECR-II.k": 2, "ECR-II.u": (0, 3), "ECR-II.from_now": 0}  # u goes in steps of 0.01
    result = tuner.evolve(SHOPS, rules="ECR-II", ranges=ranges, non_delay=True, evaluations=400)
    every_setting = [f"ECR-II:k=2,u={step / 100:g},from_now=0" for step in range(301)]
    assert sorted(result.evaluations["rule"]) == sorted(every_setting)
    assert result.stopped_by == "exhausted"


def test_limits_steer_what_is_confirmed(whole):
    limit = whole[0].front["max_tardiness"].median()
    limited = tuner.evolve(SHOPS, limits={"max_tardiness": limit}, **OPTIONS)
    within = [(each.evaluations["max_tardiness"] <= limit).sum() for each in (limited, whole[0])]
    assert within[0] > within[1]


def test_the_textbook_search_is_not_screened(tmp_path):
    tuner.evolve(SHOPS, search="nsga2", out=tmp_path, **OPTIONS)
    assert not json.loads((tmp_path / "run.json").read_text())["screened"]
