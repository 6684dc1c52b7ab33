"""The centre's utilisation, the queue's length and prices, wherever a rule runs."""

import numpy as np
import pytest

import tuner
from rules import Parameter, queue_rule, rule
from tests.exporting.forms import by_python, by_sqlite
from tests.helpers import random_orders
from tests.reference import shop as reference
from tests.reference.cases import Case, some_case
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


@queue_rule("EXAMPLE", backlog=Parameter(4))
def example(queue, backlog):
    """Picks B, the second, only if both jobs have the worked example's figures."""
    if queue.t > 0 or len(queue.p) == 1:
        return queue.p
    errors = abs(queue.priced_work - np.array([2.92, 0.72]))
    errors += abs(queue.backlog_ahead - np.array([backlog, 0]))
    errors += abs(queue.feed - np.array([0.3319, 0.36]))
    return -queue.p if errors.max() < 1e-4 else queue.p


@pytest.mark.parametrize(("backlog", "first"), [(4, "B"), (4.001, "A")])
def test_prices_by_hand(backlog, first):
    orders = [
        tuner.Order("A", [("Saw", 2), ("Mill", 4), ("Paint", 1)], 0),
        tuner.Order("B", [("Saw", 3), ("Paint", 2)], 0),
        tuner.Order("C", [("Mill", 4)], 0),
    ]
    plan = tuner.simulate(tuner.build_shop(orders), f"EXAMPLE:backlog={backlog}", plugins=example)
    assert plan.operations.query("start == 0 and work_center == 'Saw'")["job"].item() == first


@rule("PRICED")
def priced(job):
    # An error in any symbol moves the value about, and rounding keeps equal jobs tied.
    return (
        (1.37 * job.priced_work + 0.731 * job.backlog_ahead + 9.13 * job.feed + 0.1234)
        // 0.0917
        % 7
    )


@pytest.mark.parametrize("hold", [0, 1])
def test_prices_agree_with_the_plain_simulator(hold):
    def choose(queue, t, now, looked_at=()):
        return min(queue, key=priced)

    choose.policy = POLICIES | {"hold-for": hold, "hold-price": hold}
    spec = f"PRICED:hold-for={hold},hold-price={hold}"
    for seed in range(30):
        for case in (Case(*random_orders(seed)), some_case(seed)):
            plan = tuner.simulate(case.shop(), spec, plugins=priced, noise=0)
            assert reference.starts_of(case, plan) == reference.dispatch(case, choose)[0], seed
