"""Measures each work centre's overrun, noise and availability from the history."""

from typing import NamedTuple

import numpy as np

from tuner.calibration.occupancy import Occupancy
from tuner.calibration.timeline import (
    OVERLAP_TOLERANCE,
    Timeline,
    capacity,
    outlier_limit,
    worked_by,
)
from tuner.common.types import Floats, Ints
from tuner.model.shop import NONE

MIN_STEPS = 10  # with recorded times, for a centre's figures to count


class CenterFigures(NamedTuple):
    """A work centre's measured figures, with NaN for those that the history does not show."""

    work_center: str
    steps: int  # with recorded times
    overrun: float  # actual over planned time
    noise: float
    availability: float  # the share of the time in which it ran, while it had work
    efficiency: float  # what its run times are divided by, to allow for overrun and lost time
    machines_at_work: int  # the number of machines that the history suggests


class Usage(NamedTuple):
    """How the machines were used during some part of the history."""

    availability: Floats  # by centre, as is the next
    machines_at_work: Ints
    lost: Floats  # by operation: how long a machine stood, with work waiting, just before it began


def measure_centers(timeline: Timeline, usage: Usage, changeovers: Floats) -> list[CenterFigures]:
    """Returns each centre's figures. `changeovers` has each operation's planned changeover."""
    shop = timeline.shop
    rows = timeline.rows
    planned = (shop.duration + shop.fixed_setup)[rows] + changeovers
    run = shop.origin.recorded.run[rows] if shop.origin.recorded else shop.duration[rows]
    has_efficiency_column = any(column.field == "efficiency" for column in shop.origin.columns)
    fixed_time = planned - (shop.duration[rows] if has_efficiency_column else run)
    found = []
    for place, here in enumerate(timeline.operations_at):
        timed = here[timeline.is_timed[here] & (planned[here] > 0)]
        figures = CenterFigures(shop.centers[place], len(timed), np.nan, np.nan, np.nan, np.nan, 0)
        if figures.steps:
            actual = timeline.time[timed]
            taken = actual.sum() / np.nan_to_num(usage.availability[place], nan=1)
            run_time = max(taken - fixed_time[timed].sum(), 0.1 * taken)
            figures = figures._replace(
                overrun=actual.sum() / planned[timed].sum(),
                noise=np.nan
                if timeline.actuals.are_planned_times
                else _noise(actual, planned[timed]),
                availability=usage.availability[place],
                efficiency=run[timed].sum() / run_time,
                machines_at_work=int(usage.machines_at_work[place]),
            )
        found.append(figures)
    return found


def _noise(actual: Floats, planned: Floats) -> float:
    """Returns the coefficient of variation of actual over planned time, weighted by the plan."""
    ratio = actual / planned
    logarithm = np.log(ratio)
    weights = planned * (np.abs(logarithm - np.median(logarithm)) <= outlier_limit(logarithm))
    mean = np.average(ratio, weights=weights)
    return float(np.sqrt(np.average((ratio - mean) ** 2, weights=weights)) / mean)


def usage_of(timeline: Timeline, first: float, last: float) -> Usage:
    """Returns how the machines were used between these times."""
    shop = timeline.shop
    usage = Usage(
        np.full(len(shop.centers), np.nan), shop.machines.copy(), np.zeros(shop.operations)
    )
    is_queued = np.isfinite(timeline.ready) & shop.needs_machine[timeline.rows]
    for place, here in enumerate(timeline.operations_at):
        if timeline.is_timed[here].any():
            queued = here[is_queued[here]]
            found = _usage_at(timeline, place, queued, np.array([first, last]))
            usage.availability[place], usage.machines_at_work[place], usage.lost[queued] = found
    return usage


def _usage_at(
    timeline: Timeline, place: int, queued: Ints, bounds: Floats
) -> tuple[float, int, Floats]:
    """Returns the centre's availability, machines in use, and the time lost before each start."""
    shop = timeline.shop
    here = timeline.operations_at[place]
    own = timeline.spans_at[place]
    ready = timeline.ready[queued]
    begin, end, arrived, began, (first, last) = moments = [
        worked_by(shop, place, times.clip(0))
        for times in (
            timeline.spans.begin[own],
            timeline.spans.end[own],
            ready,
            np.fmax(np.fmin(timeline.begin[queued], timeline.now), ready),
            bounds,
        )
    ]
    occupancy = Occupancy.of(*moments)
    busy = occupancy.running(begin, end)
    machines = capacity(shop, place)

    def total(values: Floats) -> float:
        return float(occupancy.integral(values, first, last))

    at_work = int(shop.machines[place])
    if total(np.maximum(busy - machines, 0)) > OVERLAP_TOLERANCE * total(busy):
        while total(np.maximum(busy - at_work, 0)) > OVERLAP_TOLERANCE / 5 * total(busy):
            at_work += 1
    worked = total(np.minimum(busy, machines))
    before = np.zeros(len(queued))
    if not worked or np.isinf(machines) or (shop.needs[timeline.rows[here]] != NONE).any():
        return np.nan, at_work, before  # a machine may idle for a batch or a crew
    idle_with_work = np.minimum(np.maximum(machines - busy, 0), occupancy.running(arrived, began))
    # Steps without any time stamp filled some of the gaps.
    unstamped = timeline.time[here[timeline.done[here] & np.isnan(timeline.begin[here])]].sum()
    unstamped = min(unstamped * worked / (end - begin).sum(), total(idle_with_work))
    lost = total(idle_with_work) - unstamped
    while (
        at_work > 1
        and lost > 0.02 * worked
        and total(np.where(busy >= at_work, 1.0, 0)) < 0.002 * worked
    ):
        at_work -= 1  # a machine that never runs, although work waits

    order = np.argsort(began, kind="stable")
    so_far = occupancy.integral(idle_with_work, first, np.maximum(began[order], first))
    before[order] = np.diff(so_far, prepend=0) * lost / max(lost + unstamped, 1e-9)
    return (worked + unstamped) / (worked + unstamped + lost), at_work, before
