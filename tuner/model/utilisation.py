"""The work that a shop's orders bring to each centre, and each centre's capacity."""

import numpy as np

from tuner.common.types import Floats
from tuner.model.availability import WEEK, Roster, periods_of, roster_of, shop_roster
from tuner.model.calendar import HOUR
from tuner.model.shop import NONE, Shop

_TEN_YEARS = 10 * 365 * 24 * HOUR


def work_by_center(shop: Shop) -> Floats:
    """Returns each centre's work, with full batches and no sequence-dependent set-ups."""
    work = (shop.duration + shop.fixed_setup) * _time_shares(shop)
    return np.bincount(shop.center, work, len(shop.centers)).astype(float)


def work_by_crew(shop: Shop) -> Floats:
    """Returns each crew's work, with full batches and no sequence-dependent set-ups."""
    setup = shop.fixed_setup * _time_shares(shop)
    duration = shop.duration * _time_shares(shop)
    return np.array(
        [
            (setup + duration) @ shop.needing(crew, setup_only=False)
            + setup @ shop.needing(crew, setup_only=True)
            for crew in shop.crews
        ]
    )


def _time_shares(shop: Shop) -> Floats:
    """Returns the share of each row's time that counts, as alternatives and batches split it."""
    limit = shop.batch_capacities[shop.center]
    share = np.divide(shop.size, limit, out=np.ones(len(limit)), where=limit > 0)
    if shop.alternative.any():
        return share / np.bincount(shop.operation_of)[shop.operation_of]
    return share


def share_of_hours(shop: Shop) -> Floats:
    """Returns each centre's weekly working hours as a share of the shop's."""
    shares = np.ones(len(shop.centers))
    if shop.dates:
        for center, calendar in shop.dates.center_shifts.items():
            shares[center] = _weekly_hours(Roster(calendar)) / _weekly_hours(shop_roster(shop))
    return shares


def _weekly_hours(roster: Roster) -> float:
    periods = periods_of(roster)
    if np.isfinite(periods.cycle):
        return periods.work_in_cycle
    return WEEK


def latest_plausible_due(shop: Shop) -> float:
    """Returns the time after which a due date, such as 9999-12-31, is only a placeholder."""
    if shop.dates:
        calendar = shop.dates.calendar
        return float(calendar.hours(np.array([calendar.start + _TEN_YEARS]))[0])
    return 100 * float(max(np.quantile(shop.due, 0.5, method="lower"), shop.work.sum()))


def planning_horizon(shop: Shop) -> tuple[float, float]:
    """Returns the span from the first release to the last plausible due date."""
    begin = max(shop.release.min(), 0)
    real = shop.due[shop.due <= latest_plausible_due(shop)]
    return begin, max(real.max(), 0) if len(real) else begin + shop.work.sum()


def capacity(shop: Shop) -> Floats:
    """Returns each centre's machine time in the planning horizon."""
    begin, end = planning_horizon(shop)
    if shop.dates and shop.dates.by_the_wall:
        calendar = shop.dates.calendar
        begin, end = (calendar.moments(np.array([begin, end]), ending=True) - calendar.start) / HOUR
    hours = np.full(len(shop.centers), max(end - begin, 0.0)) * shop.machines
    for center in (
        range(len(hours)) if shop_roster(shop).shifts else {down.center for down in shop.down}
    ):
        hours[center] = machine_hours(shop, center, np.array([begin, max(begin, end)]))[0]
    return hours


def machine_hours(shop: Shop, center: int, edges: Floats) -> Floats:
    """Returns the centre's machine time between consecutive `edges` on the shop's clock."""
    named = {span.machine for span in shop.exceptions if span.center == center} - {NONE}
    counts = dict.fromkeys(named, 1) | {NONE: int(shop.machines[center]) - len(named)}
    by_machine = (
        periods_of(roster_of(shop, center, count)).worked_by(edges) * counts[count]
        for count in counts
    )
    return np.diff(sum(by_machine))
