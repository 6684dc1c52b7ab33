import os
import platform
import random

import numpy as np
import pytest

import tuner
from rules.catalogue import catalogue, paper_grid
from tests.helpers import finish, start
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.search.archive import dominated, hypervolume_ratio
from tuner.search.space import make_spaces
from tuner.simulation.simulator import Simulator
from tuner.tuning.result import run_of

NAMES = ["tardy_rate", "mean_tardiness", "max_tardiness"]


def test_the_grid_comes_first_and_the_budget_is_kept(result):
    tried = result.evaluations["rule"].tolist()
    assert tried[:71] == [setting.spec for setting in paper_grid()]
    assert len(tried) == len(set(tried)) == 300


def test_the_front_is_the_non_dominated_set_of_everything(result):
    scores = result.evaluations[NAMES].to_numpy()
    best = {tuple(row) for row in scores[~dominated(scores, scores)]}
    assert sorted(best) == [tuple(row) for row in result.front[NAMES].to_numpy()]


@pytest.mark.slow
def test_every_tunable_rule_goes_on_being_tuned(small_shops):
    late = tuner.evolve(small_shops, evaluations=1000).evaluations["rule"][300:]
    tunable = {"ODD", "MOD", "COVERT", "ATC", "PT+PW+ODD", "ECR-II", "BLEND", "SCOUT"}
    assert {spec.partition(":")[0] for spec in late} == tunable


def test_recorded_figures_come_back_from_the_printed_specs(result, small_shops):
    front, holdout = result.front, split_shops(small_shops, [], Conditions.of((), 0)).holdout
    assert tuner.compare(small_shops, front["rule"])[NAMES].equals(front[NAMES])
    again = tuner.compare(holdout, front["rule"])[NAMES].add_prefix("holdout_")
    assert again.equals(front[again.columns])


def test_held_out_shops_have_no_say_in_the_front(result, small_shops):
    other = tuner.evolve(small_shops, holdout=tuner.generate("twk", 1), evaluations=300)
    assert other.evaluations.equals(result.evaluations)
    ours, theirs = ([p.rule for p in each.presets.values()] for each in (result, other))
    assert ours[1:] == theirs[1:]  # they may only turn a recommendation down


def test_nothing_is_simulated_twice_and_nothing_is_printed(small_shops, monkeypatch, capfd):
    calls, scores = [], Simulator.scores
    monkeypatch.setattr(
        Simulator, "scores", lambda b, s: calls.append((b.names[0], s)) or scores(b, s)
    )
    random.seed(5)
    state = random.getstate()
    tuner.evolve(small_shops, evaluations=200)
    assert len(calls) == len(set(calls)) > 200
    assert random.getstate() == state
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_the_search_beats_the_grid_on_held_out_shops():
    assert tuner.evolve(tuner.generate("twk", 6), evaluations=400).hypervolume_ratio > 2.3


@pytest.mark.parametrize("population", [1, 2, 3, 7, 101])
def test_any_population_size(small_shops, population):
    found = tuner.evolve(small_shops[:1], rules="ECR-II", population=population, evaluations=60)
    assert len(found.evaluations) == 60


def test_ranges_narrow_and_fix(small_shops):
    ranges = {"ecr-ii.k": "1:1.5", "ECR-II.u": 0.5}
    specs = tuner.evolve(small_shops, rules="ECR-II", ranges=ranges, evaluations=40).evaluations[
        "rule"
    ]
    assert specs.str.extract(r"k=([\d.]+),u=0.5,")[0].astype(float).between(1, 1.5).all()


@pytest.mark.parametrize(("rules", "count"), [("SPT,EDD", 2), ("ECR-II", 1)])
def test_a_small_space_is_used_up(small_shops, rules, count):
    ranges = {"ECR-II.k": 2, "ECR-II.u": 1} if rules == "ECR-II" else {}
    found = tuner.evolve(small_shops, rules=rules, ranges=ranges, non_delay=True)
    assert (len(found.evaluations), found.stopped_by) == (count, "exhausted")


def test_the_exponent_of_weights_is_tuned_only_where_they_differ(result):
    assert "v" not in run_of(result).descriptions["BLEND"].parameters
    weighted = tuner.evolve(tuner.generate("dynamic", 1), rules="BLEND", evaluations=20)
    assert weighted.evaluations["rule"].str.extract(r"v=(.*)")[0].nunique() > 10


def test_the_hypervolume_ratio_by_hand():
    grid = np.array([[0.0, 10], [2, 0], [9, 99]])
    # The grid's two best points cover 2 x 0.11 - 0.01, and the middle of their span 0.6 x 0.6.
    assert hypervolume_ratio(np.array([[1.0, 5], [50, 0]]), grid) == pytest.approx(0.36 / 0.21)
    assert hypervolume_ratio(grid, grid) == 1
    assert hypervolume_ratio(grid, np.array([[1.0, 1], [1, 2]])) is None


