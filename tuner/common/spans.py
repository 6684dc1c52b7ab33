"""Spans of time, each from a begin to an end."""

import heapq

import numpy as np

from tuner.common.types import Floats

Spans = tuple[Floats, Floats]  # begins and ends


def lowest_free(begin: Floats, end: Floats) -> list[int]:
    """A number for each span, the lowest that no other has at that time."""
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
    """For each of `until`, the time before it in all the spans together."""
    return _time_since(begin, until) - _time_since(end, until)


def _time_since(moments: Floats, until: Floats) -> Floats:
    count = np.searchsorted(ordered := np.sort(moments), until)
    return count * until - np.append(0, np.cumsum(ordered))[count]


def at_least(count: int, begin: Floats, end: Floats) -> Spans:
    """When so many of the spans, or more, run at once."""
    moments = np.append(begin, end)
    steps = np.repeat([1, -1], len(begin))
    order = np.lexsort((steps, moments))
    crowded = np.flatnonzero(np.cumsum(steps[order]) >= count)
    return moments[order[crowded]], moments[order[crowded + 1]]
