"""What a researcher's script relies on."""

import functools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tuner
from tests.helpers import contents
from tests.reference.cases import rich_case
from tuner import InputError, Order
from tuner.comparison.comparison import holm
from tuner.tuning.presets import setting_for

SHOPS = "dynamic:jobs=60,due=2,count=8"
OWN = """
import tuner

@tuner.objective("lateness")
def lateness(jobs):
    return (jobs.completion - jobs.due).mean() - 1000
"""


@tuner.objective("weighted")
def weighted(jobs):
    jobs.completion -= jobs.due  # the arrays are its own
    jobs.due[:] = 0
    return (jobs.weight * jobs.completion.clip(0)).sum() / len(jobs)


def test_a_warm_up_goes_by_release_and_is_simulated():
    releases = {"C": 2, "A": 0, "D": 3, "B": 1}
    shop = tuner.build_shop([Order(n, [("M", 5)], 6, release) for n, release in releases.items()])
    row = tuner.compare(shop, "FIFO", warm_up=1, cool_down=1).iloc[0]
    assert (row.mean_tardiness, row.makespan, row.mean_flow_time) == (6.5, 15, 11)


def test_a_part_is_scored_with_its_assembly():
    step = tuner.Operation("M", 1, setup=2)
    orders = [Order("A", [step], 9), Order("B", [step], 9, 1), Order("b", [step], parent="B")]
    shop = tuner.build_shop(orders)
    assert tuner.compare(shop, "FIFO", warm_up=1).setup_time[0] == 4
    assert tuner.compare(shop, "FIFO", cool_down=1).setup_time[0] == 2


