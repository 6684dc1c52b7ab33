"""How fast new orders come: the load that they put on the shop, and the gaps between them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rules.benchmark import edd
from rules.setting import Setting
from tuner.common.types import Floats, Ints
from tuner.instances.orders import FEWEST_KNOWN
from tuner.model.conditions import LoadRange
from tuner.model.scenarios import TRAINING, scenarios
from tuner.model.shop import Shop
from tuner.model.utilisation import work_by_center
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator

FULL_LOAD = 1.0  # no shop stays above this for long: it works overtime, or turns orders down
_HIGHEST_COMING_LOAD = 1.2
_LEAST_MARGIN = 1.05
_GROWING_TRUST = 3  # a load that is surely 110 % may count as up to 133 %
_FEWEST_GAPS = 3
_GROUPED_FROM = 1.2  # orders at one moment, on average
_BLOCK_LENGTH = 5  # groups that are drawn in a row, so that a week keeps its shape


USUAL_LOAD = LoadRange(0.88, FULL_LOAD)


class Arrivals(NamedTuple):
    """The moments at which an export's orders came: singly, or by the day or the week."""

    gaps: Floats  # before each moment
    counts: Ints  # of the orders that came then
    since: float  # the moment before the first gap

    @classmethod
    def of(cls, times: Floats, *, recent_only: bool) -> "Arrivals | None":
        """Returns the arrivals at these times, or None if they are too few to show a pace.

        Among open orders, the older ones are thinned out by those that were finished, so only the
        recent half shows it. Otherwise stragglers at both ends are left out.
        """
        times = times[~np.isnan(times)]
        if len(times) <= FEWEST_KNOWN:
            return None
        moments, counts = np.unique(times, return_counts=True)
        ends = (0.5, 1) if recent_only else (0.05, 0.95)
        for ranked in (times, moments):  # the second, where most came on a day or two
            first, last = np.searchsorted(moments, np.quantile(ranked, ends, method="nearest"))
            if last - first >= _FEWEST_GAPS:
                break
        else:
            first, last = 0, len(moments) - 1
        found = cls(
            np.diff(moments[first : last + 1]), counts[first + 1 : last + 1], moments[first]
        )
        return found if found.counts.sum() >= FEWEST_KNOWN else None

    @property
    def mean_gap(self) -> float:
        """The mean time between two orders."""
        return float(self.gaps.sum() / self.counts.sum())

    def draw(self, count: int, mean_gap: float, random: Generator) -> Floats:
        """Returns the times of `count` new orders, at the pace of `mean_gap`.

        Single orders come sooner or later. Groups keep their days, and grow or shrink.
        """
        if self.counts.mean() < _GROUPED_FROM:
            gaps = random.choice(self.gaps, count)
            return np.cumsum(gaps) / gaps.mean() * mean_gap
        wanted = max(round(count * mean_gap / self.gaps.mean()), 1)
        runs = random.integers(len(self.gaps), size=(-(-wanted // _BLOCK_LENGTH), 1)) + np.arange(
            _BLOCK_LENGTH
        )
        drawn = runs.ravel()[:wanted] % len(self.gaps)
        so_far = np.cumsum(self.counts[drawn]) / self.counts[drawn].sum()
        group = np.searchsorted(so_far, (np.arange(count) + 0.5) / count)
        return np.cumsum(self.gaps[drawn])[group]


def poisson_arrivals(count: int, mean_gap: float, random: Generator) -> Floats:
    gaps = random.exponential(size=count)
    return np.cumsum(gaps) / gaps.mean() * mean_gap


def believed_load(found: float, arrivals: int, *, recent_only: bool) -> float:
    """Returns the load that was found, but one above full load only if it is beyond chance.

    Open orders are most numerous just after a rush, so their load is believed only by degrees.
    """
    sure = found / _margin(arrivals) ** (1 if recent_only else 0.5)
    if sure <= _LEAST_MARGIN * FULL_LOAD:
        return min(found, FULL_LOAD)
    return min(found, sure**_GROWING_TRUST) if recent_only else found


def likely_load(estimate: float, arrivals: int) -> LoadRange:
    """Returns the loads to tune for. They lean to the high end, where a rule matters most."""
    high = min(max(estimate * _margin(arrivals), 0.05), FULL_LOAD)
    low = np.clip(estimate / _margin(arrivals), 0.85 * high, USUAL_LOAD.low * high)
    return LoadRange(float(min(low, estimate)), float(high))


def coming_load(estimate: float, arrivals: int) -> LoadRange:
    """Returns the loads to expect in the next weeks, evenly around the estimate."""
    middle = min(estimate, _HIGHEST_COMING_LOAD)
    margin = min(_margin(arrivals), max(FULL_LOAD / middle, _LEAST_MARGIN))
    return LoadRange(middle / margin, middle * margin)


def _margin(arrivals: int) -> float:
    """Returns two standard errors of a load, as a factor. Orders vary in number and work."""
    return math.exp(2 * 1.5 / math.sqrt(arrivals))


def makespan_at_full_load(book: Shop) -> float:
    """Returns the working time that these orders need if they are all there at once.

    Simulating it allows for calendars, alternatives and breakdowns alike. Set-ups that depend on
    the sequence count half, as a good rule saves about that much of them.
    """
    count = len(book.jobs)
    at_once = np.zeros(len(book.center))  # waits and material hold up an order, but no machine
    flooded = replace(
        book,
        release=np.zeros(count),
        due=np.arange(count, dtype=float),
        wait=at_once,
        not_before=at_once,
    )
    unchanging = replace(flooded, setup=book.fixed_setup, changeovers=None)
    shops = [flooded, unchanging] if book.has_changeovers else [flooded]
    if book.breakdowns:
        shops = [scenarios(shop, 0, 1, 0, TRAINING)[0] for shop in shops]
    simulator = Simulator(shops, detailed=True)  # as drawn books are, which spares compiling
    makespan = simulator.scores(Setting.of(edd))[:, OBJECTIVES.index("makespan")].mean()
    busiest = (work_by_center(flooded) / flooded.machines).max()
    # The shop fills and empties once, which takes about the time of one order.
    return float(max(makespan - flooded.work.mean(), makespan / 2, min(busiest, makespan)))
