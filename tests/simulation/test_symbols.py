"""The centre's utilisation and the queue's length, wherever a rule runs."""

import pytest

import tuner
from rules import rule
from tests.exporting.forms import by_python, by_sqlite
from tests.reference import shop as reference
from tests.reference.cases import some_case
from tests.reference.formulas import POLICIES


@rule("NEAR")
def near(job):
    return abs(job.p - 7.31 * job.utilization - 0.413 * job.queue_length)


def test_the_symbols_by_hand():
    # At 8 the machine has been busy for 4, and three jobs wait: 7.31 / 2 + 3 * 0.413 = 4.894.
    orders = [tuner.Order("first", [("M", 4)], 0)]
    orders += [tuner.Order(str(p), [("M", p)], 0, release=8) for p in (4.8, 4.9, 5)]
    plan = tuner.simulate(tuner.build_shop(orders), "NEAR", plugins=near, noise=0)
    assert plan.operations.query("start == 8")["job"].item() == "4.9"


@pytest.mark.parametrize("seed", range(40))
def test_the_simulator_agrees_with_the_plain_one(seed):
    def choose(queue, t, now):
        return min(queue, key=near)

    choose.policy = POLICIES
    case = some_case(seed)
    plan = tuner.simulate(case.shop(), "NEAR", plugins=near, noise=0)
    assert reference.starts_of(case, plan) == reference.dispatch(case, choose)[0]


def test_a_live_shop_and_an_export_are_given_the_utilization():
    times = (4.8, 4.9, 5)
    jobs = [
        tuner.WaitingJob(name=str(p), duration=p, work_left=p, total_work=p, due=0, joined=0)
        for p in times
    ]
    dispatcher = tuner.Dispatcher("NEAR", plugins=near)
    assert dispatcher.pick(0, jobs, utilization=0.5).name == "4.9"
    with pytest.raises(tuner.InputError, match="utilization"):
        dispatcher.pick(0, jobs)

    same = {"step": 1, "work_center": "M", "release": 0, "joined": 0, "running": 0}
    operations = [{"job": str(p), "duration": p, **same} for p in times]
    floor = operations, [{"work_center": "M", "machines": 1, "utilization": 0.5}]
    for run in (by_python, by_sqlite):
        assert run("NEAR", [floor], plugins=near)[0][0]["job"] == "4.9"
