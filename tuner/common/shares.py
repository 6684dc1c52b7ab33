"""Shares, as people type them."""

import math


def parse_share(given: object) -> float:
    """Returns 0.8 for 80%, 80 and 0.8 alike, and NaN for what is no number.

    A plain number above 5 is a percentage.
    """
    text = str(given).strip().replace(",", ".")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        return math.nan
    return number / 100 if text.endswith("%") or number > 5 else number
