import dataclasses
import json

import numpy as np
import pytest

import tuner
from rules import rule
from rules.catalogue import catalogue
from tests.exporting.forms import priced
from tests.helpers import random_orders
from tests.reference import shop as reference
from tests.reference.cases import Case, rich_case
from tests.reference.formulas import POLICIES

JOB = tuner.WaitingJob(name="A", duration=2, work_left=5, total_work=5, due=1, joined=0)


def drive(case, spec, per_unit=1):
    """A whole shop, with the dispatcher saved and restored at every pick."""
    state = None

    def choose(queue, t, now):
        nonlocal state
        dispatcher = tuner.Dispatcher(spec, state=state, plugins=priced)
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
                priced_work=job.priced_work / per_unit,
                backlog_ahead=job.backlog_ahead / per_unit,
                feed=job.feed,
            )
            for job in queue
        ]
        chosen = dispatcher.pick(
            t / per_unit, waiting, crowd=queue[0].crowd, horizon=queue[0].horizon / per_unit
        )
        state = json.loads(json.dumps(dispatcher.state()))
        return queue[waiting.index(chosen)]

    choose.policy = POLICIES
    starts, *_ = reference.dispatch(case, choose)
    assert (
        state["jobs"] == {} or "unlimited" in case.machines.values()
    )  # the finished are forgotten
    return starts


@pytest.mark.parametrize("spec", [*catalogue(priced), "ECR-II:k=1.37,u=2.5,from_now=1"])
def test_a_whole_shop_gives_the_simulators_schedule(spec):
    for seed, per_unit in ((1, 1), (2, 1), (4, 10)):
        for case in (Case(*random_orders(seed, jobs=30, longest=50)), rich_case(seed, jobs=30)):
            expected = reference.starts_of(case, tuner.simulate(case.shop(), spec, plugins=priced))
            assert drive(case, spec, per_unit) == expected


def one_step_jobs(seed):
    random = np.random.default_rng(seed)
    rows = random.integers([1, 0, 1, 0], [9, 120, 4, 3], (25, 4)).tolist()
    arrivals = random.permutation(60).tolist()  # no two alike, so that no list's order decides
    return [
        tuner.WaitingJob(
            name=f"J{n}", duration=p, work_left=p, total_work=p, joined=at, release=at, due=due,
            weight=1 + (due % 4 == 0), size=size, family="ABC"[family],
        )
        for n, ((p, due, size, family), at) in enumerate(zip(rows, arrivals, strict=False))
    ]  # fmt: skip


def starts_on_one_resource(jobs, choose):
    starts, now = {}, 0
    while len(starts) < len(jobs):
        waiting = [job for job in jobs if job.joined <= now and job.name not in starts]
        started = choose(now, waiting) if waiting else []
        starts |= {job.name: now for job in started}
        now += max((job.duration for job in started), default=1)
    return starts


def simulated_starts(jobs, spec, operation, **shop):
    orders = [
        tuner.Order(job.name, [operation(job)], job.due, job.release, job.weight) for job in jobs
    ]
    rows = tuner.simulate(tuner.build_shop(orders, **shop), spec, noise=0).operations
    return dict(zip(rows["job"], rows["start"], strict=True))


