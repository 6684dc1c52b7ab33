"""Books drawn from one export."""

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.quality.factories import USUAL, Factory
from tests.helpers import ROOT
from tuner import InputError
from tuner.model.shop import NONE
from tuner.model.utilisation import work_by_center
from tuner.tuning.instances.future import Future
from tuner.tuning.instances.orders import Orders
from tuner.tuning.instances.split import split_shops

FACTORY = USUAL["usual 1"]
EXPORT = FACTORY.orders(150, 1)


def drawn(shop, **options):
    return split_shops([shop], [], 0, **{"scenarios": 3, **options})


def routes(books):
    return {
        tuple(book.duration[first:end])
        for book in books
        for first, end in zip(book.first_operation, book.first_operation[1:], strict=False)
    }


def load_of(book):
    return (work_by_center(book) / book.machines).max() / book.release.max()


def test_held_out_orders_are_in_no_training_book():
    split = drawn(FACTORY.shop(EXPORT))
    trained, held = routes(split.training + split.validation), routes(split.holdout)
    assert (len(trained), len(held), len(trained & held)) == (105, 45, 0)


def test_the_order_of_the_rows_changes_no_book():
    splits = (drawn(FACTORY.shop(table)) for table in (EXPORT, EXPORT[::-1]))
    one, other = ([book.fingerprint for book in each.training + each.holdout] for each in splits)
    assert one == other


@pytest.mark.parametrize("load", [0.7, "70%", 70, "0.7:0.7"])
def test_load_sets_the_bottlenecks_load(load):
    split = drawn(FACTORY.shop(EXPORT), load=load)
    assert np.mean([load_of(book) for book in split.training]) == pytest.approx(0.7, abs=0.04)
    assert "70 %, as --load says" in split.about


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_the_load_is_taken_from_release_dates(load):
    factory = Factory(1, load)
    future = Future(factory.shop(factory.orders(1500, 1)), None, 0)
    assert future.estimate == pytest.approx(load, rel=0.07)
    assert future.load.low < load < future.load.high


def test_without_dates_it_says_what_is_assumed():
    split = drawn(FACTORY.shop(FACTORY.open_orders(2, with_history=False)), scenarios=10)
    assert "assumed to load the bottleneck to 88 to 100 %" in split.about
    assert "Lead times are assumed" in split.about
    assert all((book.due > book.release)[book.release > 0].all() for book in split.training)


def test_order_dates_and_finished_steps_give_whole_routes_and_quoted_lead_times():
    rows = [
        (f"WO{n}", f"2027-03-{1 + n:02}", f"2027-03-{10 + n}", center, hours, status)
        for n in range(14)
        for center, hours, status in (("Saw", 9, "done"), ("Mill", 20 + n, "open"))
    ]
    rows.append(("WO99", "2027-03-02", "2027-03-03", "Saw", 77, "cancelled"))
    table = pd.DataFrame(rows, columns=["Job", "Order Date", "Due", "Machine", "Hours", "Status"])
    shop = tuner.read_shop(table, start="2027-03-15")
    assert (shop.operations, shop.release.any()) == (14, False)
    split = drawn(shop)
    for book in split.holdout:
        new = book.release > 0
        assert set(np.diff(book.first_operation)[new]) == {2}
        assert set(np.diff(book.first_operation)[~new]) == {1}
        assert (book.due - book.release)[new] == pytest.approx(240)
        assert 77 not in book.duration
    assert "Lead times are the export's" in split.about


def test_a_bad_cell_in_a_finished_row_or_an_order_date_refuses_nothing():
    table = EXPORT.assign(status="open", order_date="soon").astype({"duration": object})
    table.loc[0, ["status", "duration"]] = "done", "ask Jo"
    assert len(drawn(FACTORY.shop(table)).training) == 3


def test_every_feature_of_the_shop_is_kept():
    folder = ROOT / "examples" / "factory"
    shop = tuner.read_shop(folder / "orders.csv", config=folder / "shop.toml", breakdown="Saw=40:2")
    patterns = set(Orders(shop).work.round(6)) | set(Future(shop, None, 0).orders.work.round(6))
    for book in drawn(shop).holdout:
        assert set(Orders(book).work.round(6)) <= patterns
        assert book.dates.center_shifts == shop.dates.center_shifts
        assert (book.down, book.breakdowns) == (shop.down, shop.breakdowns)
        assert all([book.has_changeovers, book.alternative.any(), book.wait.any()])
        parts = book.parent != NONE
        assert parts.any()
        assert (book.due[parts] == book.due[book.parent[parts]]).all()


def test_loose_dates_are_tightened_for_tuning_alone():
    factory = Factory(1, 0.8, lead=(40, 50))
    split = drawn(factory.shop(factory.orders(150, 1)))
    late = [tuner.compare(each, "EDD")["tardy_rate"][0] for each in (split.training, split.holdout)]
    assert 0.1 < late[0] < 0.4
    assert late[1] == 0
    assert "lead times are cut" in split.about


@pytest.mark.parametrize(
    ("orders", "options", "tuned_for"),
    [
        (20, {}, "future"),
        (20, {"noise": 0}, "book"),
        (20, {"tune_for": "BOOK"}, "book"),
        (20, {"tune_for": "future", "noise": 0}, "future"),
        (4, {}, "book"),
    ],
)
def test_what_is_tuned_for(orders, options, tuned_for):
    assert drawn(FACTORY.shop(FACTORY.orders(orders, 1)), **options).tune_for == tuned_for


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load": "much"}, "`load`"),
        ({"load": "0.9:0.8"}, "`load`"),
        ({"load": 0}, "`load`"),
        ({"load": 0.9, "tune_for": "book"}, "tune_for='book'"),
        ({"tune_for": "futur"}, "Did you mean future"),
    ],
)
def test_senseless_options(options, message):
    with pytest.raises(InputError, match=message):
        drawn(FACTORY.shop(EXPORT), **options)
