import numpy as np
import pytest

import tuner
from tuner import InputError, Order
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.model.scenarios import with_due_factor


def prints(shops):
    return [shop.fingerprint for shop in shops]


def test_twk():
    shops = tuner.generate("twk")
    assert (len(shops), len(shops[0].jobs), len(shops[0].centers)) == (50, 200, 20)
    assert set(shops[0].duration) == set(range(1, 51))
    assert (np.sort(shops[0].center.reshape(200, 20)) == np.arange(20)).all()
    factor = shops[0].due / shops[0].work
    assert (factor.min(), factor.max()) == pytest.approx((6, 10), abs=0.1)


def test_demirkol():
    shops = tuner.generate("demirkol")
    sizes = [(len(shop.jobs), len(shop.centers)) for shop in shops]
    assert {sizes.count(size) for size in sizes} == {20}
    assert len(shops) == 160
    assert min(shop.due.min() for shop in shops) < 0


def test_dynamic():
    shops = tuner.generate("dynamic", 5)
    load = np.mean([shop.duration.sum() / 10 / shop.release.max() for shop in shops])
    assert load == pytest.approx(0.9, abs=0.02)
    shop = shops[0]
    assert set(np.diff(shop.first_operation)) == set(range(2, 11))
    assert (shop.due == shop.release + 4 * shop.work).all()
    assert [(shop.weight == w).mean() for w in (1, 2, 4)] == pytest.approx(
        [0.2, 0.6, 0.2], abs=0.03
    )


def test_a_due_factor_range_is_drawn_per_job_by_the_seed(small_shops):
    shop = small_shops[0]
    once, again, other = (with_due_factor(shop, "2:3", seed).due / shop.work for seed in (0, 0, 1))
    assert ((once >= 2) & (once <= 3)).all()
    assert len(set(once)) == len(once)
    assert (once == again).all()
    assert (once != other).all()


@pytest.mark.parametrize("factor", ["0", "-1", "nan", "3:2", "1:2:3", "two"])
def test_senseless_due_factors(small_shops, factor):
    with pytest.raises(InputError, match="`due_factor`"):
        with_due_factor(small_shops[0], factor, 0)


def test_a_family_holds_out_a_fresh_draw(small_shops):
    split = split_shops(small_shops, [], Conditions.of(seed=1))
    assert split.training == small_shops
    assert len(split.holdout) == 6
    assert not set(prints(split.holdout)) & set(prints(small_shops))


def test_files_are_split_by_the_seed_and_copies_stay_together(shop_folder):
    shops = tuner.read_shops(shop_folder, shop_folder)
    split = split_shops(shops, [], Conditions.of(seed=0))
    assert (len(split.training), len(split.holdout)) == (8, 4)
    assert not set(prints(split.holdout)) & set(prints(split.training))
    assert set(prints(split_shops(shops[::-1], [], Conditions.of(seed=0)).holdout)) == set(
        prints(split.holdout)
    )


def test_one_book_gives_scenarios(shop_folder):
    book = tuner.read_shops(shop_folder)[:1]
    split = split_shops(book, [], Conditions.of(seed=0, noise=0.2, scenarios=10, tune_for="book"))
    assert len(set(prints(split.training + split.holdout))) == 20
    factors = np.array([each.realisation.duration for each in split.training])
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.2), abs=0.015)
    assert "scenarios" in split.about
    exact = split_shops(book, [], Conditions.of(seed=0, noise=0))
    assert (exact.training, exact.holdout) == (book, [])
    assert "Nothing was held out" in exact.about


def test_a_shop_cannot_be_on_both_sides(small_shops):
    with pytest.raises(InputError, match="both"):
        split_shops(small_shops, small_shops[:1], Conditions.of(seed=0))


@pytest.mark.parametrize(
    ("orders", "machines", "message"),
    [
        ([], {}, "no jobs"),
        ([Order("A", [("M", -1)], 1)], {}, "duration of job A is -1"),
        ([Order("A", [("M", 1)], float("nan"))], {}, "due time of job A"),
        ([Order("A", [("M", 1)], 1, weight=0)], {}, "weight"),
        ([Order("A", ["Mill"], 1)], {}, "a route is"),
        ([Order("A", [], 1)] * 2, {}, "same name"),
        ([Order("A", [("Lathe", 1)], 1)], {"Lath": 2}, "Did you mean Lathe"),
        ([Order("A", [("Lathe", 1)], 1)], {"Lathe": 0}, "whole number"),
    ],
)
def test_a_shop_is_checked_when_built(orders, machines, message):
    with pytest.raises(InputError, match=message):
        tuner.build_shop(orders, machines)
