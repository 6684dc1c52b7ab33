"""What the options say of a shop's centres: machines, crews, shifts, changeovers and the like."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.wording import option
from tuner.model.availability import with_hours
from tuner.model.calendar import Calendar, Dates, Overtime
from tuner.model.normalisation import normalised
from tuner.model.shop import NONE, UNLIMITED, Breakdown, Down, Shop
from tuner.reading.cells.numbers import is_number, parse_machines
from tuner.reading.config import by_name, resolve
from tuner.reading.options import ByName, ReadOptions
from tuner.reading.shop.batches import parse_capacity, with_batches, with_sizes_that_fit
from tuner.reading.shop.calendars import center_calendar, down_span
from tuner.reading.shop.changeovers import (
    Entries,
    check_centers,
    read_changeovers,
    with_changeovers,
)
from tuner.reading.shop.crews import EVERY, with_crews, without_unknown_crews

_NAMING_CENTERS = (
    "machines",
    "efficiency",
    "center_shift",
    "down",
    "overtime",
    "breakdown",
    "needs",
    "batch",
)
_NAMING_MACHINES, _NAMING_ALL = ("down", "overtime"), ("needs", "overtime")
_SHORTEST_MEAN, _LONGEST_MEAN, _MAX_REPAIR_RATIO = 0.01, 1_000_000, 100  # of breakdowns
_ONE_MACHINE = re.compile(r"(.*?)\s*#\s*([1-9]\d*)")


class Resources:
    """Options for any number of shops. A centre must be in some, but need not be in each."""

    def __init__(self, options: ReadOptions, path: Path | None = None) -> None:
        """`path` is the shop's file, which may hold the changeovers too."""
        self._options = options
        self._path = path

    def check_names(self, shops: Sequence[Shop]) -> None:
        centers = list(
            dict.fromkeys(
                center for shop in shops for center in (*shop.centers, *shop.origin.idle_centers)
            )
        )
        if wrong := unknown_centers(self._options, centers):
            raise InputError("\n".join(wrong))
        if self._changeovers:
            check_centers(self._changeovers, centers)

    def apply(self, shop: Shop) -> Shop:
        """Returns the shop with the options applied, and normalised for its machines."""
        shop = normalised(self._with_crews(self._with_batches(self._with_machines(shop))))
        shop = self._with_breakdowns(
            self._with_down_time(self._with_overtime(self._with_shifts(shop)))
        )
        if history := shop.origin.history:
            shop = shop.with_origin(history=functools.partial(self._applied_to, history))
        if self._changeovers:
            return with_changeovers(shop, self._changeovers)
        return shop

    def _applied_to(self, history: Callable[[bool], Shop], as_recorded: bool) -> Shop:
        """Applies the options to a history, whose rows may name a lost tool or outsize an oven."""
        placed = history(as_recorded)
        fitted = without_unknown_crews(placed, self._options)
        for _, center, _, texts in self._given("batch", placed):
            limit = parse_capacity(" ".join(texts), 1)
            fitted = with_sizes_that_fit(fitted, center, limit)
        return self.apply(fitted).with_origin(remarks=fitted.origin.remarks)

    @functools.cached_property
    def _changeovers(self) -> Entries | None:
        source = self._options.get("changeovers")
        if source is None:
            return None
        return read_changeovers(source, self._options, self._path)

    def _given(self, key: str, shop: Shop) -> Iterator[tuple[str, int, int, list[str]]]:
        for name, value in by_name(self._options, key).items():
            if found := find_machine(str(name), shop.centers, one=key in _NAMING_MACHINES):
                yield name, *found, value

    def _with_machines(self, shop: Shop) -> Shop:
        for name, center, _, (count,) in self._given("machines", shop):
            machines = shop.machines.copy()
            try:
                machines[center] = parse_machines(count)
            except ValueError as error:
                raise InputError(
                    option("machines", f"{name}={count}") + f": {count!r} {error}"
                ) from None
            shop = replace(shop, machines=machines)
        return shop

    def _with_batches(self, shop: Shop) -> Shop:
        batches = {}
        for name, center, _, texts in self._given("batch", shop):
            with _blaming("batch", name, text := " ".join(texts)):
                batches[center] = parse_capacity(text, shop.machines[center])
        return with_batches(shop, batches)

    def _with_crews(self, shop: Shop) -> Shop:
        everywhere = by_name(self._options, "needs").get(EVERY)
        with_a_queue = np.flatnonzero(shop.machines != UNLIMITED).tolist() if everywhere else []
        by_center = dict.fromkeys(with_a_queue, everywhere or [])
        for _, center, _, texts in self._given("needs", shop):
            by_center[center] = [*by_center.get(center, ()), *texts]
        return with_crews(shop, self._options, by_center)

    def _with_shifts(self, shop: Shop) -> Shop:
        for name, center, _, texts in self._given("center_shift", shop):
            with _blaming("center_shift", name, " ".join(texts)):
                if shop.dates is None:
                    raise ValueError(f"{shop.name} has no unit of time")
                own = {center: center_calendar(shop.dates.calendar, texts)}
            dates = replace(shop.dates, center_shifts={**shop.dates.center_shifts, **own})
            shop = replace(shop, dates=dates)
        return shop

    def _spans(self, key: str, shop: Shop) -> Iterator[tuple[int, int, float, float]]:
        """Yields each centre and machine that the option names, with a begin and an end."""
        given = list(self._given(key, shop))
        if everywhere := by_name(self._options, key).get(EVERY):
            given += [(EVERY, center, NONE, everywhere) for center in range(len(shop.centers))]
        for name, center, machine, texts in given:
            for text in texts:
                with _blaming(key, name, text):
                    count = shop.machines[center]
                    if machine != NONE and not machine < count < UNLIMITED:
                        has = f"machines #1 to #{count}" if count < UNLIMITED else "no numbers"
                        raise ValueError(f"{shop.centers[center]} has {has}")
                    yield center, machine, *down_span(text, shop, self._options)

    def _with_overtime(self, shop: Shop) -> Shop:
        if not self._options.get("overtime"):
            return shop
        if not shop.dates:
            raise InputError(f"{option('overtime')} needs dates, and {shop.name} has plain numbers")
        on_the_wall = replace(shop, dates=Dates(Calendar(shop.dates.calendar.start)))
        spans = {Overtime(*span) for span in self._spans("overtime", on_the_wall)}
        overtime = tuple(sorted(span for span in spans if span.end > span.begin))
        return with_hours(shop, replace(shop.dates, overtime=overtime))

    def _with_down_time(self, shop: Shop) -> Shop:
        down = {Down(*span) for span in self._spans("down", shop)}
        down = {span for span in down if span.end > span.begin}  # not past, nor outside all shifts
        if down:
            return replace(shop, down=tuple(sorted({*shop.down, *down})))
        return shop

    def _with_breakdowns(self, shop: Shop) -> Shop:
        failing = {breakdown.center: breakdown for breakdown in shop.breakdowns}
        for name, center, _, texts in self._given("breakdown", shop):
            with _blaming("breakdown", name, text := ":".join(texts)):
                means = [
                    float(part) if is_number(part) else 0
                    for part in text.replace(" ", "").split(":")
                ]
                if len(means) != 2 or not 0 < min(means) <= max(means) < math.inf:
                    raise ValueError(
                        "give the mean working time between failures and the mean repair, once and"
                        " both above 0, as in Lathe=40:2"
                    )
                between, repair = means
                if not _SHORTEST_MEAN <= min(means) <= max(means) <= _LONGEST_MEAN:
                    raise ValueError(
                        f"a mean is past the limits of {_SHORTEST_MEAN} and {_LONGEST_MEAN:,}"
                    )
                if repair > _MAX_REPAIR_RATIO * between:
                    raise ValueError(
                        f"a repair is past the limit of {_MAX_REPAIR_RATIO} times the time between"
                        f" failures"
                    )
                failing[center] = Breakdown(center, *means)
        if failing:
            return replace(shop, breakdowns=tuple(sorted(failing.values())))
        return shop


