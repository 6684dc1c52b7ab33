"""Rules know the plan, and only the clock knows how things turn out."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

import tuner
from tuner import InputError, Operation, Order
from tuner.common.intervals import half_widths
from tuner.instances.split import split_shops
from tuner.model.availability import Roster, periods_of, with_failures
from tuner.model.conditions import Conditions
from tuner.model.scenarios import HELD_OUT, scenarios
from tuner.model.shop import Breakdown
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator
from tuner.tuning.presets import settings_for

pytestmark = pytest.mark.usefixtures("no_pictures")


def varied(shop, count=20, noise=0.5):
    return scenarios(shop, noise, count, 0, HELD_OUT)


@pytest.mark.parametrize("spec", ["SPT", "SRPT", "LTWK", "ECR-II", "BLEND"])
def test_a_rule_picks_by_planned_times(spec):
    shop = tuner.build_shop(Order(f"J{n}", [("M", 100 + n)], 1e6) for n in range(8))
    plans = [tuner.simulate(each, spec).operations for each in varied(shop)]
    order = tuner.simulate(shop, spec).operations["start"].rank().tolist()
    assert all(plan["start"].rank().tolist() == order for plan in plans)
    assert len({plan["end"].max() for plan in plans}) == len(plans)


def test_the_choice_among_alternatives_is_by_planned_times():
    step = Operation("A", 10, wait=5, alternatives={"B": 15})
    shop = tuner.build_shop([Order("Busy", [("A", 5.5)], 9), Order("J", [step], 9, release=1)])
    chosen = {tuner.simulate(each, "EDD").operations["work_center"][1] for each in varied(shop)}
    assert chosen == {"A"}


def test_set_ups_and_waits_vary_too():
    shop = tuner.build_shop([Order("A", [Operation("M", 1, setup=2, family="x", wait=4)], 9)])
    for each in varied(shop, 5):
        work, setup, wait, *_ = each.realisation
        assert len({work[0], setup[0], wait[0]}) == 3
        assert tuner.simulate(each, "EDD").objectives["makespan"] == pytest.approx(
            work[0] + 2 * setup[0] + 4 * wait[0]
        )


def failing(shop, between=40, repair=10):
    return dataclasses.replace(shop, breakdowns=(Breakdown(0, between, repair),))


@pytest.mark.parametrize(
    "calendar", [{}, {"start": "2027-03-01", "center_shift": "M=Mon-Fri 8-16"}]
)
def test_breakdowns_cost_their_share_of_the_time(calendar):
    shop = tuner.build_shop([Order("A", [("M", 4000)], 1)], **calendar)
    spans = [
        tuner.compare(each, "EDD")["makespan"][0] for each in (shop, varied(failing(shop), 40, 0))
    ]
    assert spans[1] / spans[0] == pytest.approx(1.25, abs=0.02)


def test_all_settings_meet_the_same_failures():
    shop = failing(tuner.build_shop(Order(f"J{n}", [("M", 1 + n)], -n) for n in range(20)))
    batch = Simulator(varied(shop, noise=0))
    spt, edd = (batch.scores(setting) for setting in settings_for(["SPT", "EDD"], ()))
    makespan = OBJECTIVES.index("makespan")
    assert (spt[:, makespan] == edd[:, makespan]).all()
    assert len(set(spt[:, makespan])) > 15


def test_a_machine_that_is_nearly_always_broken_still_gets_done():
    periods = with_failures(periods_of(Roster(None)), Breakdown(0, 1e-3, 1e3), 10, [1])
    assert periods.work_in_cycle > 0


def test_breakdowns_reach_training_and_held_out_shops(small_shops):
    options = {"rules": "EDD,SPT", "scenarios": 2, "noise": 0}
    plain, broken = (
        tuner.evolve(small_shops, breakdown=each, **options).front for each in (None, "M1=500:500")
    )
    for name in ("mean_tardiness", "holdout_mean_tardiness"):
        assert broken[name].min() > 1.2 * plain[name].min()


@pytest.mark.parametrize("text", ["M1=40", "M1=0:2", "M1=a:b", "M99=4:2"])
def test_senseless_breakdowns(small_shops, text):
    with pytest.raises(InputError, match=r"breakdown[`=]"):
        tuner.evolve(small_shops, breakdown=text)


def test_intervals_cover_the_true_gain_as_often_as_they_say():
    batch = Simulator(varied(tuner.generate("twk", 1)[0], 400, 0.1))
    fifo, blend = (batch.scores(setting) for setting in settings_for(["FIFO", "BLEND"], ()))
    for size in (3, 40):
        gains = (fifo - blend)[:, :3]
        samples = gains[np.random.default_rng(0).integers(len(gains), size=(size, 4000))]
        shares = (np.abs(samples.mean(axis=0) - gains.mean(axis=0)) <= half_widths(samples)).mean(
            axis=0
        )
        assert shares == pytest.approx(0.95, abs=0.02)


def book(numbers, later=False):
    """In a later one, every third order has its first step behind it."""
    routes = {n: [("A", 1 + n), ("B", 2 + n % 7)][later and n % 3 == 0 :] for n in numbers}
    orders = [Order(f"WO-{n}", route, 50 + n) for n, route in routes.items()]
    return tuner.build_shop(orders, name="next" if later else "this")


def test_the_same_book_in_another_order_is_not_held_out():
    with pytest.raises(InputError, match="both trained on and held out"):
        split_shops([book(range(20))], [book(reversed(range(20)))], Conditions.of((), 0))
    books = [book(range(n, n + 9)) for n in range(0, 50, 10)]
    split = split_shops(
        [*books, *(book(range(n + 8, n - 1, -1)) for n in range(0, 50, 10))],
        [],
        Conditions.of((), 0),
    )
    assert not {frozenset(s.jobs) for s in split.holdout} & {
        frozenset(s.jobs) for s in split.training
    }


def test_the_share_of_a_book_that_was_trained_on_is_told(cli, shop_folder):
    tuner.save_shops([book(range(20)), book(range(5, 25), later=True)], ".")
    out = cli("evolve", "this.csv", "--holdout", "next.csv", "--evaluations", 80, "--out", "run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    for text in ("75 % of the orders of next were trained on", "rest on one book"):
        assert text in out
        assert text in page
    assert re.search(r">(better|worse|the same) on one book", page)
    assert (
        "trained on"
        not in split_shops(tuner.read_shops(shop_folder), [], Conditions.of((), 0)).about
    )
