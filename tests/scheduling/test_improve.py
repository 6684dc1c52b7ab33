import copy
import dataclasses
import itertools
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import tuner
from tests.helpers import ROOT, contents
from tests.reference.cases import constrained_case, rich_case
from tests.reference.feasibility import check_feasible
from tuner import Operation, Order
from tuner.scheduling.improve.feasibility import faults
from tuner.scheduling.improve.goal import IMPROVABLE, judge, scalarisation_for
from tuner.scheduling.improve.sequencing import SequenceSearch
from tuner.scheduling.schedule import timetable_of
from tuner.simulation.objectives import DEFAULT_OBJECTIVES, OBJECTIVES
from tuner.simulation.timetable import following

pytestmark = pytest.mark.slow

SHORT = (60_200, 20_000)  # a seed that cools for 19 and then 17,293 steps


def improve(shop, rule="EDD", repeat=SHORT, **options):
    return tuner.simulate(shop, rule, noise=0, repeat=repeat, **options)


@pytest.mark.parametrize("seed", range(42))
def test_on_the_whole_model_it_is_feasible_and_never_worse(seed):
    case, objective = rich_case(seed, jobs=14), [*IMPROVABLE, None][seed % (len(IMPROVABLE) + 1)]
    start, better = tuner.simulate(case.shop(), "EDD"), improve(case.shop(), minimize=objective)
    check_feasible(case, better)
    for name in [objective] if objective else DEFAULT_OBJECTIVES:
        assert better.objectives[name] <= start.objectives[name]
    assert better.repeat or objective != "mean_flow_time"


@pytest.mark.parametrize("seed", range(30))
def test_the_graph_scores_a_plan_as_the_simulator_does(seed):
    shop = rich_case(seed).shop()
    plan = timetable_of(tuner.simulate(shop, "FIFO"))
    goal = scalarisation_for(list(plan.objectives.values()), OBJECTIVES[seed % 6])
    search = SequenceSearch(shop, plan.lists, goal, seed)
    for steps in (0, 5000):
        search.advance(steps)
        scores = following(shop, "", search.best()).objectives.values()
        assert search.value == pytest.approx(judge(goal, list(scores))[1])


def test_it_holds_a_machine_for_a_job_about_to_arrive():
    shop = tuner.build_shop(
        [Order("Long", [("M", 10)], 99), Order("Rush", [("M", 1)], 2, release=1)]
    )
    assert improve(shop).operations["start"].tolist() == [2, 1]


def test_it_moves_work_among_alternatives_but_not_what_is_running():
    running = Operation("A", 5, status="running", alternatives={"B": 1})
    steps = [running, Operation("B", 2, alternatives={"C": 3}), Operation("B", 4)]
    shop = tuner.build_shop(
        Order(str(n), [step], 0, release=n // 2) for n, step in enumerate(steps)
    )
    rows = improve(shop, minimize="makespan").operations
    assert rows["work_center"].tolist() == ["A", "C", "B"]
    assert rows["start"][0] == 0


def test_it_finds_the_best_order_of_changeovers():
    times = {(a, b): (7 * a + 3 * b * b) % 11 for a in range(7) for b in range(7) if a != b}
    orders = [Order(str(n), [Operation("M", 1, family=str(n))], 0) for n in range(7)]
    shop = tuner.build_shop(orders, changeovers=[(*pair, time) for pair, time in times.items()])
    least = min(
        sum(map(times.get, itertools.pairwise(p))) for p in itertools.permutations(range(7))
    )
    assert improve(shop, minimize="makespan").objectives["makespan"] == 7 + least


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("start", -1, "nothing starts before"),
        ("end", 1, "work takes its time"),
        ("setup", 1, "each set-up"),
        ("goes_on", 1, "waits are kept"),
        ("machine", 1, "has one"),
        ("completion", -1, "is complete after"),
    ],
)
def test_the_check_notices_a_plan_that_cannot_be_worked(name, change, fault):
    plan = timetable_of(
        tuner.simulate(tuner.build_shop(Order(n, [("M", 2)], 1) for n in "AB"), "EDD")
    )
    assert faults(plan) == []
    setattr(plan := copy.copy(plan), name, getattr(plan, name) + change)
    assert any(fault in each for each in faults(plan))
    plan = timetable_of(tuner.simulate(plan.shop, "EDD"))
    plan.start, plan.end = 0 * plan.start, 0 * plan.end + 2
    assert "a machine does one thing at a time" in faults(plan)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_the_printed_seed_and_steps_repeat_the_plan_on_other_cores(cli, shop_folder, noise):
    command = ("schedule", shop_folder / "demirkol-001.csv", "--rule", "SPT", "--noise", noise)
    out = cli(*command, "--improve", 1, "--workers", 3, "--out", "first", "--verbose")
    cli(*command, *re.search(r"--repeat \S+", out)[0].split(), "--workers", 1, "--out", "again")
    assert contents("again")["schedule.csv"] == contents("first")["schedule.csv"]
    assert ("In fresh scenarios" in out) == bool(noise)
    assert "--repeat" in Path("first/schedule.html").read_text(encoding="utf-8")