def test_presets(result):
    front = result.front.set_index("rule")
    for name, objective in zip(
        ("fewest-late", "least-tardiness", "least-worst-case"), NAMES, strict=True
    ):
        assert result.presets[name].training[objective] == front[objective].min()


def test_pick(result):
    front = result.front
    limit = front["holdout_tardy_rate"].median()
    preset = result.pick({"tardy_rate": f"{100 * limit}%"}, minimize="max_tardiness")
    assert (
        preset.training["max_tardiness"]
        == front.query("holdout_tardy_rate <= @limit")["max_tardiness"].min()
    )
    assert preset.holdout["tardy_rate"] <= limit
    with pytest.raises(tuner.InputError, match="nearest miss") as caught:
        result.pick({"tardy_rate": 0.01})
    assert f"{100 * front['holdout_tardy_rate'].min():.1f} % (limit 1.0 %)" in str(caught.value)
    with pytest.raises(tuner.InputError, match=r"0\.12 or 12%"):
        result.pick({"tardy_rate": 2})


def test_set_ups_and_routing_are_tuned_only_where_the_shops_have_them(result):
    assert not result.evaluations["rule"].str.contains(r"ATCS|SIMSET|\bh=|route").any()
    found = run_of(tuner.evolve(tuner.generate("plant", 1), evaluations=100))
    assert {"h", "route-queue"} < set(found.descriptions["BLEND"].parameters)
    assert not found.descriptions["EDD"].parameters
    assert {"SIMSET", "ATCS:k_a=4,c=1"} < set(found.references)


def test_the_search_starts_from_the_shipped_presets():
    tried = tuner.evolve(tuner.generate("demirkol", 6), rules="SCOUT", evaluations=5).evaluations
    assert tuner.load_presets("twk")["balanced"].rule in set(tried["rule"])


def test_holds_are_tuned_unless_they_are_ruled_out(result, small_shops):
    for rule in ("BLEND", "SCOUT"):
        assert result.parameters(rule)["hold-for"].nunique() > 2
    assert not run_of(result).descriptions["EDD"].parameters
    for start_from in (None, "twk"):
        never = tuner.evolve(small_shops, non_delay=True, evaluations=120, start_from=start_from)
        assert "hold" not in "".join([*never.evaluations["rule"], *run_of(never).references])
    with pytest.raises(tuner.InputError, match="asks for a hold"):
        tuner.evolve(small_shops, non_delay=True, ranges={"ATC.hold-for": 0.2})


def test_the_papers_rules_are_tuned_as_published_unless_a_range_opens_more():
    shops = tuner.generate("dynamic", 2, jobs=200)
    tried = tuner.evolve(shops, rules="paper", evaluations=120).evaluations["rule"]
    assert not tried.str.contains("hold|weight-first|from_now=1").any()
    ranges = {"ECR-II.hold-for": "0:1", "ECR-II.from_now": "0:1", "ECR-II.weight-first": "0:1"}
    opened = tuner.evolve(shops, rules="ECR-II", ranges=ranges, evaluations=60).parameters("ECR-II")
    assert (opened[["hold-for", "hold-price", "from_now", "weight-first"]].nunique() > 1).all()


def test_a_problem_has_a_hold_only_if_asked(small_shops):
    assert tuner.Problem(small_shops, "ATC").names == ["k_a", "c"]
    asked = tuner.Problem(small_shops, "ATC", non_delay=False)
    assert asked.names == ["k_a", "c", "hold-for", "hold-price"]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names kernels of x86")
def test_a_seed_gives_the_same_run_under_other_processors_kernels(tmp_path):
    words = "evolve", "twk:jobs=12,machines=4,due=1.5:3,count=24", "--rules", "ODD,ECR-II,SCOUT"
    plainer = {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX2 FMA3",
    }
    kernels = [plainer, {"OPENBLAS_CORETYPE": "Sandybridge"}, {"OPENBLAS_CORETYPE": "Haswell"}]
    runs = [
        start(*words, "--evaluations", 200, "--out", tmp_path / str(n), env=os.environ | kernel)
        for n, kernel in enumerate(kernels)
    ]
    for run in runs:
        finish(run)
    assert len({(path / "evaluations.csv").read_bytes() for path in tmp_path.iterdir()}) == 1


@pytest.mark.parametrize(("family", "priced"), [("twk", False), ("dynamic", True)])
def test_prices_are_tuned_only_where_orders_arrive_over_time(family, priced):
    spaces = make_spaces(catalogue(), None, {}, tuner.generate(family, 1), non_delay=False)
    assert ("TOLL" in [space.rule.name for space in spaces]) == priced
