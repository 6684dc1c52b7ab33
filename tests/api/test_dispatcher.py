import dataclasses
import json

import pytest

import tuner
from rules.catalogue import catalogue
from tests.helpers import random_orders
from tests.reference import shop as reference
from tests.reference.cases import Case, rich_case

JOB = tuner.WaitingJob(name="A", duration=2, work_left=5, total_work=5, due=1, joined=0)


def drive(case, spec, per_unit=1):
    """A whole shop, with the dispatcher saved and restored at every pick."""
    state = None

    def choose(queue, t, now):
        nonlocal state
        dispatcher = tuner.Dispatcher(spec, state=state)
        waiting = [
            tuner.WaitingJob(
                name=job.name,
                duration=job.p / per_unit,
                work_left=job.r / per_unit,
                total_work=job.P / per_unit,
                due=job.d / per_unit,
                joined=job.joined / per_unit,
                next_duration=job.p_next / per_unit,
                next_queue_work=job.W / per_unit,
                weight=job.weight,
                setup=job.setup / per_unit,
                last_step=not job.p_next,
                operations_left=job.n,
                backlog=job.backlog / per_unit,
                backlog_after=job.backlog_after / per_unit,
            )
            for job in queue
        ]
        chosen = dispatcher.pick(
            t / per_unit, waiting, crowd=queue[0].crowd, horizon=queue[0].horizon / per_unit
        )
        state = json.loads(json.dumps(dispatcher.state()))
        return queue[waiting.index(chosen)]

    choose.routing = 1, 1
    starts, *_ = reference.dispatch(case, choose)
    assert (
        state["jobs"] == {} or "unlimited" in case.machines.values()
    )  # the finished are forgotten
    return starts


@pytest.mark.parametrize("spec", [*catalogue(), "ECR-II:k=1.37,u=2.5,from_now=1"])
def test_a_whole_shop_gives_the_simulators_schedule(spec):
    for seed, per_unit in ((1, 1), (2, 1), (4, 10)):
        for case in (Case(*random_orders(seed, jobs=30, longest=50)), rich_case(seed, jobs=30)):
            expected = reference.starts_of(case, tuner.simulate(case.shop(), spec))
            assert drive(case, spec, per_unit) == expected


def test_a_job_is_routed_by_the_settings_weights():
    fast = tuner.Alternative(name="fast", duration=2, free_in=1, queue_work=4)
    slow = tuner.Alternative(name="slow", duration=5, setup=1)
    specs = {"EDD": slow, "EDD:route-queue=0.5": fast, "EDD:route-setup=3": fast}
    assert {spec: tuner.Dispatcher(spec).route([fast, slow]) for spec in specs} == specs


def test_a_preset_will_do():
    preset = tuner.load_presets("twk")["balanced"]
    assert tuner.Dispatcher(preset).rule == preset.rule


def test_what_a_rule_is_not_told_is_guessed_with_a_warning():
    relaxed = dataclasses.replace(JOB, name="B", due=500)
    with pytest.warns(UserWarning, match="SCOUT picks better if given .*horizon, operations_left"):
        assert tuner.Dispatcher("SCOUT").pick(0, [relaxed, JOB]) is JOB


def test_a_changed_due_date_starts_afresh():
    dispatcher = tuner.Dispatcher("ECR-II")
    dispatcher.pick(0, [JOB])
    assert dispatcher.state()["jobs"]
    dispatcher.pick(0, [dataclasses.replace(JOB, due=50)])
    assert not dispatcher.state()["jobs"]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: tuner.Dispatcher("SPT").pick(0, []),
        lambda: tuner.Dispatcher("SPT").pick(0, [JOB, JOB]),
        lambda: tuner.Dispatcher("SPT").pick("noon", [JOB]),
        lambda: tuner.Dispatcher("SCOUT").pick(0, [JOB], crowd=1, horizon=-1),
        lambda: dataclasses.replace(JOB, operations_left=0),
        lambda: dataclasses.replace(JOB, duration=6),
        lambda: dataclasses.replace(JOB, due=float("nan")),
        lambda: tuner.Dispatcher("ECR-II", state={"jobs": 1}),
        lambda: tuner.Dispatcher("ECR-II", state=tuner.Dispatcher("ECR-II:k=3").state()),
    ],
)
def test_misuse(misuse):
    with pytest.raises(tuner.InputError):
        misuse()
