"""How fast new orders come: the load that they put on the shop, and the gaps between them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from rules.benchmark import edd
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.types import Floats, Ints
from tuner.common.wording import option
from tuner.instances.orders import FEWEST_KNOWN
from tuner.model.scenarios import TRAINING, parse_share, scenarios
from tuner.model.shop import Shop
from tuner.model.utilisation import work_by_center
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator

Load: TypeAlias = float | str | Sequence[float | str]
_FULL = 1.0  # no shop stays above this for long: it works overtime, or turns orders down
OVERLOAD = 1.2  # a higher load by the dates is hardly chance
_MOST = 2.0
_FEWEST_GAPS = 3
_IN_BATCHES = 1.2  # orders at one moment, on average
_RUN = 5  # batches that are drawn in a row, so that a week keeps its shape


class LoadRange(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{100 * end:.0f}" for end in self)) + " %"


USUAL_LOAD = LoadRange(0.88, _FULL)


def parse_load(given: Load) -> LoadRange:
    parts = given.split(":") if isinstance(given, str) else np.ravel(given).tolist()
    ends = list(map(parse_share, parts))
    if len(ends) not in (1, 2) or not 0.01 <= ends[0] <= ends[-1] <= _MOST:
        raise InputError(
            f"{option('load')} must be from 1 to {100 * _MOST:.0f} % of the bottleneck's capacity,"
            f" as in 90% or 0.9, or a range such as 0.8:0.95, not {given!r}"
        )
    return LoadRange(ends[0], ends[-1])


class Arrivals(NamedTuple):
    """The moments at which an export's orders came: singly, or by the day or the week."""

    gaps: Floats  # before each moment
    counts: Ints  # of the orders that came then

    @classmethod
    def of(cls, times: Floats, *, recent_only: bool) -> "Arrivals | None":
        """None if there are too few to show a pace.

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
        found = cls(np.diff(moments[first : last + 1]), counts[first + 1 : last + 1])
        return found if found.counts.sum() >= FEWEST_KNOWN else None

    @property
    def mean_gap(self) -> float:
        """Between two orders."""
        return float(self.gaps.sum() / self.counts.sum())

    def draw(self, count: int, mean_gap: float, random: Generator) -> Floats:
        """The times of `count` new orders, at another pace.

        Single orders come sooner or later. Batches keep their days, and grow or shrink.
        """
        if self.counts.mean() < _IN_BATCHES:
            gaps = random.choice(self.gaps, count)
            return np.cumsum(gaps) / gaps.mean() * mean_gap
        wanted = max(round(count * mean_gap / self.gaps.mean()), 1)
        runs = random.integers(len(self.gaps), size=(-(-wanted // _RUN), 1)) + np.arange(_RUN)
        drawn = runs.ravel()[:wanted] % len(self.gaps)
        so_far = np.cumsum(self.counts[drawn]) / self.counts[drawn].sum()
        batch = np.searchsorted(so_far, (np.arange(count) + 0.5) / count)
        return np.cumsum(self.gaps[drawn])[batch]


def poisson_arrivals(count: int, mean_gap: float, random: Generator) -> Floats:
    gaps = random.exponential(size=count)
    return np.cumsum(gaps) / gaps.mean() * mean_gap


def likely_load(estimate: float, arrivals: int) -> LoadRange:
    """The loads that so few arrivals leave likely. A rule matters most at the high end."""
    high = min(max(estimate * _margin(arrivals), 0.05), _FULL)
    low = np.clip(estimate / _margin(arrivals), 0.85 * high, USUAL_LOAD.low * high)
    return LoadRange(float(min(low, estimate)), float(high))


def coming_load(estimate: float, arrivals: int) -> LoadRange:
    """The loads of the next weeks. Unlike `likely_load`, it leans to neither side."""
    middle = min(estimate, OVERLOAD)
    margin = min(_margin(arrivals), max(_FULL / middle, 1.05))
    return LoadRange(middle / margin, middle * margin)


def _margin(arrivals: int) -> float:
    """Two standard errors of a load, as a factor. Both the orders' number and their work vary."""
    return math.exp(2 * 1.5 / math.sqrt(arrivals))


def makespan_at_full_load(book: Shop) -> float:
    """The working time that the shop needs for these orders if they are all there at once.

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
    makespan = Simulator(shops).scores(Setting.of(edd))[:, OBJECTIVES.index("makespan")].mean()
    busiest = (work_by_center(flooded) / flooded.machines).max()
    # The shop fills and empties once, which takes about the time of one order.
    return float(max(makespan - flooded.work.mean(), makespan / 2, min(busiest, makespan)))
