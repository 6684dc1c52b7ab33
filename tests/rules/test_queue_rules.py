"""Rules that see the whole queue, and remember."""

import json
import pickle

import numpy as np
import pytest

import tuner
from rules import Parameter, ln, queue_rule
from tests.helpers import ROOT, random_orders
from tests.reference import shop as reference
from tests.reference.cases import Case, some_case
from tests.reference.formulas import POLICIES
from tuner import Order

ECR = ROOT / "examples" / "ecr.py"


@queue_rule("TIRED", c=Parameter(1, -5, 5))
def tired(queue, c):
    queue.memory[:, 3] += 1 + queue.setup + np.floor(queue.backlog)
    own = queue.p * queue.queue_length + queue.n + np.arange(len(queue.p))
    return abs(own - queue.p.sum()) - c * queue.memory[:, 3]


@queue_rule("SEEN")
def least_seen(queue):
    queue.memory[:, 0] += 1
    return ln(queue.memory[:, 0])


@pytest.mark.parametrize("values", ["k=2,u=1", "k=1.37,u=0", "k=4.1,u=2,weight-first=1"])
def test_the_example_picks_as_the_built_in_ecr(values):
    for seed in range(15):
        shop = tuner.build_shop(*random_orders(seed, jobs=60, longest=100_000))
        ours, built_in = (
            tuner.simulate(shop, f"{name}:{values}", plugins=ECR).operations
            for name in ("MY-ECR", "ECR-II")
        )
        assert ours.equals(built_in), seed


@pytest.mark.parametrize("hold", [0, 1])
def test_the_simulator_agrees_with_the_plain_one(hold):
    def choose(queue, t, now, looked_at=()):
        seen = [getattr(job, "picks", 0) + 1 + job.setup + job.backlog // 1 for job in queue]
        if not looked_at and len({job.way.work_center for job in queue}) == 1:
            for job, picks in zip(queue, seen, strict=True):
                job.picks = picks
        total = sum(job.p for job in queue)
        values = [
            abs(job.p * len(queue) + job.n + place - total) - 3 * picks
            for place, (job, picks) in enumerate(zip(queue, seen, strict=True))
        ]
        return queue[values.index(min(values))]

    choose.policy = POLICIES | {"hold-for": hold}
    for seed in range(24):
        for case in (Case(*random_orders(seed)), some_case(seed)):
            plan = tuner.simulate(case.shop(), f"TIRED:c=3,hold-for={hold}", plugins=tired, noise=0)
            assert reference.starts_of(case, plan) == reference.dispatch(case, choose)[0], seed


def test_memory_is_written_in_a_queue_of_one_and_begins_afresh_in_each_shop():
    orders = [Order("A", [("Cut", 1), ("Mill", 1)], 2), Order("B", [("Mill", 1)], 9, release=1)]
    shop = tuner.build_shop(orders)
    plan = tuner.simulate(shop, "SEEN", plugins=least_seen)
    assert plan.jobs["completion"].tolist() == [3, 2]
    shops = [tuner.build_shop(*random_orders(1, jobs=20))] * 3
    scores = tuner.compare(shops, "SEEN", plugins=least_seen, per_shop=True, workers=1)
    assert scores["mean_flow_time"].nunique() == 1


def test_a_dispatcher_keeps_the_memory():
    a, b = (
        tuner.WaitingJob(name=name, duration=1, work_left=2, total_work=2, due=9, joined=0)
        for name in "AB"
    )
    first = tuner.Dispatcher("SEEN", plugins=least_seen)
    first.pick(0, [a])
    state = json.loads(json.dumps(first.state()))
    assert state["jobs"] == {"A": [1, 0, 0, 0]}
    assert tuner.Dispatcher("SEEN", plugins=least_seen, state=state).pick(1, [a, b]) is b


def test_it_is_tuned_and_can_be_sent_to_a_worker(small_shops):
    result = tuner.evolve(small_shops, rules="TIRED", plugins=tired, evaluations=20)
    assert result.parameters("TIRED")["mean_tardiness"].nunique() > 5
    copy = pickle.loads(pickle.dumps(least_seen))
    ours, sent = (tuner.compare(small_shops, "SEEN", plugins=each) for each in (least_seen, copy))
    assert sent.equals(ours)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda queue: queue.p.min(), "one number for each waiting job, .* returns float64"),
        (lambda queue: queue.memory, "one number for each waiting job"),
        (lambda queue: queue.p[1:], "an array of the wrong length"),
        (lambda queue: queue.p * np.nan, "gave NaN"),
        (lambda queue: queue.memory[:, 4], "raised an error"),
        (lambda queue: queue.time, "Unknown attribute 'time' of the queue, which has t, p,"),
    ],
)
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_faulty_one_gets_a_message(small_shops, function, message):
    with pytest.raises(tuner.InputError, match=message):
        tuner.compare(small_shops, "BAD", plugins=queue_rule("BAD")(function))
