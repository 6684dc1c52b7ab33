"""The work that a shop's orders bring to each centre."""

import numpy as np

from tuner.shop.model import Floats, Shop
from tuner.shop.time_off import WEEK, Roster, periods_of, shop_roster


def work_by_center(shop: Shop) -> Floats:
    """Without set-ups that depend on the sequence. Alternatives share an operation evenly."""
    work = shop.duration + shop.fixed_setup
    if shop.alternative.any():
        work = work / np.bincount(shop.operation_of)[shop.operation_of]
    return np.bincount(shop.center, work, len(shop.centers)).astype(float)


def share_of_hours(shop: Shop) -> Floats:
    """Each centre's hours in a usual week, against the shop's."""
    shares = np.ones(len(shop.centers))
    for center, calendar in shop.dates.center_shifts.items() if shop.dates else ():
        shares[center] = _weekly_hours(Roster(calendar)) / _weekly_hours(shop_roster(shop))
    return shares


def _weekly_hours(roster: Roster) -> float:
    periods = periods_of(roster)
    return periods.work_in_cycle if np.isfinite(periods.cycle) else WEEK