@pytest.mark.parametrize(
    "spec",
    [
        "EDD",
        "ECR-II:batch-min=0.8,batch-wait=2",
        "ATC:batch-fill=0.9",
        "EDD:weight-first=1",
        "EDD:weight-first=1,batch-min=0.8",
        "SPT:weight-first=1,batch-fill=0.9",
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_loads_are_those_of_the_simulator(spec, seed):
    jobs, dispatcher = one_step_jobs(seed), tuner.Dispatcher(spec)
    live = starts_on_one_resource(jobs, lambda now, waiting: dispatcher.load(now, waiting, 6))
    assert len(set(live.values())) < len(jobs)
    assert live == simulated_starts(
        jobs,
        spec,
        lambda job: tuner.Operation("Oven", job.duration, family=job.family, size=job.size),
        batch={"Oven": 6},
    )


@pytest.mark.parametrize(
    "spec",
    [
        "ATC",
        "ECR-II",
        "SPT:crew-queue=1",
        "EDD:crew-wait=0.7",
        "ECR-II:weight-first=1",
        "SPT:weight-first=1,crew-queue=1,crew-wait=0.5",
    ],
)
@pytest.mark.parametrize("seed", range(10))
def test_one_person_goes_where_the_simulator_sends_them(spec, seed):
    jobs, dispatcher = one_step_jobs(seed), tuner.Dispatcher(spec)

    def assign(now, waiting):
        return [dispatcher.assign(now, [[j for j in waiting if j.family == c] for c in "ABC"])]

    assert starts_on_one_resource(jobs, assign) == simulated_starts(
        jobs, spec, lambda job: (job.family, job.duration), crew={"Ann": 1}, needs="*=Ann"
    )


def test_a_job_is_routed_by_the_settings_weights():
    fast = tuner.Alternative(name="fast", duration=2, free_in=1, queue_work=4)
    slow = tuner.Alternative(name="slow", duration=5, setup=1)
    specs = {"EDD": slow, "EDD:route-queue=0.5": fast, "EDD:route-setup=3": fast}
    assert {spec: tuner.Dispatcher(spec).route([fast, slow]) for spec in specs} == specs


def test_a_preset_will_do():
    preset = tuner.load_presets("twk")["balanced"]
    assert tuner.Dispatcher(preset).rule == preset.rule


@rule("AGE")
def age(job):
    return job.release


@rule("LOOP")
def loop(job):
    value = job.ln_weight + job.mean_setup
    while value > 1:  # which no export can translate
        value /= 2
    return value


@pytest.mark.parametrize(
    ("spec", "needed"),
    [
        ("ECR-II", ""),
        ("2PT+WINQ+NPT", "next_duration next_queue_work"),
        ("ATCS", "weight setup"),
        ("EDD:weight-first=1", "weight"),
        ("PRICED", "priced_work backlog_ahead feed"),
        ("AGE", "release"),
        ("LOOP", "weight setup"),
        ("EDD:hold-for=0.5", "coming"),
        ("SCOUT", "next_duration weight setup operations_left backlog backlog_after crowd horizon"),
        ("SCOUT:w=0,x=0,v=0,h=0,a=0,e=0", "operations_left horizon"),
    ],
)
def test_a_value_that_the_setting_uses_is_asked_for_and_no_other(spec, needed):
    dispatcher = tuner.Dispatcher(spec, plugins=[age, loop, priced])
    keywords = {"coming": [], "crowd": 2, "horizon": 2}

    def pick(names):
        job = dataclasses.replace(JOB, **{name: 2 for name in names if name not in keywords})
        given = {name: keywords[name] for name in names if name in keywords}
        return dispatcher.pick(0, [job, dataclasses.replace(job, name="B")], **given)

    names = set(needed.split())
    assert pick(names).name == "A"
    for name in names:
        with pytest.raises(tuner.InputError, match=rf"without {name}( of job A| \(.*\))?$"):
            pick(names - {name})


def test_feed_follows_the_mean_duration_of_the_jobs_that_compete():
    means = []
    given = {"priced_work": 0, "backlog_ahead": 0, "feed": lambda mean: means.append(mean) or 0}
    long, soon = (dataclasses.replace(job, **given) for job in (LONG, SOON))
    dispatcher = tuner.Dispatcher("PRICED:hold-for=1", plugins=priced)
    dispatcher.pick(0, [long], coming=[soon])
    assert means == [10, 5.5, 5.5]
    with pytest.raises(tuner.InputError, match="without feed as a function of l"):
        dispatcher.pick(0, [dataclasses.replace(long, feed=0.3)], coming=[soon])


def test_every_way_to_pick_names_the_job_that_lacks_a_value():
    dispatcher = tuner.Dispatcher("WSPT:hold-for=1")
    whole = dataclasses.replace(JOB, name="B", weight=1)
    for ask in (
        lambda: dispatcher.pick(0, [whole], coming=[JOB]),
        lambda: dispatcher.assign(0, [[whole], [JOB]]),
        lambda: dispatcher.load(0, [whole, JOB], 2),
    ):
        with pytest.raises(tuner.InputError, match="WSPT cannot pick without weight of job A"):
            ask()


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
        lambda: dataclasses.replace(JOB, size=0),
        lambda: tuner.Dispatcher("SPT").load(0, [JOB], 0.5),
        lambda: tuner.Dispatcher("SPT").load(0, [JOB], None),
        lambda: tuner.Dispatcher("SPT").assign(0, [[], []]),
        lambda: dataclasses.replace(JOB, due=float("nan")),
        lambda: tuner.Dispatcher("ECR-II", state={"jobs": 1}),
        lambda: tuner.Dispatcher("ECR-II", state=tuner.Dispatcher("ECR-II:k=3").state()),
    ],
)
def test_misuse(misuse):
    with pytest.raises(tuner.InputError):
        misuse()


LONG = tuner.WaitingJob(name="Long", duration=10, work_left=10, total_work=10, due=20, joined=0)
SOON = tuner.WaitingJob(name="Soon", duration=1, work_left=1, total_work=2, due=2, joined=1)


@pytest.mark.parametrize(
    ("spec", "now", "others", "waits"),
    [
        ("EDD:hold-for=0.5", 0, [], True),
        ("EDD", 1, [], False),
        ("EDD:hold-for=0.05", 0, [], False),
        ("EDD:hold-for=0.5", 0, [1], False),
        ("EDD:hold-for=0.5", 0, [1.5], True),
        ("EDD:hold-for=0.5", 5.9, [], True),
        ("EDD:hold-for=0.5", 6, [], False),
        ("SPT:hold-for=0.5,hold-price=8", 0, [], True),
        ("SPT:hold-for=0.5,hold-price=9", 0, [], False),
    ],
)
def test_told_of_a_job_on_its_way(spec, now, others, waits):
    dispatcher = tuner.Dispatcher(spec)
    answer = dispatcher.pick(now, [LONG], coming=[SOON], others_free_at=others)
    assert answer == (tuner.Wait(SOON, 6, LONG) if waits else LONG)
    assert dispatcher.pick(now, [LONG], coming=[]) is LONG


def test_a_job_that_only_competes_is_not_remembered():
    dispatcher = tuner.Dispatcher("ECR-II:hold-for=0.5")
    overdue = dataclasses.replace(SOON, due=-5, work_left=2)
    dispatcher.pick(0, [dataclasses.replace(LONG, due=-90, work_left=11)], coming=[overdue])
    assert {name: row[2] for name, row in dispatcher.state()["jobs"].items()} == {"Long": 1}


def test_a_load_starts_when_it_is_asked_for_at_its_timeout():
    dispatcher = tuner.Dispatcher("EDD:batch-min=1,batch-wait=0.7")
    for joined, duration in np.random.default_rng(0).uniform(0.1, 5, (200, 2)).round(2).tolist():
        job = dataclasses.replace(JOB, joined=joined + 1000, duration=duration)
        timeout = job.joined + 0.7 * duration
        assert dispatcher.load(timeout - 1e-6, [job], 2) == []
        assert dispatcher.load(timeout, [job], 2) == [job]
