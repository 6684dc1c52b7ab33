"""Each feature of a real shop on a tiny case with a known answer, and at a large size."""

import dataclasses
import datetime as dt

import pytest

import tuner
from rules import rule
from tests.reference.cases import some_case
from tuner import InputError, Operation, Order
from tuner.simulation.simulator import Simulator
from tuner.tuning.presets import setting_for


def plan(orders, spec="EDD", plugins=(), **settings):
    return tuner.simulate(tuner.build_shop(orders, **settings), spec, plugins=plugins)


def ends(schedule):
    return schedule.jobs["completion"].tolist()


def pressing(name, family, due=9, **more):
    return Order(name, [Operation("Press", 1, setup=2, family=family)], due, **more)


def test_a_set_up_without_a_family_is_part_of_the_duration():
    shop = tuner.generate("demirkol", 1)[0]
    apart = dataclasses.replace(shop, duration=shop.duration / 4, setup=shop.duration * 0.75)
    ours, theirs = (tuner.compare(each).drop(columns="setup_time") for each in (apart, shop))
    assert ours.equals(theirs)


def test_a_job_takes_the_free_machine_with_the_least_set_up():
    orders = [pressing("A", "x"), pressing("B", "y"), pressing("C", "x", release=5)]
    rows = plan(orders, machines={"Press": 2}).operations
    assert rows["machine"].tolist() == ["Press #1", "Press #2", "Press #1"]
    assert rows["setup"].tolist() == [2, 2, 0]


def test_a_plugin_sees_the_set_up_in_the_shops_unit():
    near = rule("NEAR")(lambda job: abs(job.setup - 0.5))
    orders = [Order(str(s), [Operation("M", 1, setup=s, family=s)], 9) for s in (0.1, 0.9, 0.4)]
    assert ends(plan(orders, "NEAR", near))[2] == 1.4


def _after_next(job):
    return job.backlog_after


def test_a_plugin_sees_ahead_through_its_helpers_too():
    orders = [
        Order("busy", [("M3", 9)], 9),
        Order("A", [("M1", 1), ("M2", 1), ("M3", 1)], 9, release=1),
        Order("B", [("M1", 1), ("M2", 1), ("M4", 1)], 9, release=1),
    ]
    assert ends(plan(orders, "FAR", rule("FAR")(lambda job: _after_next(job)))) == [9, 10, 4]


def test_a_changeover_may_be_all_that_an_operation_takes():
    orders = [Order(name, [Operation("M", 0, setup=2, family="x")], 1) for name in "ABC"]
    shop = tuner.build_shop(orders)
    assert set(tuner.compare(shop)["makespan"]) == {2}


def test_an_order_is_late_by_the_wall_though_no_working_hour_has_passed():
    week = {"start": "2027-03-19 08:00", "shift": "Mon-Fri 8-16", "center_shift": "Oven=always"}
    schedule = plan([Order("A", [("Oven", 30)], due=8)], **week)
    assert ends(schedule) == [dt.datetime(2027, 3, 20, 14)]
    assert (schedule.objectives["tardy_rate"], schedule.objectives["max_tardiness"]) == (1, 0)


def test_a_part_without_a_due_date_is_not_counted():
    schedule = plan([Order("Top", [("M", 1)], 0), Order("Leg", [("M", 2)], parent="Top")])
    assert schedule.objectives["mean_tardiness"] == 3
    assert schedule.jobs[["due", "tardiness"]].iloc[1].isna().all()


def test_more_running_than_machines_wait_with_a_note():
    orders = [Order(name, [Operation("M", 2, setup=5, status="running")], 9) for name in "ABC"]
    shop = tuner.build_shop(orders, {"M": 2})
    assert ends(tuner.simulate(shop, "EDD")) == [2, 2, 9]
    assert "C at M" in shop.notes[0]


def test_the_routing_weights_move_the_choice():
    orders = [
        Order("A", [("Fast", 6)], 9),
        Order("B", [Operation("Fast", 1, alternatives={"Slow": 5})], 9),
    ]
    for spec, center in (("EDD", "Slow"), ("EDD:route-queue=0.5", "Fast")):
        assert plan(orders, spec).operations["work_center"][1] == center


def test_an_assembly_a_thousand_levels_deep():
    parts = [Order(str(n), [("M", 1)], parent=str(n - 1)) for n in range(1, 3000)]
    assert ends(plan([Order("0", [("M", 1)], 5), *parts], "BLEND")) == list(range(3000, 0, -1))


def test_a_year_of_three_shifts():
    three = ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00", "Mon-Fri 22:00-06:00"]
    schedule = plan(
        [Order(str(n), [("Mill", 12), ("Pack", 0.5)], n) for n in range(520)],
        start="2027-01-04 06:00",
        shift="Mon-Sun 6-22",
        center_shift={"Mill": three},
    )
    assert ends(schedule)[-1] == dt.datetime(2027, 1, 2, 6, 30) + dt.timedelta(weeks=52)


@pytest.mark.parametrize("seed", range(25))
def test_a_saved_shop_reads_back_the_same(tmp_path, seed):
    shop = some_case(seed).shop() if seed else tuner.generate("plant", 1)[0]
    tuner.save_shops(shop, tmp_path)
    again = tuner.read_shop(tmp_path)
    assert again.fingerprint == shop.fingerprint
    assert tuner.compare(again, "BLEND").equals(tuner.compare(shop, "BLEND"))


