import dataclasses
from pathlib import Path

import numpy as np
import pytest

import tuner
from tests.helpers import random_orders
from tests.reference.cases import rich_case
from tuner import Operation, Order
from tuner.model.scenarios import FRESH
from tuner.scheduling.machine_time import load_by_period
from tuner.scheduling.risk import Replays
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


def test_chances_and_ways_of_working_agree_with_an_independent_replay():
    orders, machines = random_orders(5, jobs=12)
    orders = [dataclasses.replace(order, due=order.due / 3) for order in orders]
    schedule = tuner.simulate(tuner.build_shop(orders, machines), "EDD", noise=0.3, scenarios=3000)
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
    shop = rich_case(seed).shop()
    analysis = analysis_of(tuner.simulate(shop, "BLEND", noise=0))
    plan = analysis.timetable
    (by_list,) = Replays(shop, analysis.conditions, FRESH).by_lists(plan.lists)
    assert by_list.tolist() == list(plan.objectives.values())
    strict = following(shop, "", plan.lists)
    for name in ("rows", "start", "setup", "end", "machine", "completion", "tardiness"):
        assert getattr(strict, name).tolist() == getattr(plan, name).tolist(), name


@pytest.mark.parametrize("seed", range(40))
def test_an_orders_times_add_up_and_no_centre_exceeds_its_capacity(seed):
    analysis = analysis_of(tuner.simulate(rich_case(seed).shop(), "EDD"))
    plan, delays = analysis.timetable, analysis.delays
    assert min(each.min() for each in delays[:7]) > -1e-9
    assert delays.work == pytest.approx(plan.shop.duration[plan.rows])
    spent = np.bincount(plan.job, sum(delays[:6])) + delays.parts
    assert spent == pytest.approx(plan.completion - plan.release)
    _, busy, capacity = load_by_period(plan)
    assert busy.sum() == pytest.approx((delays.work + delays.setup).sum())
    assert (busy <= capacity + 1e-9).all()


def test_why_an_order_is_late():
    orders = [
        Order("Top", [Operation("A", 3, setup=1, wait=2)], 5),
        Order("Leg", [("B", 4)], parent="Top"),
    ]
    shop = tuner.build_shop([*orders, Order("Other", [("A", 6)], 0)], down="A=7/10")
    delays = analysis_of(tuner.simulate(shop, "EDD")).delays
    assert [each[0] for each in delays] == [0, 2, 3, 1, 3, 2, 4, True]


def test_a_remedy_is_what_one_more_machine_gives_in_the_same_scenarios():
    shop = tuner.build_shop(*random_orders(3, jobs=30))
    schedule = tuner.simulate(shop, "EDD", scenarios=20, breakdown=f"{shop.centers[0]}=30:5")
    analysis = analysis_of(schedule)
    for center, gain, _ in analysis.remedies:
        machines = shop.machines + (np.arange(len(shop.centers)) == center)
        larger = dataclasses.replace(analysis.timetable.shop, machines=machines)
        after = tuner.simulate(larger, "EDD", scenarios=20).ways_of_working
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
