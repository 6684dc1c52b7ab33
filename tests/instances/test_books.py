"""Books drawn from one export."""

import numpy as np
import pandas as pd
import pytest

import tuner
from experiments.factories import USUAL, Factory
from tests.helpers import ROOT
from tuner import InputError
from tuner.instances.order_model import OrderModel
from tuner.instances.orders import OrderPatterns
from tuner.instances.split import split_shops
from tuner.model.conditions import Conditions
from tuner.model.shop import NONE
from tuner.model.utilisation import work_by_center

FACTORY = USUAL["usual 1"]
EXPORT = FACTORY.orders(150, 1)


def drawn(shop, **options):
    return split_shops([shop], [], Conditions.of((), 0, **{"scenarios": 3, **options}))


def routes(books):
    return {
        tuple(book.duration[first:end])
        for book in books
        for first, end in zip(book.first_operation, book.first_operation[1:], strict=False)
    }


def load_of(book):
    return (work_by_center(book) / book.machines).max() / book.release.max()


def test_the_fresh_books_are_like_the_training_books_and_none_of_them():
    split = drawn(FACTORY.shop(EXPORT))
    trained, held, own = map(routes, (split.training, split.holdout, [FACTORY.shop(EXPORT)]))
    assert trained | held == own
    assert len(trained & held) > 0.95 * len(own)
    assert {len(book.jobs) for book in split.training} == {len(b.jobs) for b in split.holdout}
    prints = [book.fingerprint for book in split.training + split.holdout]
    assert len(set(prints)) == len(prints)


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
    future = OrderModel(factory.shop(factory.orders(1500, 1)), None, 0)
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
    patterns = set(OrderPatterns(shop).work.round(6)) | set(
        OrderModel(shop, None, 0).orders.work.round(6)
    )
    for book in drawn(shop).holdout:
        assert set(OrderPatterns(book).work.round(6)) <= patterns
        assert book.dates.center_shifts == shop.dates.center_shifts
        assert (book.down, book.breakdowns) == (shop.down, shop.breakdowns)
        assert all([book.has_changeovers, book.alternative.any(), book.wait.any()])
        parts = book.parent != NONE
        assert parts.any()
        assert (book.due[parts] == book.due[book.parent[parts]]).all()


def test_loose_dates_stay_loose_and_todays_rule_is_kept():
    factory = Factory(1, 0.8, lead=(40, 50))
    shop = factory.shop(factory.orders(150, 1))
    result = tuner.evolve(shop, baseline="EDD", rules="ATC", evaluations=12, scenarios=3)
    balanced = result.presets["balanced"]
    assert (balanced.rule, balanced.training["tardy_rate"]) == ("EDD", 0)


def test_finished_orders_count_where_few_are_open():
    shop = tuner.read_shop(export(0, finished=38), **OPTIONS)
    assert len(shop.jobs) < 5
    assert split_shops([shop], [], Conditions.of((), 0, scenarios=2)).tune_for == "future"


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
        ({"load": 0, "tune_for": "future"}, "no orders come"),
        ({"load": 0.9, "tune_for": "book"}, "tune_for='book'"),
        ({"tune_for": "futur"}, "Did you mean future"),
    ],
)
def test_senseless_options(options, message):
    with pytest.raises(InputError, match=message):
        drawn(FACTORY.shop(EXPORT), **options)


OPTIONS = {"crew": {"Ann": 2}, "batch": {"Oven": 4}, "machines": {"Mill": 2}}


def export(seed, orders=40, finished=12):
    """With every feature. An order is told by its hours at the saw, and placed before the start."""
    random, rows = np.random.default_rng(seed), []
    for number in range(orders):
        placed = round(3.0 * (number - orders) + random.uniform(0, 2), 2)
        order = {"job": f"WO{number}", "order_date": placed, "due": placed + 30 + number}
        order |= {"family": "Red" if number % 2 else "Blue", "weight": 1 + number % 3}
        order["status"] = "done" if number < finished else "open"
        steps = [
            {"work_center": "Saw", "duration": 2 + number / 100, "wait": 200 * (seed % 2)},
            {"work_center": "Mill", "duration": 1, "setup": 0.1, "needs": "Ann"},
            {"work_center": "Drill", "duration": 0.5, "alternatives": "Mill"},
            {"work_center": "Oven", "duration": 1, "size": 2, "not_before": placed + 50 + number},
        ]
        rows += [order | step | {"step": place} for place, step in enumerate(steps)]
        if number % 5 == 0:
            part = {"job": f"WO{number}-1", "parent": order["job"], "step": 1, "due": None}
            rows.append(order | part | {"work_center": "Drill", "duration": 0.25})
    return pd.DataFrame(rows)


def new_orders(book):
    """The pattern of each new order, its row at the saw and its job."""
    rows = np.flatnonzero(book.center == book.centers.index("Saw"))
    rows = rows[book.release[book.job_of[rows]] > 0]
    return np.rint(100 * (book.duration[rows] - 2)).astype(int), rows, book.job_of[rows]


