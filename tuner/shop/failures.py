"""A machine's breakdowns in one scenario. Drawn beforehand, so that all rules meet the same."""

import math

import numpy as np

from tuner.shop.model import Breakdown, Floats
from tuner.shop.time_off import Periods, without

_MOST_FAILURES = 20_000  # before they repeat


def with_failures(planned: Periods, failing: Breakdown, hours: float, seed: list[int]) -> Periods:
    """Times between failures and repairs are exponential. They repeat after `hours` of work."""
    _, between, repair = failing
    hours = min(
        max(hours * (1 + repair / between), 20 * repair), _MOST_FAILURES * (between + repair)
    )
    if math.isinf(planned.cycle):
        repeat_from, cycle = float(planned.begin[-1]), float(hours)
    else:
        repeat_from = planned.repeat_from
        cycle = planned.cycle * math.ceil(hours / planned.work_in_cycle)
    last = repeat_from + cycle
    begin, end = without(*planned.until(last), np.array([last]), np.array([math.inf]))
    worked = np.cumsum(end - begin)

    count = int(1.2 * worked[-1] / (between + repair)) + 30
    spans = np.random.default_rng(seed).exponential(size=(count, 2)) * (between, repair)
    # The cycle ends in working order, so that it holds some work.
    edges = np.minimum(np.cumsum(spans), worked[-1] - hours / 100)
    period = np.searchsorted(worked, edges)
    moments = end[period] - (worked[period] - edges)
    return _twice(*without(begin, end, moments[::2], moments[1::2]), repeat_from, cycle)


def _twice(begin: Floats, end: Floats, repeat_from: float, cycle: float) -> Periods:
    again = end > repeat_from
    begin = np.append(begin, np.maximum(begin[again], repeat_from) + cycle)
    return Periods(begin, np.append(end, end[again] + cycle), repeat_from, cycle)
