import dataclasses

import numpy as np
import pandas as pd
import pytest

import tuner
from rules import rule
from rules.catalogue import catalogue
from tests.helpers import random_orders
from tests.reference import shop as reference
from tests.reference.cases import Case, constrained_case, rich_case
from tests.reference.feasibility import check_feasible
from tests.reference.formulas import by_rule
from tuner import Operation, Order
from tuner.search.space import Space
from tuner.simulation.engine.entry import workspace
from tuner.simulation.packing.shops import pack

RULES = list(catalogue())
# These sum or take logarithms in another order than the reference does.
ROUNDED_OTHERWISE = ("ECR-II", "ATC", "WATC", "BLEND", "SCOUT", "TOLL", "ATCS")


def random_spec(name, seed, longest_hold=0, whole_waits=True):
    space = Space(catalogue()[name], {"hold-for": (0, longest_hold), "hold-price": (0, seed % 3)})
    values = space.setting(np.random.default_rng(seed).random(len(space.axes)).tolist()).by_name
    if whole_waits:  # the reference goes an hour at a time
        values["batch-wait"] = round(values["batch-wait"])
    return space.with_values(values).spec


def assert_as_the_reference(case, name, seed, longest_hold=0):
    spec = random_spec(name, seed, longest_hold)
    schedule = tuner.simulate(case.shop(), spec, noise=0)
    ours = reference.starts_of(case, schedule)
    starts, done, setups = reference.dispatch(
        case, by_rule(spec, ours if name in ROUNDED_OTHERWISE else None)
    )
    assert ours == starts, (seed, spec)
    assert schedule.objectives == pytest.approx(reference.objectives(case, done, setups)), seed
    if not case.shift:
        assert dict(schedule.jobs[["job", "completion"]].to_numpy().tolist()) == done
    return schedule


@pytest.mark.parametrize("name", RULES)
def test_engine_equals_the_plain_reference(name):
    for seed in range(12):
        assert_as_the_reference(Case(*random_orders(seed)), name, seed)


@pytest.mark.parametrize("name", RULES)
def test_with_every_feature_it_equals_the_reference_and_is_feasible(name):
    first = 12 * RULES.index(name)
    for seed in range(first, first + 12):
        case = rich_case(seed)
        check_feasible(case, assert_as_the_reference(case, name, seed))


@pytest.mark.parametrize("name", ["FIFO", "SPT", "EDD", "WINQ", "ATCS", "ECR-II", "BLEND", "SCOUT"])
def test_so_it_does_with_crews_and_batches(name):
    first = 21 * RULES.index(name)
    for seed in range(first, first + 21):
        case = constrained_case(seed)
        check_feasible(case, assert_as_the_reference(case, name, seed))


@pytest.mark.parametrize("name", ["EDD", "SPT", "PT+PW", "WINQ", "ATCS", "ECR-II", "SCOUT", "TOLL"])
def test_so_it_does_with_holds(name):
    first, changed = 24 * RULES.index(name), 0
    for seed in range(first, first + 8):
        for case in (Case(*random_orders(seed)), rich_case(seed), constrained_case(seed)):
            schedule = assert_as_the_reference(case, name, seed, longest_hold=2)
            check_feasible(case, schedule)
            never = tuner.simulate(case.shop(), random_spec(name, seed), noise=0)
            changed += not never.operations.equals(schedule.operations)
    assert changed > 5


@pytest.mark.parametrize("name", RULES)
def test_schedules_are_feasible_and_non_delay(name):
    for seed in range(100, 104):
        orders, machines = random_orders(seed)
        rows = tuner.simulate(
            tuner.build_shop(orders, machines), random_spec(name, seed)
        ).operations
        assert (rows["end"] - rows["start"]).tolist() == [p for o in orders for _, p in o.route]
        release = rows["job"].map({order.name: order.release for order in orders})
        rows["ready"] = rows.groupby("job")["end"].shift().fillna(release)
        assert (rows["start"] >= rows["ready"]).all()
        instant = rows["start"] == rows["end"]
        assert (rows["start"] == rows["ready"])[instant].all()
        for center, here in rows[~instant].groupby("work_center"):
            assert here["machine"].nunique() <= machines[center]
            for _, own in here.sort_values("start").groupby("machine"):
                assert (own["start"].to_numpy()[1:] >= own["end"].to_numpy()[:-1]).all()
            ready, start, end = here[["ready", "start", "end"]].to_numpy().T
            for t in {*ready, *end}:
                if ((ready <= t) & (t < start)).any():
                    assert ((start <= t) & (t < end)).sum() == machines[center]


