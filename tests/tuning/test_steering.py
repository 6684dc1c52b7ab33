"""Limits, patience and callbacks, and what a search makes of odd rules and objectives."""

import copy
import functools
import math
import pickle
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tuner
from rules import Parameter, rule
from tests.helpers import ROOT
from tuner.output.front.parameters import importance, wider_ranges
from tuner.search.archive import Evaluation, dominated
from tuner.search.space import Space
from tuner.tuning.result import run_of

pytestmark = pytest.mark.usefixtures("no_pictures")
NAMES = ["tardy_rate", "mean_tardiness", "max_tardiness"]


@rule("ROOT", c=Parameter(1, -2, 4), idle=Parameter(0, 0, 1))
def root(job, c, idle):
    return job.d - math.sqrt(c) * job.r


@pytest.fixture
def evolve(small_shops):
    return functools.partial(tuner.evolve, small_shops, rules="ATC", evaluations=80)


@pytest.mark.parametrize("search", ["surrogate", "nsga2"])
@pytest.mark.parametrize("name", ["tardy_rate", "makespan"])
def test_the_front_keeps_a_limit_on_any_objective(evolve, small_shops, name, search):
    limit = tuner.compare(small_shops, evolve().front["rule"])[name].median()
    front = evolve(limits={name: limit}, search=search).front
    assert tuner.compare(small_shops, front["rule"])[name].equals(front[name])
    assert 0 < front[name].max() <= limit


def test_a_limit_draws_the_search_to_it(evolve):
    free = evolve(rules="BLEND", evaluations=200)
    limit = free.front["tardy_rate"].quantile(0.2)
    steered = evolve(rules="BLEND", evaluations=200, limits={"tardy_rate": limit})
    inside = [(run.evaluations["tardy_rate"] <= limit).sum() for run in (free, steered)]
    assert inside[1] > 1.5 * inside[0]


def test_a_limit_that_nothing_meets_leaves_the_nearest_misses(cli, shop_folder):
    command = ("evolve", shop_folder, "--rules", "ATC", "--evaluations", 40, "--out", "run")
    assert "no setting meets the limits" in cli(*command, "--limit", "tardy_rate=0.1%")
    result = tuner.load_run("run")
    assert result.front["tardy_rate"].min() == result.evaluations["tardy_rate"].min()
    assert "--limit was tardy_rate=0.001" in cli(*command, "--resume", status=2)


def test_pick_takes_an_objective_that_was_not_tuned(result, small_shops, cli):
    makespans = tuner.compare(small_shops, result.front["rule"])["makespan"]
    assert result.pick(minimize="makespan").training["makespan"] == makespans.min()
    tuner.save_run(result, "run")
    assert "makespan" in cli("pick", "run", "--limit", f"makespan={makespans.median()}")


def test_patience_and_history(evolve):
    result = evolve(rules="ODD", non_delay=True, evaluations=5000, patience=30)
    history = result.history.set_index("evaluations")["hypervolume"]
    assert (result.stopped_by, history.index[-1]) == ("patience", len(result.evaluations))
    assert history.is_monotonic_increasing
    assert history.iloc[0] < history.iloc[-1] < 1.001 * history.loc[history.index[-1] - 30 :].min()


def test_a_callback_ends_a_run_that_can_be_resumed(evolve, tmp_path):
    seen = []

    def enough(search):
        seen.append(search.evaluations)
        assert list(search.front) == ["rule", *NAMES]
        return search.evaluations > 30

    stopped = evolve(callback=enough, out=tmp_path)
    assert (stopped.stopped_by, seen) == ("callback", stopped.history["evaluations"].tolist())
    assert evolve(out=tmp_path, resume=True).evaluations.equals(evolve().evaluations)


@pytest.mark.parametrize("search", ["surrogate", "nsga2"])
def test_a_setting_that_fails_is_set_aside(evolve, tmp_path, search):
    result = evolve(rules="ROOT", plugins=root, out=tmp_path, search=search)
    failures = tuner.load_run(tmp_path).failures
    assert len(failures) + len(result.evaluations) == 80
    assert failures["rule"].str.contains("c=-").all()
    assert "NaN" in failures["cause"][0]
    assert not result.front["rule"].str.contains("c=-").any()


def test_defaults_that_fail_stop_the_run(evolve, small_shops):
    last_due = small_shops[-1].due.max()

    @rule("BROKEN", c=Parameter(1, 0, 4))
    def broken(job, c):
        return math.nan if job.d == last_due else c

    with pytest.raises(tuner.InputError, match="BROKEN:c=1 gave NaN"):
        evolve(rules="BROKEN", plugins=broken)


def test_the_largest_number_is_a_very_bad_score(evolve, small_shops):
    usual = tuner.compare(small_shops, "ATC", per_shop=True)["makespan"].max()

    @tuner.objective("penalised")
    def penalised(jobs):
        return sys.float_info.max if jobs.completion.max() > usual else jobs.completion.mean()

    result = evolve(objectives=["tardy_rate", penalised])
    assert result.evaluations["penalised"].max() > 1e100 > usual > result.front["penalised"].min()


def test_scores_that_differ_by_round_off_are_equal():
    shops = tuner.generate("twk:jobs=10,machines=3,due=2.5", 2)
    scores = tuner.evolve(shops, rules="BLEND", evaluations=400).front[NAMES].round(9)
    assert not scores.duplicated().any()
    assert not dominated(scores.to_numpy(), scores.to_numpy()).any()