@pytest.mark.parametrize("seed", range(4))
def test_books_have_the_stated_load_and_the_exports_own_orders(seed):
    shop = tuner.read_shop(export(seed), **OPTIONS)
    split = split_shops([shop], [], Conditions.of((), seed, scenarios=6, load=0.9))
    for book in split.holdout:
        pattern, rows, job = new_orders(book)
        assert book.duration[rows].sum() / book.release.max() == pytest.approx(0.9, abs=0.02)
        assert (book.due - book.release)[job] == pytest.approx(30 + pattern)
        assert book.not_before[rows + 4] - book.release[job] == pytest.approx(50 + pattern)
        assert (book.weight[job] == 1 + pattern % 3).all()
    trained, held = (
        np.concatenate([new_orders(book)[0] for book in books])
        for books in (split.training, split.holdout)
    )
    assert (len(set(trained)), len(set(held))) == (40, 40)
    assert np.bincount(trained).max() < 3 * len(trained) / 40


def test_an_order_that_is_open_in_a_held_out_export_is_not_trained_on_once_finished():
    earlier = tuner.read_shop(export(0, finished=0).query("due < -60"), **OPTIONS)
    split = split_shops(
        [tuner.read_shop(export(0), **OPTIONS)], [earlier], Conditions.of((), 0, scenarios=6)
    )
    trained = {f"WO{number}" for book in split.training for number in new_orders(book)[0]}
    assert len(earlier.jobs) == 8
    assert (len(trained), trained & set(earlier.jobs)) == (32, set())


@pytest.mark.parametrize(
    ("column", "value", "word"),
    [
        ("needs", "Old jig", "Old jig"),
        ("size", 99, "size 99"),
        ("order_date", -500, "-500"),
        ("family", "RED", "'RED'"),
        ("duration", "ask Jo", "ask Jo"),
    ],
)
def test_an_odd_finished_row_is_mended_with_a_note(column, value, word):
    table = export(0).astype({column: object})
    table.loc[8, column] = value
    split = drawn(tuner.read_shop(table, **OPTIONS))
    assert "drawn from 40 orders" in split.about
    assert word in split.about


def test_the_range_of_loads_holds_the_estimate_and_an_overload_is_told():
    def future(load):
        factory = Factory(1, load)
        return OrderModel(factory.shop(factory.orders(40, 1)), None, 0)

    assert future(0.5).load.low <= future(0.5).estimate < 0.8
    told = future(3.5).assumptions()
    assert told.startswith("Warning")
    assert f"about {100 * future(3.5).estimate:.0f} %" in told


def test_generate_writes_the_books_that_evolve_draws(cli):
    folder = ROOT / "examples" / "factory"
    config = folder / "crews.toml"
    flags = ("--config", config, "--scenarios", 2, "--noise", 0, "--tune-for", "future")
    cli("generate", folder / "orders.csv", *flags, "--split", "holdout", "--out", "books")
    books = tuner.generate(folder / "orders.csv", split="holdout", scenarios=2, config=config)
    written, wanted = (tuner.compare(shops, "ATCS").iloc[0, 1:] for shops in ("books", books))
    assert written.tolist() == pytest.approx(wanted.tolist(), rel=1e-3)
    assert "--split" in cli("generate", folder / "orders.csv", "--out", "other", status=2)


def dated_orders(days, **columns):
    """One-step orders that were placed on these days of 2027."""
    placed = pd.Timestamp("2027-01-04") + pd.to_timedelta(days, "D")
    table = {"Job": range(len(days)), "Machine": "Saw", "Hours": 2.0 + np.arange(len(days)) % 3}
    return pd.DataFrame(table | {title: placed + lead for title, lead in columns.items()})


@pytest.mark.parametrize("period", [1, 7])
def test_orders_that_come_by_the_day_or_the_week_are_drawn_so(period):
    counts = np.random.default_rng(0).poisson(7 * period, 280 // period)
    days = np.repeat(period * np.arange(len(counts)), counts)
    table = dated_orders(days, Release=pd.Timedelta(0), Due=pd.Timedelta(days=9))
    books = drawn(tuner.read_shop(table), load=0.875).training
    releases = [book.release[book.release > 0] / (24 * period) for book in books]
    assert all((release % 1 == 0).all() for release in releases)
    by_period = np.concatenate([np.bincount(release.astype(int))[1:] for release in releases])
    assert by_period.mean() == pytest.approx(counts.mean(), rel=0.05)
    assert by_period.var() == pytest.approx(counts.var(), rel=0.25)


def test_order_dates_count_although_half_are_on_the_last_day():
    days = np.append(np.arange(30), [30] * 30)
    table = dated_orders(days, **{"Order Date": pd.Timedelta(0), "Due": pd.Timedelta(days=40)})
    future = OrderModel(tuner.read_shop(table, start="2027-02-04"), None, 0)
    assert future.estimate == pytest.approx(44 * 3 / (15 * 24), rel=0.05)


@pytest.mark.parametrize("options", [{}, {"start": "2027-01-20"}])
def test_order_dates_count_with_a_due_factor(options):
    table = dated_orders(np.arange(60) // 4, **{"Order Date": pd.Timedelta(0)})
    shop = tuner.read_shop(table, due_factor=3, **options)
    assert OrderModel(shop, None, 0).estimate == pytest.approx(0.5, rel=0.05)
    for book in drawn(shop).holdout:
        # Those of the first day may have been placed earlier, and borrow a lead time.
        new = (book.release > 0) & [int(name.split()[0]) > 3 for name in book.jobs]
        assert (book.due - book.release)[new] == pytest.approx(3 * book.work[new])
