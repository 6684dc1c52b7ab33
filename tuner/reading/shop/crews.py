"""Reads crews of people or tools: their sizes, and which operations need them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Caution
from tuner.common.wording import first_few, option
from tuner.model.shop import MAX_OPERATIONS, Need, Shop
from tuner.reading.cells.text import Cell, is_blank, items_of, label, plain_spelling
from tuner.reading.config import by_name
from tuner.reading.options import ReadOptions

EVERY = "*"  # any other crew, or every centre that has a queue
_SETUP_ONLY = re.compile(r"(?i)(.+?)\s*:\s*set[- ]?up")


def needs_in(cell: Cell, crews: Collection[str]) -> tuple[Need, ...]:
    """Parses needs like `Welders | Setters:setup`. A name in `crews` is never split at commas."""
    if is_blank(cell) and label(cell) not in crews:
        return ()
    known = set(map(plain_spelling, crews))
    needs: list[Need] = []
    for part in map(str.strip, label(cell).split("|")):
        whole = plain_spelling(_need(part).crew) in known
        needs += map(_need, [part] if whole else items_of(part, crews))
    return tuple(needs)


def _need(text: str) -> Need:
    found = _SETUP_ONLY.fullmatch(text)
    if found:
        return Need(found[1], setup_only=True)
    return Need(text)


def with_crews(shop: Shop, options: ReadOptions, by_center: Mapping[int, list[str]]) -> Shop:
    """Returns the shop with its crews. `by_center` adds needs to all operations at a centre."""
    given = _given_sizes(options)
    if not (given or by_center):
        _needed_crew_sizes(shop, [need for needs in shop.need_lists for need in needs], shop.crews)
        return shop
    sizes = {**shop.crews, **given}
    spelling = {plain_spelling(crew): crew for crew in sizes}
    pairs, place = np.unique(
        (shop.needs + 1) * len(shop.centers) + shop.center, return_inverse=True
    )
    lists = []
    for own, center in zip(*np.divmod(pairs, len(shop.centers)), strict=True):
        needs = [*([(), *shop.need_lists][own])]
        needs += [need for text in by_center.get(center, ()) for need in needs_in(text, sizes)]
        lists.append(_merge_needs(needs, spelling))
    crews = _needed_crew_sizes(shop, [need for needs in lists for need in needs], sizes)
    notes = [
        Caution(
            f"no operation needs the crew {crew}. Name it in a column `needs`, or give"
            f" {option('needs', f'CENTRE={crew}')}."
        )
        for crew in given
        if crew not in crews and not (crew == EVERY and crews)
    ]
    crewed = replace(shop, crews=crews, need_lists=lists, needs=place)
    return crewed.with_remarks(*notes)


def without_unknown_crews(shop: Shop, options: ReadOptions) -> Shop:
    known = set(map(plain_spelling, _given_sizes(options)))
    named = {need.crew for needs in shop.need_lists for need in needs}
    missing = sorted(crew for crew in named if plain_spelling(crew) not in known)
    if EVERY in known or not missing:
        return shop
    lists = [tuple(need for need in needs if need.crew not in missing) for needs in shop.need_lists]
    note = (
        f"Finished rows need {first_few(missing)}, which is no crew today, and are taken without."
    )
    return replace(shop, need_lists=lists).with_remarks(note)


def _merge_needs(needs: list[Need], spelling: dict[str, str]) -> tuple[Need, ...]:
    """Merges the needs for one crew. `spelling` keeps the first spelling of each name."""
    setup_only: dict[str, bool] = {}
    for need in needs:
        crew = spelling.setdefault(plain_spelling(need.crew), need.crew)
        setup_only[crew] = setup_only.get(crew, True) and need.setup_only
    return tuple(Need(*only) for only in setup_only.items())


def _needed_crew_sizes(shop: Shop, needs: list[Need], sizes: Mapping[str, int]) -> dict[str, int]:
    for crew in (need.crew for need in needs if need.crew not in sizes and EVERY not in sizes):
        problem = unknown("crew", crew, sizes) if sizes else f"the crew {crew} has no size."
        raise InputError(
            f"{shop.name}: {problem} Give its size as in {option('crew', {crew: '1'})}"
        )
    return {need.crew: sizes.get(need.crew) or sizes[EVERY] for need in needs}


def _given_sizes(options: ReadOptions) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for crew, texts in by_name(options, "crew").items():
        text = " ".join(texts).removesuffix(".0")
        if not (text.isdecimal() and 0 < float(text) <= MAX_OPERATIONS):
            raise InputError(
                f"{option('crew', {crew: text})}: a crew's size must be a whole number from 1 to"
                f" {MAX_OPERATIONS:,}. With none, what needs it could never start."
            )
        if plain_spelling(crew) in map(plain_spelling, sizes):
            raise InputError(f"{option('crew')} sets {crew} twice. Keep one.")
        sizes[crew.strip()] = int(text)
    return sizes