def test_where_noise_takes_the_gain_away_it_says_so(cli):
    tuner.save_shops(tuner.generate("twk", 1), ".")
    out = cli(
        "schedule",
        "twk-001.csv",
        "--presets",
        "twk",
        "--improve",
        1,
        "--noise",
        0.5,
        "--scenarios",
        30,
    )
    assert "rule alone does as well" in out


def test_a_plan_without_a_late_order_is_left_as_it_is():
    schedule = tuner.simulate(tuner.build_shop([Order("A", [("M", 1)], 5)]), "EDD", improve=600)
    assert schedule.repeat is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_best_so_far(small_shops):
    def interrupt(stage, done, total):
        if 5 <= done < total and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent = []
    stopped = tuner.simulate(small_shops[0], "SPT", noise=0, improve=60, progress=interrupt)
    assert stopped.objectives != tuner.simulate(small_shops[0], "SPT").objectives
    assert improve(small_shops[0], "SPT", stopped.repeat).operations.equals(stopped.operations)


@pytest.mark.parametrize(
    "options",
    [
        {"improve": 0},
        {"improve": "9"},
        {"minimize": "makespan"},
        {"repeat": "12"},
        {"improve": 1, "minimize": "cost"},
    ],
)
def test_senseless_requests(small_shops, options):
    with pytest.raises(tuner.InputError):
        tuner.simulate(small_shops[0], "EDD", **options)


def test_the_search_for_rules_does_not_import_it():
    check = "import sys, tuner.tuning; sys.exit('tuner.improve' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0


def test_a_proven_optimum_is_reached(public_shops):
    shop = tuner.read_shop(public_shops / "weighted" / "la01.csv")
    chains = [(stream * 10**6 + 60_290, 1_400_000) for stream in range(6)]
    plans = [improve(shop, repeat=each, minimize="weighted_tardiness") for each in chains]
    best = min(plan.objectives["weighted_tardiness"] for plan in plans)
    assert 10 * best == pytest.approx(2299)


def test_a_large_shop_gains_though_the_most_promising_start_is_worse_in_one_objective(public_shops):
    shop = tuner.read_shop(next(public_shops.glob("factory/bel00*")), due_factor=100)
    before = tuner.simulate(shop, "SCOUT", noise=0).objectives
    after = improve(shop, "SCOUT", repeat=(120_000, 340)).objectives
    assert after["mean_tardiness"] < 0.995 * before["mean_tardiness"]
    assert all(after[name] <= before[name] for name in DEFAULT_OBJECTIVES)


def test_no_order_is_left_waiting_for_nothing():
    urgent = [Order("A", [("M", 5)], 6), Order("B", [("M", 1)], 2, release=1)]
    easy = [Order(f"E{n}", [("Pack", 1)], 999, release=3 * n) for n in range(12)]
    schedule = improve(tuner.build_shop(urgent + easy), minimize="mean_tardiness")
    assert schedule.repeat
    assert schedule.jobs["completion"].tolist()[2:] == [3 * n + 1 for n in range(12)]


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])  # in shop 3, no order holds up another
def test_with_crews_and_batches_it_is_feasible_and_better(seed):
    case = constrained_case(seed, jobs=14)
    start = tuner.simulate(case.shop(), "FIFO").objectives["mean_flow_time"]
    better = improve(case.shop(), "FIFO", (60_130, 600), minimize="mean_flow_time")
    check_feasible(case, better)
    assert better.objectives["mean_flow_time"] < start


def test_the_check_notices_too_few_people_and_too_small_an_oven():
    orders = [Order(name, [("Oven", 2), (name, 1)], 1) for name in "AB"]
    shop = tuner.build_shop(orders, crew={"Ann": 2}, needs="*=Ann", batch={"Oven": 2})
    plan = timetable_of(tuner.simulate(shop, "EDD"))
    assert faults(plan) == []
    plan.shop = dataclasses.replace(shop, crews={"Ann": 1}, batches=dict.fromkeys(shop.batches, 1))
    assert [fault.split(",")[0] for fault in faults(plan)] == [
        "a batch fits",
        "no crew is in more places than it has members",
    ]
