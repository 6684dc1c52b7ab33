"""The user's own columns, such as the part and the customer."""

import numpy as np

from tuner.model.shop import Description, Shop


def describes_orders(column: Description, shop: Shop) -> bool:
    """Whether no order has two different texts in it."""
    filled = np.flatnonzero(column.of(slice(None)) != "")
    same_order = np.diff(shop.job_of[filled]) == 0
    return not np.diff(column.codes[filled])[same_order].any()


def by_order(shop: Shop) -> list[tuple[str, np.ndarray]]:
    """The title and each order's text, of the columns that describe whole orders."""
    found = []
    for column in (each for each in shop.descriptions if describes_orders(each, shop)):
        texts, filled = np.full(len(shop.jobs), "", object), column.of(slice(None)) != ""
        texts[shop.job_of[filled]] = column.of(filled)
        found.append((column.title, texts))
    return found
