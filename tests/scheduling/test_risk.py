import dataclasses
from pathlib import Path

import numpy as np
import pytest

import tuner
from tests.helpers import random_orders
from tests.reference.cases import constrained_case, some_case
from tuner import Operation, Order
from tuner.model.scenarios import FRESH, scenarios
from tuner.scheduling.machine_time import load_by_period
from tuner.scheduling.risk import PlanInScenarios
from tuner.scheduling.schedule import analysis_of
from tuner.simulation.timetable import following


def replay(orders, machines, plan, random, strict):
    """Each order's completion when the plan's lists meet durations that vary by 30 %."""
    sigma = np.sqrt(np.log(1 + 0.3**2))
    rows = plan.query("machine != ''").sort_values("start", kind="stable")
    lists = {}
    for row in rows.itertuples():
        lists.setdefault(row.machine if strict else row.work_center, []).append(row)
    free = {name: [0.0] * (1 if strict else machines[name]) for name in lists}
    steps = {order.name: sorted(rows["step"][rows["job"] == order.name]) for order in orders}
    ready = {order.name: float(order.release) for order in orders}
    while any(lists.values()):
        now, _, name, row = min(
            (max(min(free[name]), ready[row.job]), place, name, row)
            for name, listed in lists.items()
            for place, row in enumerate(listed[:1] if strict else listed)
            if steps[row.job][0] == row.step
        )
        ready[row.job] = now + (row.end - row.start) * random.lognormal(-(sigma**2) / 2, sigma)
        free[name][int(np.argmin(free[name]))] = ready[row.job]
        lists[name].remove(row)
        steps[row.job].pop(0)
    return list(ready.values())


@pytest.mark.slow
def test_chances_and_ways_of_working_agree_with_an_independent_replay():
    orders, machines = random_orders(5, jobs=12)
    orders = [dataclasses.replace(order, due=order.due / 3) for order in orders]
    schedule = tuner.simulate(tuner.build_shop(orders, machines), "EDD", noise=0.3, scenarios=1500)
    jobs, plan, random = schedule.jobs, schedule.operations, np.random.default_rng(0)
    loose, strict = (
        np.array([replay(orders, machines, plan, random, way) for _ in range(500)])
        for way in (False, True)
    )
    assert list(jobs.columns[-2:]) == ["on_time_chance", "safe_date"]
    assert jobs["on_time_chance"].between(0.1, 0.9).any()
    assert (loose <= jobs["due"].to_numpy()).mean(axis=0) == pytest.approx(
        jobs["on_time_chance"], abs=0.07
    )
    assert ((loose <= jobs["safe_date"].to_numpy()).mean(axis=0) > 0.85).all()
    flow = [(each - [order.release for order in orders]).mean() for each in (loose, strict)]
    assert schedule.ways_of_working["mean_flow_time"][1:].tolist() == pytest.approx(flow, rel=0.02)
    assert flow[1] > 1.04 * flow[0]


@pytest.mark.parametrize("seed", range(40))
def test_on_planned_times_every_way_of_working_gives_the_plan(seed):
    shop = some_case(seed).shop()
    analysis = analysis_of(tuner.simulate(shop, "BLEND:crew-queue=0.5", noise=0))
    plan = analysis.timetable
    (by_list,) = PlanInScenarios([shop], 1).by_lists(plan.lists)
    assert by_list.tolist() == list(plan.objectives.values())
    strict = following(shop, "", plan.lists)
    for name in ("rows", "start", "setup", "end", "machine", "completion", "tardiness"):
        assert getattr(strict, name).tolist() == getattr(plan, name).tolist(), name


@pytest.mark.parametrize("seed", range(40))
def test_an_orders_times_add_up_and_no_centre_exceeds_its_capacity(seed):
    analysis = analysis_of(tuner.simulate(some_case(seed).shop(), "EDD:batch-min=0.7"))
    plan, delays = analysis.timetable, analysis.delays
    assert min(each.min() for each in delays[:10]) > -1e-9
    assert delays.work == pytest.approx(plan.work)
    spent = np.bincount(plan.job, sum(delays[:9])) + delays.parts
    assert spent == pytest.approx(plan.completion - plan.release)
    _, busy, capacity = load_by_period(plan)
    assert busy.sum() == pytest.approx((delays.work + delays.setup)[~plan.rides].sum())
    assert (busy <= capacity + 1e-9).all()


