"""Which shops a front is chosen on, and which are held out to score it."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rules.errors import InputError
from tuner.common.defaults import BOOK, FUTURE, NOISE
from tuner.common.notes import Caution
from tuner.common.wording import counted, first_few, option
from tuner.instances.order_model import (
    OrderModel,
    rank_of,
    share_of_lead_needed,
    with_shorter_leads,
)
from tuner.instances.overlap import also_in, content_mark, shares_trained_on
from tuner.model.conditions import CLOSED_BOOK, Conditions
from tuner.model.families import draw
from tuner.model.scenarios import (
    ALL_ORDERS,
    HELD_OUT,
    TRAINING,
    VALIDATION,
    as_scenario,
    at_adherence,
)
from tuner.model.scenarios import scenarios as vary
from tuner.model.shop import NONE, DrawnFrom, Shop

_FEWEST_TO_SPLIT = 5  # books, or orders of one book
PARTS = ("training", "holdout")
FEWEST_FOR_AN_INTERVAL = 5  # held-out orders
_HELD_OUT_SHARE = 0.3
_OPERATIONS_IN_SCENARIOS = 150_000  # a large book gets fewer scenarios by default
_MORE_TO_VALIDATE = 3  # times the training books, as only a few settings run on them
# Where a rule barely keeps up, lateness grows for as long as the shop runs. So the books that say
# what to expect are up to so many times as long as the others, and there are fewer of them.
_LENGTHS = (1, 2, 4)
_ALL_ORDERS_SHARE = 0.6
_BY_CHANCE = 0.02  # a share of orders in common that is not worth a word


@dataclass(frozen=True)
class Split:
    training: list[Shop]
    holdout: list[Shop]
    about: str  # what was held out, in a sentence or two
    books: int = 0  # held-out order books; `holdout` has as many scenarios of each, or just these
    validation: list[Shop] = field(default_factory=list)  # fresh books of the training orders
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
        return _as_planned(self.part(name))

    @property
    def tune_for(self) -> str:
        return FUTURE if self.validation else BOOK


def _as_planned(shops: Sequence[Shop]) -> list[Shop]:
    source = shops[0].drawn_from if shops else None
    if source:
        source = source._replace(all_order_books=_as_planned(source.all_order_books))
    planned = {shop.realisation.of if shop.realisation else shop.name: shop for shop in shops}
    return [
        replace(shop, name=name, realisation=None, drawn_from=source)
        if shop.realisation or source
        else shop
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

    too_small = sum(int((shop.parent == NONE).sum()) for shop in shops) < _FEWEST_TO_SPLIT
    few = _count_distinct(shops) < _FEWEST_TO_SPLIT and not all(s.origin.family for s in shops)
    orders_come = conditions.load not in (None, CLOSED_BOOK)
    by_default = few and not too_small and conditions.noise != 0 and conditions.load is None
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
        validation=at_adherence(split.validation, adherence, seed),
        about=f"{split.about} The floor follows each rule in {100 * adherence:g} % of its picks.",
    )


def _count_distinct(shops: Sequence[Shop]) -> int:
    marks: set[str] = set()
    for shop in shops:
        if len(marks) < _FEWEST_TO_SPLIT:
            marks.add(content_mark(shop))
    return len(marks)


def _how_many(operations: int) -> int:
    return int(np.clip(_OPERATIONS_IN_SCENARIOS // operations, 3, 40))


def _in_scenarios(split: Split, conditions: Conditions) -> Split:
    noise, scenarios, seed = conditions.noise, conditions.scenarios, conditions.seed
    failing = any(shop.breakdowns for shop in split.training)
    asked = noise is not None or scenarios is not None
    exact = noise == 0 and not (conditions.adherence < 1 and not split.holdout)
    if not failing and (exact or (split.holdout and not asked)):
        return split

    if noise is None:
        noise = 0.0 if split.holdout and scenarios is None else NOISE
    count = scenarios or _how_many(sum(shop.operations + 1 for shop in split.training))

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
    """Orders are held out by name, so that one that stands in two exports stays on one side."""
    noise, seed = conditions.noise_or_default, conditions.seed
    models = [OrderModel(shop, conditions.load, seed) for shop in split.training]
    names = _orders_to_draw_from(models, split.holdout, seed)
    cut = 0 if split.holdout else round(_HELD_OUT_SHARE * len(names))
    count = conditions.scenarios or _how_many(sum(model.operations + 1 for model in models))
    how = Conditions(noise).describe(split.training)

    def books(
        orders: list[str],
        stream: int,
        label: str,
        count: int = count,
        lengths: Sequence[int] = (1,),
        all_order_books: Sequence[Shop] = (),
    ) -> list[Shop]:
        source = DrawnFrom(len(orders), all_order_books)
        found = []
        for model in models:
            if set(orders).isdisjoint(model.orders.names):
                continue
            for number, book in enumerate(model.books(orders, count, stream, lengths), 1):
                name = f"{model.shop.name}, {label} {number}"
                book = replace(book, name=name, drawn_from=source)
                if how:
                    (scenario,) = vary(book, noise, 1, seed, stream)
                    book = as_scenario(book, book.name, scenario.realisation)
                found.append(book)
        return found

    training = books(names[cut:], TRAINING, "drawn book")
    validation = books(names[cut:], VALIDATION, "validation book", _MORE_TO_VALIDATE * count)
    about = [
        f"Tuned for the orders to come, on {counted(len(training), 'book')} drawn from"
        f" {counted(len(names) - cut, 'order')}{f', {how}' if how else ''}.",
        *dict.fromkeys(model.assumptions() for model in models),
    ]
    if (share := share_of_lead_needed(training)) < 1:
        training = [with_shorter_leads(book, share) for book in training]
        validation = [with_shorter_leads(book, share) for book in validation]
        about.append(
            f"As few orders would be late, lead times are cut to {100 * share:.0f} % for tuning,"
            " but not in what is held out."
        )
    if cut:
        fewer = math.ceil(_ALL_ORDERS_SHARE * count)
        of_all = books(names, ALL_ORDERS, "book of all orders", fewer, _LENGTHS)
        holdout = books(names[:cut], HELD_OUT, "held-out book", all_order_books=of_all)
        held = f"{counted(len(holdout), 'book')} drawn from the other {counted(cut, 'order')}"
        split = Split([], holdout, f"Held out: {held}.", len(holdout))
    elif any(shop.breakdowns for shop in split.holdout):
        varied = [vary(shop, noise, count, seed, HELD_OUT) for shop in split.holdout]
        split = replace(split, holdout=list(itertools.chain(*varied)))
    about.append(split.about)
    return replace(
        split,
        training=training,
        validation=validation,
        about=" ".join(about),
        load=models[0].load_in_short,
        warnings=[*split.warnings, *(doubt for model in models for doubt in model.doubts)],
    )


def _orders_to_draw_from(models: list[OrderModel], holdout: list[Shop], seed: int) -> list[str]:
    """Shuffled by the seed. An order that is finished here may be open in a held-out export."""
    names = set()
    for model in models:
        finished = set(model.orders.names) - set(model.shop.jobs)
        held_out = also_in(holdout, model.orders.shop) if holdout and finished else set()
        names |= set(model.orders.names) - (finished & held_out)
    return sorted(names, key=lambda name: rank_of(name, seed))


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
