"""A heavier order goes before a lighter one. The reference tests draw this policy too."""

import math

import pytest

import tuner
from rules import rule
from tuner import Operation, Order


def starts(orders, spec, plugins=(), **options):
    plan = tuner.simulate(tuner.build_shop(orders, **options), spec, plugins=plugins, noise=0)
    return plan.operations.groupby("job", sort=False)["start"].last().tolist()


def test_the_rule_decides_among_equals():
    orders = [Order(str(due), [("M", 1)], due, weight=1 + due % 2) for due in range(4)]
    assert starts(orders, "EDD") == [0, 1, 2, 3]
    assert starts(orders, "EDD:weight-first=1") == [2, 0, 3, 1]


def test_not_even_an_infinite_value_lets_a_lighter_order_pass():
    never = rule("NEVER")(lambda job: math.inf if job.weight > 1 else -math.inf)
    orders = [Order("light", [("M", 1)], 0), Order("heavy", [("M", 1)], 0, weight=1.001)]
    assert starts(orders, "NEVER:weight-first=1", never) == [1, 0]


@pytest.mark.parametrize(
    ("weight", "due", "expected"),
    [(1, 2, [10, 0]), (2, 2, [1, 2]), (2, 99, [10, 0]), (3, 99, [1, 2])],
)
def test_a_machine_waits_for_a_heavier_order_and_never_for_a_lighter(weight, due, expected):
    coming = Order("coming", [("Cut", 1), ("Mill", 1)], due, weight=weight)
    here = Order("here", [("Mill", 10)], 20, weight=2)
    assert starts([coming, here], "EDD:hold-for=0.5,weight-first=1") == expected


@pytest.mark.parametrize("policy", ["", "crew-queue=1"])
def test_the_heaviest_order_gets_the_crew(policy):
    orders = [Order(name, [("A", 1)], 0) for name in "ab"] + [Order("c", [("B", 1)], 9, weight=2)]
    crew = {"crew": {"Ann": 1}, "needs": "*=Ann"}
    assert starts(orders, f"EDD:weight-first=1,{policy}", **crew) == [1, 2, 0]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [("", [0, 1, 1]), ("batch-fill=1", [0, 1, 1]), ("batch-min=1", [1, 2, 2])],
)
def test_the_heaviest_order_begins_the_batch(policy, expected):
    orders = [
        Order(str(n), [Operation("Oven", 1, family=family)], -n, weight=1 + (family == "a"))
        for n, family in enumerate("abb")
    ]
    assert starts(orders, f"EDD:weight-first=1,{policy}", batch={"Oven": 2}) == expected


@pytest.mark.parametrize("value", ["0.5", "2", "-1"])
def test_it_is_0_or_1(value):
    with pytest.raises(tuner.InputError, match="weight-first of EDD must be"):
        tuner.Dispatcher(f"EDD:weight-first={value}")
