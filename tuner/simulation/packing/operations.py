"""Packs the operations: the values that a rule sees, and the details that only the engine uses."""

import numpy as np

from rules.compiled import queue as q
from tuner.common.types import Floats, Ints
from tuner.model.assemblies import work_above
from tuner.model.shop import Realisation, Shop
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE
from tuner.simulation.engine.tables import table
from tuner.simulation.ticks import spans_in_ticks

_MIN_DURATION = 2.0**-10  # rules divide by p, even if an operation is only a changeover
_AS_PLANNED = np.ones(1)


def operation_tables(
    shop: Shop, scale: float, family: Ints, needs: Ints, detailed: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Floats]:
    """Returns the tables of operations, details and route steps, and each job's total work."""
    work, setup, wait = (
        spans_in_ticks(spans, scale) for spans in (shop.duration, shop.setup, shop.wait)
    )
    real = shop.needs_machine
    job = shop.job_of
    operation = shop.operation_of
    duration = work + setup * (family == 0)
    frozen = shop.frozen_ranks
    shortest = shop.shortest_rows(np.where(frozen, -1.0, duration + wait))  # a frozen one is taken
    before = np.append(0, np.cumsum((duration + wait)[shortest]))  # by operation, through the shop
    ends = np.append(operation, len(shortest))[shop.first_operation]
    own_work = np.diff(before[ends])
    above = work_above(own_work, shop.parent, shop.counted)
    later = before[ends[1:]][job] - before[operation + 1] + above[job]
    duration = np.where(real, np.maximum(duration, _MIN_DURATION), 0)

    # The next operation that needs a machine, by its shortest alternative.
    following = np.append(np.flatnonzero(real[shortest]), len(shortest))[np.cumsum(real[shortest])]
    has_next = following[operation] < ends[1:][job]
    next_row = np.append(shortest, 0)[following[operation]]
    operations = table(
        state.OperationRow,
        len(duration),
        center=np.where(real, shop.center, NONE),
        next_center=np.where(has_next, q.FIRST_CENTER + shop.center[next_row], q.NO_CENTER),
        duration=duration,
        work_left=duration + wait + later,
        next_duration=duration[next_row] * has_next,
    )
    with_machine = np.append(0, np.cumsum(real[shortest]))
    steps = table(
        state.RouteStep,
        len(duration),
        left=with_machine[ends[1:]][job] - with_machine[operation],
        shortest=shortest[operation],
        next=np.where(has_next, next_row, NONE),
        center_after_next=np.where(has_next, operations["next_center"][next_row], q.NO_CENTER),
    )
    details = table(state.OperationDetail, 0)
    if detailed:
        after = np.searchsorted(operation, operation, "right")
        details = table(
            state.OperationDetail,
            len(duration),
            following=after,
            job=job,
            needs=needs,
            frozen=frozen,
            size=shop.size,
            setup_family=family,
            setup=setup,
            planned_wait=wait,
            not_before=np.rint(shop.earliest_starts * scale),
        )
        fill_in_realisation(details, shop, scale)
    return operations, details, steps, np.maximum(own_work + above, _MIN_DURATION)


def fill_in_realisation(details: np.ndarray, shop: Shop, scale: float) -> None:
    factors = shop.realisation or Realisation(_AS_PLANNED, _AS_PLANNED, _AS_PLANNED, 0)
    details["setup_factor"] = factors.setup
    details["work"] = spans_in_ticks(shop.duration * factors.duration, scale)
    details["wait"] = spans_in_ticks(shop.wait * factors.wait, scale)
