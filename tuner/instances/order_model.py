"""Instances that begin like an export, and go on with new orders like its own."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tuner.common.notes import Caution, Note
from tuner.common.types import Floats, Ints
from tuner.instances.arrivals import (
    FULL_LOAD,
    USUAL_LOAD,
    Arrivals,
    believed_load,
    coming_load,
    likely_load,
    makespan_at_full_load,
    poisson_arrivals,
)
from tuner.instances.orders import LeadTimes, OrderPatterns, open_and_placed
from tuner.model.calendar import Dates
from tuner.model.conditions import HIGHEST_LOAD, LOWEST_LOAD, LoadRange
from tuner.model.origin import Origin
from tuner.model.scenarios import FRESH
from tuner.model.shop import NONE, ROW_DEFAULTS, Shop

FEWEST_TO_DRAW_FROM = 5  # orders
_OPERATIONS_IN_A_BOOK = 5000  # in a book, unless the export's own open orders have more
_MOST_COPIES = 50  # of an order in one book at most, on average
_MOST_LEAD_FACTOR = 1.6  # a lead time was up to so many times what is left of it
_LEAST_COVERAGE = 0.7  # of the orders that the pace would bring
_OVERSAMPLING = 4  # times as many arrivals are drawn as are kept
_GOLDEN_RATIO = 0.6180339887  # its multiples spread evenly, however many are taken
_JOB_FIELDS = ("release", "due", "weight", "counted", "parent")


class NewOrders(NamedTuple):
    patterns: list[str]  # the names of the export's orders that they are copies of
    release: Floats
    due: Floats


def _rank_of(name: str) -> bytes:
    """Returns an order's place in a shuffle that depends on its name alone."""
    return hashlib.sha256(f"0/{name}".encode(errors="replace")).digest()


def measured_load(shop: Shop) -> float | None:
    """Returns the bottleneck's load by the export's dates, or None if they show no pace."""
    estimate = OrderModel(shop, None, 0).estimate
    return estimate and round(float(np.clip(estimate, LOWEST_LOAD, HIGHEST_LOAD)), 2)