def test_whole_numbers_keep_their_scale_and_their_range():
    @rule(
        "WHOLE",
        n=Parameter(1, 1, 100000, integer=True, log=True),
        m=Parameter(2, 0.5, 5.5, integer=True),
    )
    def whole(job, n, m):
        return job.p

    wide, narrow = Space(whole, {}).axes[:2]
    assert wide.value(0.5) == 316
    assert {narrow.value(gene) for gene in np.linspace(0, 1, 50)} == {1, 2, 3, 4, 5}


def test_a_range_may_be_an_array(evolve):
    by_array, by_tuple = (evolve(ranges={"ATC.k_a": kind([1, 3])}) for kind in (np.array, tuple))
    assert by_array.evaluations.equals(by_tuple.evaluations)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
@pytest.mark.parametrize("name", ["ECR-II", "ROOT"])
def test_problems_plans_and_dispatchers_can_be_copied(small_shops, clone, name):
    problem = tuner.Problem(small_shops, name, plugins=root)
    point = [high for _, high in problem.bounds]
    assert (problem.evaluate(point) == clone(problem).evaluate(point)).all()
    plan = tuner.simulate(small_shops[0], name, plugins=root, noise=0)
    assert clone(plan).operations.equals(plan.operations)
    dispatcher = tuner.Dispatcher(name, plugins=root)
    jobs = [
        tuner.WaitingJob(name=f"J{due}", duration=2, work_left=5, total_work=5, due=due, joined=0)
        for due in (1, 9)
    ]
    dispatcher.pick(0, jobs)
    twin = clone(dispatcher)
    assert (twin.pick(1, jobs), twin.state()) == (dispatcher.pick(1, jobs), dispatcher.state())


def test_in_the_textbook_search_the_rules_take_turns(evolve):
    late = evolve(rules=None, search="nsga2", evaluations=130).evaluations["rule"][90:]
    assert late.str.partition(":")[0].nunique() == 8


def test_resuming_goes_by_scores_and_not_by_source(evolve, tmp_path):
    def late_by(jobs, grace):
        return np.maximum(jobs.completion - jobs.due - grace, 0).mean()

    def run(grace, evaluations):
        late = tuner.objective("late")(functools.partial(late_by, grace=grace))
        scope = {}
        exec("def formula(job, c): return job.d - c * job.r", scope)  # as in a notebook
        typed = rule("TYPED", c=Parameter(1, 0, 4))(scope["formula"])
        options = {"rules": "TYPED", "plugins": typed, "objectives": ["makespan", late]}
        return evolve(**options, evaluations=evaluations, out=tmp_path, resume=True)

    run(5, 20)
    assert len(run(5, 30).evaluations) == 30
    with pytest.raises(tuner.InputError, match="code of late has changed"):
        run(50, 40)


@pytest.mark.slow
def test_a_change_to_a_module_that_a_plugin_imports_is_noticed(shop_folder, tmp_path):
    Path(tmp_path, "mine.py").write_text(
        "from rules import Parameter, rule\nfrom constants import SIGN\n"
        "@rule('MINE', c=Parameter(1, 0, 4))\ndef mine(job, c): return job.d + SIGN * c * job.r"
    )
    words = f"evolve {shop_folder} --plugin mine.py --rules MINE --evaluations 20 --resume"
    for sign, status in (("-1", 0), ("1", 2)):
        Path(tmp_path, "constants.py").write_text(f"SIGN = {sign}")
        done = python(f"from tuner.cli.main import main; exit(main({words.split()}))", tmp_path)
        assert done.returncode == status, done.stderr
    assert "code of MINE has changed" in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_sigterm_saves_the_run_and_ends_the_script(tmp_path):
    script = """import os, signal, tuner
for out in "ab":
    end = lambda search: os.kill(os.getpid(), signal.SIGTERM)
    tuner.evolve("demirkol:count=2", rules="ATC", out=out, callback=end)"""
    assert python(script, tmp_path).returncode == 128 + signal.SIGTERM
    assert tuner.load_run(tmp_path / "a").stopped_by == "interrupt"
    assert not (tmp_path / "b").exists()


def python(script, folder):
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(ROOT)!r})\n{script}"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_the_report_knows_which_parameter_matters(evolve):
    result = evolve(rules="ROOT", plugins=root, non_delay=True, ranges={"ROOT.c": (0, 4)})
    shares = importance(run_of(result), "ROOT")
    assert min(shares["c"][1:]) > 0.9 > 0.1 > max(shares["idle"])


@pytest.mark.parametrize(
    ("best", "wider"),
    [
        ("k_a=50,c=1", {"ATC.k_a": (0.1, 500)}),
        ("k_a=0.1,c=3.99", {"ATC.k_a": (0.01, 50), "ATC.c": (0, 8)}),
        ("k_a=4,c=0", {}),  # c cannot be negative
    ],
)
def test_a_front_at_the_end_of_a_range_asks_for_a_wider_one(evolve, best, wider):
    found = [Evaluation(f"ATC:{best}", 1, (0, 0, 0))]
    assert wider_ranges(replace(run_of(evolve(evaluations=1)), evaluations=found)) == wider