def test_why_an_order_is_late():
    orders = [
        Order("Top", [Operation("A", 3, setup=1, wait=2)], 5),
        Order("Leg", [("B", 4)], parent="Top"),
    ]
    shop = tuner.build_shop([*orders, Order("Other", [("A", 6)], 0)], down="A=7/10")
    delays = analysis_of(tuner.simulate(shop, "EDD")).delays
    assert [each[0] for each in delays] == [0, 2, 0, 0, 3, 0, 1, 3, 2, 4, True, 0]


def test_a_remedy_is_what_one_more_machine_gives_in_the_same_scenarios():
    shop = tuner.build_shop(*random_orders(3, jobs=30))
    schedule = tuner.simulate(
        shop, "EDD", scenarios=20, load=0, breakdown=f"{shop.centers[0]}=30:5"
    )
    analysis = analysis_of(schedule)
    for change, _, gain, _ in analysis.remedies:
        machines = shop.machines + (np.array(shop.centers) == change.split()[-1])
        larger = dataclasses.replace(analysis.timetable.shop, machines=machines)
        after = tuner.simulate(larger, "EDD", scenarios=20, load=0).ways_of_working
        assert (schedule.ways_of_working - after).iloc[0].tolist() == pytest.approx(gain)
    assert analysis.remedies[0].gain[1] > 0


def test_without_noise_there_are_no_figures_for_risk(cli, shop_folder):
    command = ("schedule", shop_folder / "demirkol-001.csv", "--rule", "EDD", "--noise", 0, "--out")
    assert "at risk" not in cli(*command, "exact")
    assert "breakdowns at M1" in cli(*command, "failing", "--breakdown", "M1=900:90")
    exact, failing = (
        Path(name, "jobs.csv").read_text().split()[0] for name in ("exact", "failing")
    )
    assert (exact, failing) == ("job,due,completion,tardiness", f"{exact},on_time_chance,safe_date")
    assert Path("exact/schedule.csv").read_text() == Path("failing/schedule.csv").read_text()


def test_waiting_for_a_person_for_a_fuller_load_and_for_a_held_machine():
    def waits(orders, spec="EDD", repeat=None, **options):
        schedule = tuner.simulate(tuner.build_shop(orders, **options), spec, noise=0, repeat=repeat)
        delays = analysis_of(schedule).delays
        return delays.queue[0], delays.crew[0], delays.idle[0]

    long, rush = Order("Long", [("M", 10)], 99), Order("Rush", [("M", 1)], 2, release=1)
    other = Order("Other", [("N", 3)], 3)
    assert waits([long, other], crew={"Ann": 1}, needs="*=Ann") == (0, 3, 0)
    assert waits([long, rush], "EDD:batch-min=1", batch={"M": 2}) == (0, 0, 1)
    assert waits([long, rush], repeat=(60_200, 20_000)) == (1, 0, 1)


def test_the_shops_ordinary_time_off_is_apart_from_a_centres_shorter_shift():
    week = {"start": "2027-03-19 08:00", "shift": "Mon-Fri 8-16", "center_shift": "M=Mon-Fri 8-12"}
    delays = analysis_of(
        tuner.simulate(tuner.build_shop([Order("A", [("M", 6)], 1)], **week), "EDD")
    ).delays
    assert (delays.stopped[0], delays.off[0]) == (4, 64)


def test_one_more_person_and_a_larger_load_are_tried():
    orders = [Order(name, [(name, 2), ("Oven", 5)], 0) for name in "ABC"]
    shop = tuner.build_shop(
        orders, crew={"Ann": 1}, needs=[f"{c}=Ann" for c in "ABC"], batch={"Oven": 1}
    )
    gains = {
        each.change: each.gain[1]
        for each in analysis_of(tuner.simulate(shop, "EDD", noise=0)).remedies
    }
    assert gains == pytest.approx(
        {
            "One more machine at Oven": 8 / 3,
            "A larger batch of 2 at Oven": 5 / 3,
            "One more of Ann": 0,
        }
    )


@pytest.mark.parametrize("seed", range(12))
def test_strict_lists_end_whatever_the_times_turn_out_to_be(seed):
    schedule = tuner.simulate(constrained_case(seed).shop(), "EDD:batch-min=1", noise=0)
    shop, plan = (
        scenarios(analysis_of(schedule).timetable.shop, 1, 1, 0, FRESH)[0],
        analysis_of(schedule).timetable,
    )
    strict = following(shop, "", plan.lists)
    assert strict.rows.tolist() == plan.rows.tolist()
    for crew, booked in strict.bookings.items():
        assert booked.member.max(initial=0) < shop.crews[crew]