def test_every_feature_is_in_the_fingerprint():
    def mark(step=None, parent=None, **settings):
        first = Operation("M", 1, **{"family": "x"} | (step or {}))
        orders = [Order("A", [first], 5), Order("B", [("N", 1)], 5, parent=parent)]
        return tuner.build_shop(orders, start="2027-03-01", **settings).fingerprint

    steps = (
        {"setup": 1},
        {"wait": 1},
        {"family": None},
        {"status": "running"},
        {"alternatives": "N"},
    )
    marks = [mark(), *map(mark, steps), mark(parent="A"), mark(changeovers=[(None, "x", 1)])]
    marks += [mark(down=f"{name}=2027-03-01") for name in ("M", "N")]
    marks += [mark(center_shift=f"M={hours}") for hours in ("8-16", "8-17", "always")]
    marks += [mark(crew={"A": n}, needs=f"*={need}") for n in (1, 2) for need in ("A", "A:setup")]
    marks += [mark({"size": size}, batch={"M": most}) for size in (1, 2) for most in (2, 3)]
    assert len(set(marks)) == len(marks)


@pytest.mark.parametrize(
    ("order", "settings", "message"),
    [
        (pressing("A", "x", parent="B"), {}, "order A: unknown parent 'B'"),
        (pressing("A", "x", parent="A"), {}, "circle: A is a part of A"),
        (pressing("A", "x", due=None), {}, "times are numbers"),
        (Order("A", [Operation("M", 1, setup=-1)], 1), {}, "set-up of job A is -1"),
        (Order("A", [Operation("M", 1, status="runing")], 1), {}, "Did you mean running"),
        (None, {"crew": {"Ann": 0}}, "size must be a whole number from 1"),
        (None, {"crew": {"Ann": 1.5}}, "size must be a whole number from 1"),
        (
            None,
            {"crew": {"Ann": 1}, "needs": "Press=Anne"},
            "unknown crew 'Anne'. Did you mean Ann",
        ),
        (None, {"crew": {"Ann": 1}, "needs": "Pres=Ann"}, "`needs`: unknown work centre 'Pres'"),
        (None, {"needs": "Press=Ann"}, "the crew Ann has no size"),
        (Order("A", [Operation("M", 1, needs="Ann")], 1), {}, "the crew Ann has no size"),
        (None, {"batch": {"Press": 0}}, "batch capacity must be a number above 0"),
        (None, {"batch": {"Oven": 2}}, "`batch`: unknown work centre 'Oven'"),
        (None, {"batch": {"Press": 2}, "machines": {"Press": "unlimited"}}, "needs no batches"),
        (Order("A", [Operation("M", 1, size=0)], 1), {"batch": {"M": 2}}, "A has the size 0 at M"),
        (Order("A", [Operation("M", 1, size=3)], 1), {"batch": {"M": 2}}, "could never start"),
        (None, {"down": "Press=5/3"}, "down='Press=5/3': it must end after"),
        (None, {"down": "Press #2=1/3"}, "machines #1 to #1"),
        (None, {"down": "Pres=1/3"}, "`down`: unknown work centre 'Pres'"),
        (None, {"down": "Press=2027-03-01"}, "has no dates"),
        (None, {"down": "Press=1/3", "start": "2027-03-01"}, "has dates"),
        (None, {"down": "1/3"}, "cannot read down="),
        (None, {"center_shift": "Press=never"}, "center_shift=.* never works"),
        (None, {"center_shift": "Press=Mon"}, "center_shift=.* cannot read the shift"),
        (None, {"center_shift": "Oven=always"}, "`center_shift`: unknown work centre"),
        (None, {"changeovers": [("Oven", "x", "x", 1)]}, "row 1: unknown work centre 'Oven'"),
        (None, {"changeovers": [(None, "x", -1)]}, "row 1: duration '-1' is negative"),
        (None, {"changeovers": [(None, "x", 1), (None, "X", 2)]}, "row 2: row 1 gives"),
    ],
)
def test_bad_input_is_named(order, settings, message):
    with pytest.raises(InputError, match=message):
        tuner.build_shop([order or pressing("A", "x")], **settings)


@pytest.mark.parametrize("spec", ["SCOUT", "ECR-II", "ATCS", "PT+PW"])
def test_a_shop_scores_the_same_whatever_ran_before_it(spec):
    shops = [some_case(seed, jobs=30).shop() for seed in range(40)] + tuner.generate("plant", 3)
    setting = setting_for(spec, ())
    alone = [Simulator([shop]).scores(setting)[0].tolist() for shop in shops]
    together = Simulator(shops)
    for _ in range(2):
        assert together.scores(setting).tolist() == alone


def test_overtime_adds_capacity_but_no_late_hours(tmp_path):
    table = tmp_path / "orders.csv"
    table.write_text("job,machine,hours,due\nA,Mill,20,2027-03-19\nB,Mill,20,2027-03-19")
    options = {"start": "2027-03-19 08:00", "shift": "Mon-Fri 08:00-16:00", "machines": {"Mill": 2}}
    options["down"] = "Mill #1=2027-03-22 08:00/10:00"

    def tardiness(**more):
        shop = tuner.read_shop(table, **options, **more)
        return tuner.simulate(shop, "EDD", noise=0).jobs["tardiness"].tolist()

    assert tardiness() == [14, 12]
    assert tardiness(overtime="*=2027-03-20 08:00/12:00") == [10, 8]
    assert tardiness(overtime="Mill #2=2027-03-20 08:00/14:00") == [14, 6]
