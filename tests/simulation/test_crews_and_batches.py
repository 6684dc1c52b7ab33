"""Beyond the worked cases and the reference: the policies, and what must not change."""

import dataclasses

import pandas as pd
import pytest

import tuner
from tests.helpers import ROOT
from tuner import Operation, Order

ANN = {"crew": {"Ann": 1}, "needs": "*=Ann"}


def starts(orders, spec="EDD", **options):
    return tuner.simulate(tuner.build_shop(orders, **options), spec).operations["start"].tolist()


@pytest.mark.parametrize(
    ("spec", "first"), [("EDD", "urgent"), ("EDD:crew-queue=1", "pair"), ("EDD:crew-wait=1", "old")]
)
def test_who_gets_the_free_person(spec, first):
    waiting = {
        "old": ("A", 50, 1),
        "pair": ("B", 40, 2),
        "too": ("B", 45, 2),
        "urgent": ("C", 9, 3),
    }
    orders = [Order(name, [(at, 1)], due, release) for name, (at, due, release) in waiting.items()]
    assert (
        list(waiting)[starts([*orders, Order("busy", [("D", 5)], 0)], spec, **ANN).index(5)]
        == first
    )


@pytest.mark.parametrize("spec", ["SPT", "ECR-II", "ATC"])
def test_who_gets_a_person_never_hangs_on_a_centres_name(spec):
    shop = tuner.read_shop("demirkol:count=1", crew={"Ann": 4}, needs="*=Ann")
    last = len(shop.centers) - 1
    renamed = dataclasses.replace(shop, center=last - shop.center)
    assert tuner.compare(renamed, spec).equals(tuner.compare(shop, spec))


def test_ample_crews_and_batches_of_one_change_nothing():
    plain = tuner.generate("plant", 1)[0]
    ample = tuner.read_shop("plant:count=1", crew={"Ann": 99}, needs="*=Ann", batch={"Oven": 1})
    specs = ["ECR-II", "SCOUT"]
    assert tuner.compare(ample, specs).equals(tuner.compare(plain, specs))


@pytest.mark.parametrize(
    ("policy", "expected"),
    [("", [0, 4]), ("batch-min=1", [3, 3]), ("batch-min=1,batch-wait=0.5", [2, 6])],
)
def test_when_an_oven_waits(policy, expected):
    orders = [Order("A", [("Oven", 4)], 9), Order("B", [("Oven", 4)], 9, release=3)]
    assert starts(orders, f"EDD:{policy}", batch={"Oven": 2}) == expected


def test_an_oven_waits_for_a_share_of_one_unit():
    orders = [Order("A", [("Oven", 1)], 9)]
    assert starts(orders, "EDD:batch-min=1,batch-wait=0.9", batch={"Oven": 2}) == [0.9]


def test_the_fullest_family_may_go_first():
    orders = [Order(str(n), [Operation("Oven", 1, family=f)], n) for n, f in enumerate("abb")]
    assert starts(orders, batch={"Oven": 2}) == [0, 1, 1]
    assert starts(orders, "EDD:batch-fill=1", batch={"Oven": 2}) == [1, 0, 0]


def test_decimal_sizes_fill_a_batch_and_too_small_an_alternative_is_passed_over():
    steps = [Operation("Small", 1, size=size, alternatives={"Large": 5}) for size in (0.1, 0.2)]
    orders = [Order(str(n), [step], 9) for n, step in enumerate(steps)]
    assert starts(orders, batch={"Small": 0.05, "Large": 0.3}) == [0, 0]


def test_more_running_than_people_wait_with_a_note():
    orders = [Order(name, [Operation(name, 2, status="running")], 9) for name in "AB"]
    assert starts(orders, **ANN) == [0, 2]
    assert "B at B" in tuner.build_shop(orders, **ANN).notes[0]


def test_the_columns_count_only_with_their_options():
    table = pd.DataFrame(
        {"job": ["A", "B"], "work_center": ["M", "N"], "duration": 1, "due": 9}
        | {"Needs": ["Smith, J.", "smith, j.:set-up | Jig"], "Size": "XL"}
    )
    with pytest.raises(tuner.InputError, match="Needs counts only once `crew` is given"):
        tuner.read_shop(table)
    shop = tuner.read_shop(table, crew={"Smith, J.": 1, "Jig": 1, "Idle": 2})
    assert tuner.simulate(shop, "EDD").operations["crew"].tolist() == ["Smith, J. #1", "Jig #1"]
    assert any("no operation needs the crew Idle" in note for note in shop.notes)


def test_the_policies_are_tuned_for_the_orders_to_come():
    folder = ROOT / "examples" / "factory"
    shop = tuner.read_shop(folder / "orders.csv", config=folder / "crews.toml")
    result = tuner.evolve(shop, rules="EDD", evaluations=12, scenarios=2)
    tuned = result.parameters("EDD")
    assert min(tuned[name].nunique() for name in ("crew-queue", "crew-wait", "batch-min")) > 1
    assert len(tuned.drop_duplicates("mean_tardiness")) > 5
