"""How fast new orders come: the load that they put on the shop, and the gaps between them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from rules.benchmark import edd
from rules.errors import InputError
from rules.setting import Setting
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.scenarios import TRAINING, scenarios
from tuner.model.shop import Shop
from tuner.model.utilisation import work_by_center
from tuner.simulation.objectives import OBJECTIVES
from tuner.simulation.simulator import Simulator
from tuner.tuning.instances.orders import FEWEST_KNOWN

Load: TypeAlias = float | str | Sequence[float | str]
_FULL = 1.0  # no shop stays above this for long: it works overtime, or turns orders down
_MOST = 2.0


class LoadRange(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{100 * end:.0f}" for end in self)) + " %"


USUAL_LOAD = LoadRange(0.88, _FULL)


def parse_load(given: Load) -> LoadRange:
    def share(text: str) -> float:
        number = float(text.strip().removesuffix("%"))
        if "%" in text or number > 5:
            return number / 100
        return number

    try:
        if isinstance(given, str):
            parts = given.split(":")
        else:
            parts = np.ravel(given).tolist()
        ends = [share(str(part)) for part in parts]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not 0.01 <= ends[0] <= ends[-1] <= _MOST:
        raise InputError(
            f"{option('load')} must be from 1 to {100 * _MOST:.0f} % of the bottleneck's capacity,"
            f" as in 90% or 0.9, or a range such as 0.8:0.95, not {given!r}"
        )
    return LoadRange(ends[0], ends[-1])


def gaps_between(arrivals: Floats, *, recent_only: bool) -> Floats | None:
    """The times between an export's arrivals, if it has enough of them.

    Among open orders, the older ones are thinned out by those that were finished, so only the
    recent half shows the pace. Otherwise stragglers at both ends are left out.
    """
    times = np.sort(arrivals[~np.isnan(arrivals)])
    if len(times) <= FEWEST_KNOWN:
        return None
    first, last = np.quantile(times, (0.5, 1) if recent_only else (0.05, 0.95), method="nearest")
    gaps = np.diff(times[(times > first) & (times <= last)], prepend=first)
    return gaps if len(gaps) >= FEWEST_KNOWN else None


def likely_load(estimate: float, arrivals: int) -> LoadRange:
    """So few arrivals leave the load unsure. A rule matters most at the high end of that."""
    error = 1.5 / math.sqrt(arrivals)  # of the logarithm: of their number and of their work
    high = min(max(estimate * math.exp(2 * error), 0.05), _FULL)
    low = np.clip(estimate * math.exp(-2 * error), 0.85 * high, USUAL_LOAD.low * high)
    return LoadRange(float(min(low, estimate)), float(high))


def time_to_clear(book: Shop) -> float:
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
    if book.has_changeovers:
        shops = [flooded, unchanging]
    else:
        shops = [flooded]
    if book.breakdowns:
        shops = [scenarios(shop, 0, 1, 0, TRAINING)[0] for shop in shops]
    makespan = Simulator(shops).scores(Setting.of(edd))[:, OBJECTIVES.index("makespan")].mean()
    busiest = (work_by_center(flooded) / flooded.machines).max()
    # The shop fills and empties once, which takes about the time of one order.
    return float(max(makespan - flooded.work.mean(), makespan / 2, min(busiest, makespan)))
