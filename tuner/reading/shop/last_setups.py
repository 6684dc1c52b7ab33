"""What the machines are still set up for, by the actual times."""

from dataclasses import replace

import numpy as np

from tuner.common.types import Flags, Ints
from tuner.model.actuals import Actuals
from tuner.model.shop import NONE, Shop
from tuner.reading.cells.text import plain_spelling
from tuner.reading.fields.columns import Columns
from tuner.reading.tables.columns import Column


def with_machines_set_up(shop: Shop, columns: Columns, actuals: Actuals, done: Flags) -> Shop:
    """Gives idle machines the family of their last step. `done` is by row of the table.

    No export names the machine, so a step counts only if none began at its centre after it ended.
    """
    if not shop.setup_families:
        return shop
    families = list(shop.setup_families)
    centers = _places(columns["work_center"], list(shop.centers))[actuals.step]
    family = _places(columns["family"], families)[actuals.step]
    begin = np.fmin(actuals.begin, actuals.end)
    timed = np.flatnonzero((centers != NONE) & (centers < len(shop.centers)) & ~np.isnan(begin))
    last_begin = np.full(len(shop.centers), -np.inf)
    np.maximum.at(last_begin, centers[timed], begin[timed])
    since = last_begin[centers[timed]]
    is_last = (actuals.end[timed] > since) | (actuals.end[timed] >= since) & (begin[timed] == since)
    last = timed[is_last & done[actuals.step[timed]]]
    # The steps of one batch were on one machine.
    runs = {
        (centers[at], actuals.end[at], family[at], centers[at] in shop.batches or -at - 1): at
        for at in last[np.argsort(-actuals.end[last], kind="stable")].tolist()
    }
    found: dict[int, tuple[int, ...]] = {}
    for at in runs.values():
        found[int(centers[at])] = (*found.get(centers[at], ()), int(family[at]))
    set_up_for = {center: own for center, own in found.items() if max(own) != NONE}
    return replace(shop, setup_families=families, set_up_for=set_up_for)


def _places(column: Column, names: list[str]) -> Ints:
    """Returns each row's place among the names, or NONE. It adds the names that are missing."""
    place = {plain_spelling(name): index for index, name in enumerate(names)}
    labels, codes = column.labels()
    for name in labels:
        if place.setdefault(plain_spelling(name), len(names)) == len(names):
            names.append(name)
    return np.array([*(place[plain_spelling(name)] for name in labels), NONE])[codes]
