"""Chooses the part of a history that can be scored without bias."""

from typing import NamedTuple

import numpy as np

from tuner.calibration.timeline import Timeline
from tuner.common.types import Flags
from tuner.model.assemblies import inherited

_MAX_LEFT_OUT = 0.25  # of the orders, at either end
_LONG_FLOW_QUANTILE = 0.9  # a quantile of the flow times


class Window(NamedTuple):
    """The release times from `first` to `last` whose orders are scored. Masks are by job."""

    first: float
    last: float
    early: Flags
    late: Flags
    scored: Flags
    is_cut_short: bool = False  # the warm-up is longer than the share that may be left out


def window_of(timeline: Timeline) -> Window:
    """Returns the window, chosen by release alone so as not to favour quick orders.

    An export lacks the orders that were finished before it begins, so its first ones meet an empty
    shop. Of its last ones, only the quick are finished.
    """
    shop = timeline.shop
    release = shop.by_the_clock[0]
    finished = shop.counted & np.isfinite(timeline.completion)
    flow = (timeline.completion - release)[finished]
    if not len(flow):
        return Window(0, 0, finished, shop.counted, finished)
    long = np.quantile(flow, _LONG_FLOW_QUANTILE)
    is_open = shop.counted & timeline.is_open
    moving = is_open & ~np.isin(
        np.arange(len(release)), shop.job_of[timeline.rows][timeline.is_stuck]
    )
    first = max(timeline.completion[finished].min(), release.min() + long)
    last = min(timeline.now - long, np.nextafter(release[moving].min(initial=np.inf), -np.inf))
    ordered = np.sort(release[shop.counted])
    most = int(_MAX_LEFT_OUT * len(ordered))
    is_cut_short = bool(first > ordered[most])
    first = min(first, ordered[most])
    last = max(last, ordered[-1 - most])
    early = shop.counted & (release < first)
    late = shop.counted & (release > last)
    scored = ~early & ~late & (finished | (is_open & (release < timeline.now)))
    return Window(
        first, last, early, late, inherited(scored, shop.parent, shop.counted), is_cut_short
    )
