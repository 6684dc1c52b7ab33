"""Which shops a front is chosen on, and which are held out to score it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.errors import InputError
from tuner.common.defaults import BOOK, FUTURE, NOISE
from tuner.common.limits import OPERATIONS_IN_SCENARIOS
from tuner.common.notes import Caution
from tuner.common.wording import counted, first_few, option
from tuner.instances.order_model import OrderModel
from tuner.instances.orders import open_and_placed
from tuner.instances.overlap import also_in, content_mark, shares_trained_on
from tuner.model.conditions import CLOSED_BOOK, Conditions
from tuner.model.families import draw
from tuner.model.scenarios import HELD_OUT, TRAINING, as_scenario, at_adherence
from tuner.model.scenarios import scenarios as vary
from tuner.model.shop import NONE, Shop

_FEWEST_TO_SPLIT = 5  # books, or orders of one book
PARTS = ("training", "holdout")
FEWEST_FOR_AN_INTERVAL = 15  # orders that books are drawn from
_HELD_OUT_SHARE = 0.3
_OPERATIONS_IN_SCENARIOS = 150_000  # a large book gets fewer scenarios by default
_TRAINING_BOOKS = 20  # that are drawn at most, which is just enough for screening
_FRESH_FOR_EACH = 2  # drawn books for each training book, as few settings run on them
_BY_CHANCE = 0.02  # a share of orders in common that is not worth a word


@dataclass(frozen=True)
class Split:
    training: list[Shop]
    holdout: list[Shop]
    about: str  # what was held out, in a sentence or two
    books: int = 0  # held-out order books; `holdout` has as many scenarios of each, or just these
    tune_for: str = BOOK
    family: str | None = None  # the first built-in one, if the `holdout` is a fresh draw
    load: str | None = None  # of the drawn books, in words
    warnings: Sequence[Caution] = ()  # those in `about`

    def part(self, name: str) -> list[Shop]:
        """Returns the shops of one of the `PARTS`, which must have some."""
        if not (shops := self.training if name == "training" else self.holdout):
            raise InputError(self.about)
        return shops

    def as_planned(self, name: str) -> list[Shop]:
        """Returns the shops of a part, each once, without the times of its scenarios."""
        planned = {s.realisation.of if s.realisation else s.name: s for s in self.part(name)}
        return [
            replace(shop, name=name, realisation=None) if shop.realisation else shop
            for name, shop in planned.items()
        ]


def split_shops(
    shops: Sequence[Shop],
    holdout: Sequence[Shop],
    conditions: Conditions,
    fresh_for_each: int = 1,
) -> Split:
    """Returns the shops to train on and to score on. Without a `holdout`, it makes one.

    A family gets `fresh_for_each` held-out shops for each one that is trained on.
    """
    if not shops:
        raise InputError("there is no shop to tune on")
    split = _whole_shops(list(shops), list(holdout), conditions.seed, fresh_for_each)
    split = replace(split, books=len(split.holdout))

    too_small = all(  # the finished orders are read only if the open ones are too few
        sum(int((shop.parent == NONE).sum()) for shop in each) < _FEWEST_TO_SPLIT
        for each in (shops, (open_and_placed(shop)[1] for shop in shops))
    )
    few = _count_distinct(shops) < _FEWEST_TO_SPLIT
    is_benchmark = all(shop.origin.is_benchmark for shop in shops)
    is_family = all(shop.origin.family for shop in shops)  # whose recipe has taken the load
    orders_come = conditions.load not in (None, CLOSED_BOOK) and not is_family
    by_default = few and not (too_small or is_benchmark or conditions.noise == 0 or conditions.load)
    if (conditions.tune_for or (FUTURE if orders_come or by_default else BOOK)) == BOOK:
        if orders_come:
            raise InputError(
                f"{option('load')} is that of the orders to come. Leave out"
                f" {option('tune_for', 'book')}."
            )
        return _at_adherence(_in_scenarios(split, conditions), conditions)
    if too_small or conditions.load == CLOSED_BOOK:
        cause = f"fewer than {_FEWEST_TO_SPLIT} orders say too little of those to come"
        cure = "a larger export"
        if not too_small:
            cause, cure = f"with {option('load', 0)} no orders come", "another load"
        raise InputError(f"{cause}. Give {cure}, or {option('tune_for', 'book')}.")
    return _at_adherence(_for_the_future(split, conditions), conditions)


def as_run(shops: Sequence[Shop], conditions: Conditions) -> tuple[list[Shop], str]:
    """Returns the shops in the scenarios that the conditions ask for, and a sentence on those."""
    if not shops:
        raise InputError("there is no shop to run")
    split = Split(list(shops), list(shops), "")
    split = _at_adherence(_in_scenarios(split, conditions), conditions)
    return split.training, split.about.replace("training shop", "shop").strip()


def _at_adherence(split: Split, conditions: Conditions) -> Split:
    adherence, seed = conditions.adherence, conditions.seed
    if adherence == 1:
        return split
    return replace(
        split,
        training=at_adherence(split.training, adherence, seed),
        holdout=at_adherence(split.holdout, adherence, seed),
        about=f"{split.about} The floor follows each rule in {100 * adherence:g} % of its picks.",
    )


def _count_distinct(shops: Sequence[Shop]) -> int:
    marks: set[str] = set()
    for shop in shops:
        if len(marks) < _FEWEST_TO_SPLIT:
            marks.add(content_mark(shop))
    return len(marks)


def _how_many(asked: int | None, operations: int) -> int:
    if asked and asked > (most := max(OPERATIONS_IN_SCENARIOS // operations, 3)):
        raise InputError(
            f"{asked:,} scenarios are past the limit of {OPERATIONS_IN_SCENARIOS:,} operations in"
            f" all. Give {option('scenarios')} up to {most:,}."
        )
    return asked or int(np.clip(_OPERATIONS_IN_SCENARIOS // operations, 3, 40))


def _in_scenarios(split: Split, conditions: Conditions) -> Split:
    noise, scenarios, seed = conditions.noise, conditions.scenarios, conditions.seed
    failing = any(shop.breakdowns for shop in split.training)
    asked = noise is not None or scenarios is not None
    as_it_is = not asked and all(shop.origin.is_benchmark for shop in split.training)
    exact = (noise == 0 or as_it_is) and not (conditions.adherence < 1 and not split.holdout)
    if not failing and (exact or (split.holdout and not asked)):
        return split

    if noise is None:
        noise = 0.0 if split.holdout and scenarios is None else NOISE
    count = _how_many(scenarios, sum(shop.operations + 1 for shop in split.training))

    def varied(whole: list[Shop], stream: int) -> list[Shop]:
        return [scenario for shop in whole for scenario in vary(shop, noise, count, seed, stream)]

    training = varied(split.training, TRAINING)
    how = Conditions(noise).describe(split.training) or "with other luck in the picks"
    if not split.holdout:
        fresh = varied(split.training, HELD_OUT)
        about = (
            f"Held out: {len(fresh)} fresh scenarios of the same orders, {how}. They test the rule"
            " against other durations, not against other orders."
        )
        return Split(training, fresh, about)
    which = "shop" if failing else "training shop"
    about = f"{split.about} Each {which} is run in {count} scenarios, {how}."
    held = varied(split.holdout, HELD_OUT) if failing else split.holdout
    return replace(split, training=training, holdout=held, about=about)


def _for_the_future(split: Split, conditions: Conditions) -> Split:
    """Returns books that are drawn from the shops' orders, and fresh ones unless some are given."""
    noise, seed = conditions.noise_or_default, conditions.seed
    models = [OrderModel(shop, conditions.load, seed) for shop in split.training]
    names = _orders_to_draw_from(models, split.holdout)
    count = _how_many(conditions.scenarios, sum(model.operations + 1 for model in models))
    count = conditions.scenarios or min(count, -(-_TRAINING_BOOKS // len(models)))
    how = Conditions(noise).describe(split.training)

    def books(count: int, stream: int, label: str) -> list[Shop]:
        found = []
        for model in models:
            if names.isdisjoint(model.orders.names):
                continue
            for number, book in enumerate(model.books(names, count, stream), 1):
                origin = replace(book.origin, drawn_from=len(names))
                book = replace(book, name=f"{model.shop.name}, {label} {number}", origin=origin)
                if how:
                    (scenario,) = vary(book, noise, 1, seed, stream)
                    book = as_scenario(book, book.name, scenario.realisation)
                found.append(book)
        return found

    training = books(count, TRAINING, "drawn book")
    if not split.holdout:
        fresh = books(conditions.scenarios or _FRESH_FOR_EACH * count, HELD_OUT, "held-out book")
        split = Split([], fresh, f"Held out: {counted(len(fresh), 'fresh book')}.", len(fresh))
    elif any(shop.breakdowns for shop in split.holdout):
        varied = [vary(shop, noise, count, seed, HELD_OUT) for shop in split.holdout]
        split = replace(split, holdout=list(itertools.chain(*varied)))
    about = [
        f"Tuned for the orders to come, on {counted(len(training), 'book')} drawn from"
        f" {counted(len(names), 'order')}{f', {how}' if how else ''}.",
        *dict.fromkeys(model.assumptions() for model in models),
        split.about,
    ]
    return replace(
        split,
        training=training,
        tune_for=FUTURE,
        about=" ".join(about),
        load=models[0].load_in_short,
        warnings=[*split.warnings, *(doubt for model in models for doubt in model.doubts)],
    )


def _orders_to_draw_from(models: list[OrderModel], holdout: list[Shop]) -> set[str]:
    """Returns the orders' names, less those that are finished here and open in a held-out shop."""
    names = set()
    for model in models:
        finished = set(model.orders.names) - set(model.shop.jobs)
        held_out = also_in(holdout, model.orders.shop) if holdout and finished else set()
        names |= set(model.orders.names) - (finished & held_out)
    return names


def _whole_shops(shops: list[Shop], holdout: list[Shop], seed: int, fresh_for_each: int) -> Split:
    families = [shop.origin.family for shop in shops if shop.origin.family]
    if not holdout and len(families) == len(shops):
        return _with_a_fresh_draw(shops, families * fresh_for_each, seed)
    marks = [content_mark(shop) for shop in shops]
    if holdout:
        for shop in (shop for shop in holdout if content_mark(shop) in marks):
            twin = shops[marks.index(content_mark(shop))].name
            raise InputError(
                f"{shop.name} is both trained on and held out: it has the very orders of {twin}."
                " Leave it out of one."
            )
        about = f"Held out: the {len(holdout)} shop(s) given as --holdout."
        return _with_overlap_told(Split(shops, holdout, about))
    # Copies of one shop stay on one side.
    by_print = sorted(zip((shop.fingerprint for shop in shops), marks, strict=True))
    distinct = list(dict.fromkeys(mark for _, mark in by_print))
    if len(distinct) < _FEWEST_TO_SPLIT:
        about = "Nothing was held out: all figures are for the very shops that were tuned on."
        return Split(shops, [], about)
    drawn = np.random.default_rng(seed).permutation(distinct)
    held = set(drawn[: round(_HELD_OUT_SHARE * len(distinct))].tolist())
    training = [shop for shop, mark in zip(shops, marks, strict=True) if mark not in held]
    holdout = [shop for shop, mark in zip(shops, marks, strict=True) if mark in held]
    about = f"Held out: {len(holdout)} of the {len(shops)} shops, drawn by the seed."
    return _with_overlap_told(Split(training, holdout, about))


def _with_a_fresh_draw(shops: list[Shop], families: list[str], seed: int) -> Split:
    failing = {shop.origin.family: shop.breakdowns for shop in shops}
    fresh = [
        replace(shop, breakdowns=failing[name])
        for name in dict.fromkeys(families)
        for shop in draw(name, families.count(name), seed, held_out=True)
    ]
    names = " and ".join(dict.fromkeys(families))
    about = f"Held out: a fresh draw of {len(fresh)} {names} shops."
    return Split(shops, fresh, about, family=families[0].partition(":")[0])


def _with_overlap_told(split: Split) -> Split:
    training, holdout = split.training, split.holdout
    shares = zip(shares_trained_on(training, holdout), (shop.name for shop in holdout), strict=True)
    named = [
        f"{100 * share:.0f} % of the orders of {name}"
        for share, name in sorted(shares, reverse=True)
        if share > _BY_CHANCE
    ]
    caution = Caution(
        f"{first_few(named, 5)} were trained on, so the held-out figures may flatter the"
        " tuned rules. A book from a later month is a fairer test."
    )
    return replace(split, about=f"{split.about} {caution}", warnings=[caution]) if named else split
