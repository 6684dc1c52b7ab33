"""Operations on time spans, which are given as arrays of begins and ends."""

import heapq

import numpy as np

from tuner.common.types import Floats

Spans = tuple[Floats, Floats]  # begins and ends


def lowest_free(begin: Floats, end: Floats) -> list[int]:
    """Returns for each span the lowest number that no other span holds when it begins."""
    numbers = [0] * len(begin)
    begins = begin.tolist()
    ends = end.tolist()
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for index in np.lexsort((end, begin)).tolist():
        while busy and busy[0][0] <= begins[index]:
            heapq.heappush(free, heapq.heappop(busy)[1])
        numbers[index] = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (ends[index], numbers[index]))
    return numbers


def time_in(begin: Floats, end: Floats, until: Floats) -> Floats:
    """Returns for each time in `until` the total length of the spans before it."""
    return _time_since(begin, until) - _time_since(end, until)


def _time_since(moments: Floats, until: Floats) -> Floats:
    count = np.searchsorted(ordered := np.sort(moments), until)
    return count * until - np.append(0, np.cumsum(ordered))[count]


def at_least(count: int, begin: Floats, end: Floats) -> Spans:
    """Returns the spans in which at least `count` of the given spans overlap."""
    moments = np.append(begin, end)
    steps = np.repeat([1, -1], len(begin))
    order = np.lexsort((steps, moments))
    crowded = np.flatnonzero(np.cumsum(steps[order]) >= count)
    return moments[order[crowded]], moments[order[crowded + 1]]