class OrderModel:
    """A model of the orders to come, fitted to one export."""

    def __init__(self, shop: Shop, load: LoadRange | None, seed: int) -> None:
        self.shop = shop
        self._seed = seed
        self._open, self.orders = map(OrderPatterns, open_and_placed(shop))
        orders = self.orders
        left = dict(zip(self._open.names, self._open.work, strict=True))
        self._begun = np.array([left.get(name, 0) for name in orders.names]) < orders.work - 1e-9
        self._everything = everything = self._among(orders, orders.names)

        self._at_start = int((self._open.release <= 0).sum())
        wanted = min(
            _OPERATIONS_IN_A_BOOK * len(orders) // max(orders.shop.operations, 1),
            _MOST_COPIES * len(orders),
        )
        self._arriving = max(wanted - self._at_start, self._at_start // 4, 1)
        self.operations = (self._at_start + self._arriving) * orders.shop.operations // len(orders)

        in_progress = self._begun.any() or shop.running.any() or (orders.arrival < 0).mean() > 0.5
        recent_only = bool(in_progress and len(orders) == len(self._open))
        self._arrivals = Arrivals.of(orders.arrival, recent_only=recent_only)
        self._load_is_given = load is not None
        self._leads = LeadTimes(orders, everything, self._begun)
        self.estimate: float | None = None  # of the load, from the export's arrivals
        self.load = load or USUAL_LOAD  # of the books to tune on
        # That of the orders which follow the export's. None if nothing says that any do.
        is_an_export = shop.dates and len(orders) >= FEWEST_TO_DRAW_FROM
        self.coming = load or (USUAL_LOAD if is_an_export else None)
        if self._arrivals:
            count = int(self._arrivals.counts.sum())
            gap = self._gap_at_full_load
            if recent_only:  # large orders stay longer, so the older ones are no fair sample
                recent = everything[orders.arrival[everything] > self._arrivals.since]
                gap = self._gap_at_capacity(np.resize(recent, max(self._arriving, len(recent))))
            found = gap / self._arrivals.mean_gap
            self.estimate = believed_load(found, count, recent_only=recent_only)
            evidence = self.estimate, count
            self.load = load or likely_load(*evidence)
            self.coming = load or coming_load(*evidence)

    def assumptions(self) -> str:
        """Returns what the books take from the export and what they assume, in words."""
        leads = "Lead times are assumed to be those that the open orders have left, or longer."
        if self._leads.from_dates:
            leads = "Lead times are the export's."
        mended = [note for note in self.orders.shop.notes if note not in self.shop.notes]
        return " ".join([str(self._load_in_words()), leads, *mended])

    @property
    def doubts(self) -> list[Caution]:
        """The warnings among the model's assumptions."""
        said = [self._load_in_words(), *self.orders.shop.origin.remarks]
        return [
            note
            for note in said
            if isinstance(note, Caution) and note not in self.shop.origin.remarks
        ]

    @property
    def is_load_assumed(self) -> bool:
        return not self._load_is_given and self.estimate is None

    @property
    def overload(self) -> float | None:
        """The load of the new orders, if it is more than the shop can keep up with."""
        load = float(np.mean(self.load)) if self._load_is_given else self.estimate
        return load if load and load > FULL_LOAD else None

    @property
    def load_in_short(self) -> str:
        if not self.is_load_assumed:
            return f"a load of {self.load}"
        return f"an assumed load of {self.load} (--load sets it)"

    def _load_in_words(self) -> Note:
        if self._load_is_given:
            return f"New orders load the bottleneck to {self.load}, as --load says."
        if self.estimate is None:
            return (
                f"New orders are assumed to load the bottleneck to {self.load}, as the export has"
                f" too few order dates to tell; --load sets that."
            )
        found = (
            f"new orders take about {100 * self.estimate:.0f} % of the bottleneck's time (the load"
            " that check shows is that of the open orders alone, up to their last due date)"
        )
        books = f"the books cover loads of {self.load}; --load sets that."
        if self.estimate <= FULL_LOAD:
            return f"By the export's dates, {found}, so {books}"
        return Caution(
            f"by the export's dates, {found}, which no shop keeps up with. Check the dates, the"
            f" units and --machines. All the same, {books}"
        )

    def books(self, names: Collection[str], count: int, stream: int) -> list[Shop]:
        """Draws books from the named orders, at loads that are spread evenly over the range."""
        among = self._among(self.orders, names)
        open_ones = self._among(self._open, names)
        open_ones = open_ones[self._open.release[open_ones] <= 0]
        leads = LeadTimes(self.orders, among, self._begun)
        books = []
        for index in range(count):
            load = float(np.interp((index + 0.5) / count, (0, 1), self.load))
            random = np.random.default_rng([index, stream, self._seed])
            books.append(self._book(among, open_ones, leads, load, self._arriving, random))
        return books

    def new_orders(self, hours: float, most: int, streams: range) -> list[NewOrders]:
        """Draws these streams of the orders that come within `hours`, each `most` at most.

        Orders that the export holds for later release are not drawn again.
        """
        among, leads = self._everything, self._leads
        held = np.sort(self._open.release[self._open.release > 0])
        draw = self._arrivals.draw if self._arrivals else poisson_arrivals
        loads = self.coming or self.load
        gap = self._gap_at_full_load / float(np.mean(loads))
        # Up to here the export has most of the orders that its pace would bring.
        covered = held[np.arange(1, len(held) + 1) * gap >= _LEAST_COVERAGE * held].max(initial=0)
        wanted = int(np.clip((hours - covered) / gap, 1, most))
        held_later = held[held > covered]
        found = []
        for index in streams:
            load = float(np.interp((index * _GOLDEN_RATIO + 0.5) % 1, (0, 1), loads))
            random = np.random.default_rng([index, FRESH, self._seed])
            # A draw is scaled to its mean gap, so only part of a long one varies as it should.
            drawn = max(_OVERSAMPLING * wanted, _OPERATIONS_IN_A_BOOK // 5) + len(held_later)
            arrival = covered + draw(drawn, self._gap_at_full_load / load, random)
            turn = np.arange(len(held_later))
            taken = np.maximum.accumulate(np.searchsorted(arrival, held_later) - turn) + turn
            arrival = np.delete(arrival, taken[taken < drawn])[:wanted]
            new = random.choice(among, wanted)
            lead = leads.draw(new, random) * (
                1 if leads.from_dates else random.uniform(1, _MOST_LEAD_FACTOR)
            )
            found.append(
                NewOrders([self.orders.names[order] for order in new], arrival, arrival + lead)
            )
        return found

    def continued(self, new: NewOrders) -> Shop:
        """Returns the shop just as it stands, with these orders after its own."""
        known = self._open.shop
        place = self._place_of
        kept = np.array([name in place for name in new.patterns], bool)
        orders = np.array([place[name] for name in new.patterns if name in place], np.int64)
        own = {
            name: getattr(known, name)
            for name in ("center", "duration", *ROW_DEFAULTS, *_JOB_FIELDS)
        }
        own |= {"lengths": np.diff(known.first_operation), "patterns": np.array(known.jobs, object)}
        parts = [own, self.orders.copies(orders, new.release[kept], new.due[kept])]
        book = self._shop_of(parts, set_up_for=known.set_up_for, frozen=known.frozen)
        if not (known.dates and book.dates):
            return book
        calendar, added = known.dates.calendar, slice(len(known.jobs), None)
        moments: dict[str, Any] = {
            name: np.append(
                given, calendar.moments(getattr(book, name)[added], ending=name == "due")
            )
            for name in ("release", "due")
            if len(given := getattr(known.dates, name))
        }
        whole_day = np.append(
            known.dates.whole_day, np.zeros(len(book.jobs) - len(known.jobs), bool)
        )
        return replace(book, dates=replace(book.dates, whole_day=whole_day, **moments))

    @cached_property
    def _place_of(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.orders.names)}

    @cached_property
    def _gap_at_full_load(self) -> float:
        everything = self._everything
        return self._gap_at_capacity(np.resize(everything, max(self._arriving, len(everything))))

    def _among(self, orders: OrderPatterns, names: Collection[str]) -> Ints:
        ranks = {order: _rank_of(name) for order, name in enumerate(orders.names)}
        wanted = set(names)
        chosen = (order for order, name in enumerate(orders.names) if name in wanted)
        return np.array(sorted(chosen, key=ranks.__getitem__), np.int64)

    def _book(
        self,
        among: Ints,
        open_ones: Ints,
        leads: LeadTimes,
        load: float,
        count: int,
        random: Generator,
    ) -> Shop:
        """Draws one book. Each has its own mix of orders, as the export is only a sample."""
        new = random.choice(among, count, p=random.dirichlet(np.ones(len(among))))
        draw = self._arrivals.draw if self._arrivals else poisson_arrivals
        arrival = draw(count, self._gap_at_capacity(new) / load, random)
        lead = leads.draw(new, random) * (
            1 if leads.from_dates else random.uniform(1, _MOST_LEAD_FACTOR)
        )
        old = random.choice(open_ones, self._at_start if len(open_ones) else 0)
        return self._shop_of(
            [
                self._open.copies(old, self._open.release[old], self._open.due[old]),
                self.orders.copies(new, arrival, arrival + lead),
            ]
        )

    def _gap_at_capacity(self, orders: Ints) -> float:
        """Returns the time between two such orders at which the bottleneck is just kept busy."""
        zeros = np.zeros(len(orders))
        return makespan_at_full_load(
            self._shop_of([self.orders.copies(orders, zeros, zeros)])
        ) / len(orders)

    def _shop_of(self, parts: Sequence[dict[str, Any]], **at_the_start: Any) -> Shop:
        shop = self.orders.shop
        before = 0
        for part in parts:
            part["parent"] = np.where(part["parent"] == NONE, NONE, part["parent"] + before)
            before += len(part["parent"])
        fields: dict[str, Any] = {
            name: np.concatenate([part[name] for part in parts]) for name in parts[0]
        }
        fields |= {"set_up_for": {}, "frozen": ()} | at_the_start
        return replace(
            shop,
            jobs=[f"{name} ({number})" for number, name in enumerate(fields.pop("patterns"), 1)],
            first_operation=np.append(0, np.cumsum(fields.pop("lengths"))),
            dates=shop.dates
            and Dates(
                shop.dates.calendar,
                center_shifts=shop.dates.center_shifts,
                overtime=shop.dates.overtime,
            ),
            steps=None,
            origin=Origin(table_unit=shop.origin.table_unit),
            **fields,
        )