@pytest.mark.parametrize("warm_up", [0, 1])
def test_an_own_objective_sees_what_a_built_in_one_does(warm_up):
    shops = [rich_case(seed, jobs=20).shop() for seed in range(12)]
    table = tuner.compare(shops, ["EDD", "SCOUT"], plugins=weighted, warm_up=warm_up, per_shop=True)
    assert len(table) == 24
    assert table.weighted.tolist() == pytest.approx(table.weighted_tardiness.tolist())


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda jobs: jobs.slack, r"test_research.py, line \d+: the objective bad raised Attr"),
        (lambda jobs: np.nan, "bad gave NaN in dynamic-001, under ECR-II"),
        (lambda jobs: np.inf, "gave inf"),
        (lambda jobs: jobs.due, "gave an array"),
        (lambda jobs: None, "gave None"),
    ],
)
def test_a_faulty_objective_is_named_before_anything_is_stored(tmp_path, function, message):
    with pytest.raises(InputError, match=message):
        tuner.evolve(SHOPS, objectives=tuner.objective("bad")(function), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"warm_up": 50, "cool_down": 10}, "has 60 jobs, so warm_up=50 and cool_down=10 leave"),
        ({"warm_up": -1}, "`warm_up` must be a whole number"),
        ({"objectives": []}, "names none"),
        ({"objectives": [len]}, "is no objective"),
        ({"plugins": [weighted, tuner.objective("weighted")(len)]}, "is taken"),
        ({"search": "nsga3"}, "Did you mean nsga2"),
        ({"start_from": "ATC", "rules": "MOD"}, "is for ATC, which `rules` leaves out"),
        ({"start_from": "MOD:c=5", "ranges": {"MOD.c": (1, 2)}}, "not within"),
        ({"start_from": ["none", "MOD"]}, "cannot go with"),
        ({"start_from": "SCUOT"}, "Did you mean SCOUT"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        tuner.evolve(SHOPS, **options)


def test_one_own_objective_through_the_commands(cli):
    Path("own.py").write_text(OWN)
    words = [SHOPS, "--plugin", "own.py", "--objectives", "lateness", "--warm-up", 9]
    evolve = functools.partial(cli, "evolve", *words, "--rules", "ATC,BLEND", "--evaluations")
    assert "came at evaluation" in evolve(90, "--out", "whole", "--verbose")
    evolve(50, "--out", "run")
    evolve(90, "--out", "run", "--resume")
    assert contents("run") == contents("whole")
    result = tuner.load_run("run")
    (best,) = result.front.itertuples()
    assert best.lateness == result.evaluations.lateness.min() < 0
    assert result.presets["least-lateness"].rule == best.rule
    assert best.rule in cli("pick", "run", "--limit", "lateness=-1", "--save", "mine")
    cli("report", "run")
    page = Path("run/report.html").read_text("utf-8")
    assert "How the search got there" in page
    assert not re.search(r">(\S+) to \1<", page)  # one setting has values, and no ranges
    cli("compare", *words, "--rule", best.rule, "--split", "holdout", "--csv", "t.csv")
    assert pd.read_csv("t.csv").lateness[0] == pytest.approx(best.holdout_lateness)

    again = 99, "--out", "run", "--resume"
    assert "--cool-down was 0" in evolve(*again, "--cool-down", 1, status=2)
    assert "--search was" in evolve(*again, "--search", "nsga2", status=2)
    assert "--start-from was" in evolve(*again, "--start-from", "none", status=2)
    Path("own.py").write_text(OWN.replace("1000", "0"))
    assert "the code of lateness has changed" in evolve(*again, status=2)


def test_starts_run_exactly_as_given_and_in_place_of_the_shipped_ones():
    shipped = {each.rule for each in tuner.load_presets("twk").values()}
    run = functools.partial(tuner.evolve, SHOPS, rules="SCOUT,ATC", evaluations=140)
    assert shipped & set(run().evaluations.rule)
    assert not shipped & set(run(start_from="none").evaluations.rule)
    tried = run(start_from=["ATC:k_a=77.12345,c=1", "twk"]).evaluations.rule
    assert set(tried[: 1 + len(shipped)]) == {"ATC:k_a=77.12345,c=1", *shipped}


def test_the_textbook_search_has_a_fixed_population_and_resumes(cli):
    words = ["evolve", SHOPS, "--rules", "BLEND", "--search", "nsga2", "--population", 10]
    assert "textbook NSGA-II" in cli(*words, "--evaluations", 151, "--out", "whole", "--verbose")
    cli(*words, "--evaluations", 77, "--out", "run")
    cli(*words, "--evaluations", 151, "--out", "run", "--resume")
    assert contents("run") == contents("whole")
    record = tuner.load_run("run")._run
    assert np.bincount([each.generation for each in record.evaluations]).tolist() == [1] + [10] * 15
    assert "textbook NSGA-II" in Path("run/report.html").read_text("utf-8")


def test_parameters_are_columns(result):
    table = result.parameters("ecr-ii")
    keys = ["k", "u", "from_now", "reduction"]
    assert list(table) == [*keys, *result.objectives]
    for place, row in table.iterrows():
        tried = result.evaluations.loc[place]
        values = setting_for(tried.rule, ()).by_name
        assert row.to_dict() == {key: values[key] for key in keys} | tried.drop("rule").to_dict()
    names = result.evaluations.rule.str.partition(":")[0]
    assert table.index.equals(names.index[names == "ECR-II"])


def test_paired_tests(cli):
    rules, name = ["SPT", "EDD", "ATC"], "mean_tardiness"
    by_shop = tuner.compare(SHOPS, [*rules, "FIFO"], per_shop=True)
    values = by_shop.pivot(index="shop", columns="rule", values=name)
    table = tuner.compare(SHOPS, rules, against="FIFO", objectives=name)
    for row in table.itertuples():
        ours, theirs = values[row.rule], values["FIFO"]
        interval = stats.ttest_rel(ours, theirs).confidence_interval()
        assert (row.low, row.high) == pytest.approx(tuple(interval))
        assert (row.wins, row.losses) == ((ours < theirs).sum(), (ours > theirs).sum())
        assert row.p_value == stats.wilcoxon(ours, theirs).pvalue
    assert table.p_holm.min() == 3 * table.p_value.min()
    assert holm(np.array([0.04, 0.01, 0.03, 0.9])).tolist() == pytest.approx(
        [0.09, 0.04, 0.09, 0.9]
    )

    out = cli("compare", SHOPS, "--rule", "SPT", "--against", "WSPT", "--per-shop", "each.csv")
    assert "Against WSPT" in out
    assert max(map(len, out.splitlines())) <= 100
    assert pd.read_csv("each.csv").shape == (16, 12)
    same = tuner.compare("twk:jobs=5,count=1", "SPT", against="WSPT")
    assert set(same.p_holm) == set(same.ties) == {1}


def test_a_problem_gives_the_numbers_of_its_specs():
    problem = tuner.Problem(SHOPS, "ECR-II", ["makespan", weighted], warm_up=5)
    assert (problem.names, problem.bounds) == (["k", "u"], [(1, 6), (0, 4)])
    points = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (9, 2))
    specs = [problem.spec(point) for point in points]
    table = tuner.compare(SHOPS, specs, objectives=["makespan", weighted], warm_up=5)
    assert np.array_equal(problem.evaluate(points), table[problem.objectives])
    assert tuner.Problem(SHOPS, "atc:c=2").spec([3.25]) == "ATC:k_a=3.25,c=2"
    for bad, message in (([[1, 2, 0]], "each of k, u"), ([np.nan, 1], "k of ECR-II")):
        with pytest.raises(InputError, match=message):
            problem.evaluate(bad)
    with pytest.raises(InputError, match="no parameter"):
        tuner.Problem(SHOPS, "SPT")