def with_breakdowns(
    shops: list[Shop], breakdown: ByName | None, *, check: bool = True
) -> list[Shop]:
    if breakdown is None:
        return shops
    resources = Resources(resolve({"breakdown": breakdown}))
    if check:
        resources.check_names(shops)
    return list(map(resources.apply, shops))


def unknown_centers(options: ReadOptions, centers: Sequence[str]) -> list[str]:
    return [
        f"{option(key)}: {unknown('work centre', str(name), centers)}"
        for key in _NAMING_CENTERS
        for name in by_name(options, key)
        if find_machine(str(name), centers, one=key in _NAMING_MACHINES) is None
        and not (name == EVERY and key in _NAMING_ALL)
    ]


def find_machine(name: str, centers: Sequence[str], *, one: bool) -> tuple[int, int] | None:
    """Returns the centre of this name and, with `one`, the machine in "Lathe #2"."""
    folded = [center.casefold() for center in centers]
    if name.casefold() in folded:
        return centers.index(name) if name in centers else folded.index(name.casefold()), NONE
    numbered = _ONE_MACHINE.fullmatch(name) if one else None
    found = numbered and find_machine(numbered[1], centers, one=False)
    if numbered and found:
        return (found[0], int(numbered[2]) - 1)
    return None


@contextmanager
def _blaming(key: str, name: str, text: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(option(key, f"{name}={text}") + f": {str(error).rstrip('.')}.") from error