@pytest.mark.parametrize("name", RULES)
def test_equal_jobs_go_in_the_order_of_joining(name):
    orders = [Order(f"J{n}", [("A", 3), ("B", 2)], due=40) for n in range(21)]
    rows = tuner.simulate(tuner.build_shop(orders), name).operations
    assert rows.query("work_center == 'A'")["start"].is_monotonic_increasing


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("per_unit", [10, 60])
def test_the_unit_of_time_changes_no_pick(name, per_unit):
    shop = tuner.build_shop(*random_orders(7, jobs=30))
    times = {key: getattr(shop, key) / per_unit for key in ("duration", "due", "release")}
    whole, small = (
        tuner.simulate(each, name) for each in (shop, dataclasses.replace(shop, **times))
    )
    assert small.operations["start"].to_numpy() * per_unit == pytest.approx(
        whole.operations["start"]
    )
    assert small.objectives["tardy_rate"] == whole.objectives["tardy_rate"]


@pytest.mark.parametrize("name", ["EDD", "WINQ", "ATCS", "ECR-II", "SCOUT"])
def test_hours_and_minutes_give_the_same_plan_under_every_policy(name):
    def times(factor, shop):
        spans = ("duration", "setup", "wait", "not_before", "due", "release")
        changed = {key: getattr(shop, key) * factor for key in spans}
        changed["down"] = tuple(
            down._replace(begin=down.begin * factor, end=down.end * factor) for down in shop.down
        )
        if table := shop.changeovers:
            changed["changeovers"] = table._replace(duration=table.duration * factor)
        return dataclasses.replace(shop, **changed)

    for seed in range(30):
        case = dataclasses.replace(constrained_case(seed), shift=None, center_shift={})
        spec = random_spec(name, seed, longest_hold=seed % 2, whole_waits=False)
        hours, minutes = (
            tuner.simulate(times(factor, case.shop()), spec).operations for factor in (0.25, 15)
        )
        assert hours["machine"].equals(minutes["machine"]), (seed, spec)
        assert (60 * hours["start"]).tolist() == pytest.approx(minutes["start"].tolist()), spec


def test_a_job_done_on_its_decimal_due_time_is_on_time():
    shop = tuner.build_shop([Order("A", [("M1", 0.1), ("M2", 0.2)], due=0.3)])
    assert tuner.simulate(shop, "SPT").objectives["tardy_rate"] == 0


@pytest.mark.parametrize("size", [1e-9, np.pi, 1e14])
def test_times_of_any_size(size):
    shop = tuner.build_shop([Order(f"J{n}", [("A", size)], due=0) for n in range(3)])
    assert tuner.simulate(shop, "SPT").objectives["makespan"] == pytest.approx(3 * size, rel=1e-9)


def test_a_shop_without_work():
    shop = tuner.build_shop([Order("A", [], due=1, release=3), Order("B", [("M", 0)], due=5)])
    assert tuner.simulate(shop, "ECR-II").jobs["completion"].tolist() == [3, 0]


def test_centres_past_one_word_of_flags():
    orders = [
        Order(f"J{n}", [(f"M{(7 * n + k) % 150}", 1 + k) for k in range(4)], 9) for n in range(90)
    ]
    machines = {center: 1 for order in orders for center, _ in order.route}
    assert_as_the_reference(Case(orders, machines), "WINQ", 0)


def test_memory_follows_operations_not_jobs_times_machines():
    def memory(size):
        shop = tuner.build_shop(Order(f"J{n}", [(f"M{n}", 1)], 1) for n in range(size))
        return sum(array.nbytes for array in workspace(pack([shop])))

    assert memory(4000) < 11 * memory(400)


def test_shops_in_one_batch_do_not_affect_each_other():
    shops = [tuner.build_shop(*random_orders(seed)) for seed in range(12)]
    shops = [shop for seed, plain in enumerate(shops) for shop in (rich_case(seed).shop(), plain)]
    for name in ("ECR-II", "BLEND", "WINQ"):
        alone = pd.DataFrame(tuner.simulate(shop, name).objectives for shop in shops).mean()
        assert tuner.compare(shops, name).iloc[0, 1:].tolist() == pytest.approx(alone.tolist())


@pytest.mark.parametrize(("machines", "hours", "down"), [(200, 401, None), (1, 2, "Big=0/50")])
def test_a_backlog_counts_every_machine_and_stands_still_with_them(machines, hours, down):
    @rule("NEAREST")
    def nearest(job):
        return abs(job.backlog - 2)

    orders = [
        Order("Running", [Operation("Big", hours, status="running")], 9),
        Order("Other", [("In", 1), ("Side", 1)], 9, release=1),
        Order("Hog", [Operation("Side", 3.5, status="running")], 9),
        Order("Next", [("In", 1), ("Big", 1)], 9, release=1),
    ]
    shop = tuner.build_shop(orders, {"Big": machines}, down=down)
    rows = tuner.simulate(shop, "NEAREST", plugins=[nearest], noise=0).operations
    assert rows.query("work_center == 'In'").sort_values("start").job.tolist() == ["Next", "Other"]
