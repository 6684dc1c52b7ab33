"""The memory layout of a queue, which a compiled rule and its callers share.

Waiting jobs fill slots 0 to n - 1, in no particular order. Slots come in blocks of eight, and a
block holds each field's eight values side by side. Unused slots of the last block hold old values.
"""

from collections.abc import Callable
from math import inf
from typing import TypeVar

import numpy as np
from numba import types
from numpy.typing import NDArray

from rules.compiled.jit import inlined
from rules.compiled.lanes import LANES, Lanes, lane_numbers, load, smallest, spread, where
from rules.compiled.pointers import Pointer
from rules.policies import place_of

# Offsets of the fields in a block.
(
    DURATION,
    WORK_LEFT,
    WORK,
    DUE,
    RELEASE,
    WEIGHT,
    JOINED,
    NEXT_DURATION,
    NEXT_CENTER,  # the index, in the shop's state, of the work waiting at the next centre
    TICKET,  # the order of joining the queue, in steps of TICKET_STEP
    JOB,
    PRIVATE_DUE,  # this field and the next two are ECR-II's, and travel with the job
    EXTENSIONS,
    EXPEDITE,
    SCRATCH,
    OPERATIONS_LEFT,  # the fields from here on are kept only for rules that look ahead
    CENTER_AFTER_NEXT,
    LN_WORK_LEFT,
    LN_WEIGHT,
    PRICED_WORK,  # the fields from here on are filled in before a pick, for rules that use prices
    BACKLOG_AHEAD,
    FEED,
    BLOCK,
) = range(0, 23 * LANES, LANES)
SETUP = SCRATCH  # filled in before a pick; it counts only if the shop's MEAN_SETUP is above 0

# This exceeds any slot number, so ticket + slot sorts by ticket and still encodes the slot.
TICKET_STEP = 1 << 22

# The shop's state. From FIRST_CENTER on it holds the work waiting at each centre, whose backlog
# lies at the same index plus the value at TO_BACKLOG.
(
    NOW,
    TICKS_PER_UNIT,
    MEAN_SETUP,
    CROWD,
    HORIZON,
    UTILIZATION,  # of the centre whose pick it is
    LOOKED_AT,  # how many leading slots the rule has already seen at this pick, or PROPOSALS
    TO_MEMORY,  # where in the floats a queue rule keeps MEMORY numbers for each JOB
    WRONG_LENGTH,  # a queue rule sets this if it fails for want of one value for each job
    TO_BACKLOG,
    NO_CENTER,
    FIRST_CENTER,
) = range(12)
PROPOSALS = -1  # the jobs are copies of the picks of several centres
MEMORY = 4

_FLOATS = types.CPointer(types.float64)
# pick(floats, offset of the queue in them, n, shop state, offset of the centre in it, parameters)
# gives the chosen slot + 1. It gives FAILED for NaN, as numba does when compiled code raises.
# The policies' values follow the rule's own parameters.
PICK = types.intp(_FLOATS, types.intp, types.intp, _FLOATS, types.intp, _FLOATS)
FAILED = 0
WEIGHT_FIRST = place_of("weight-first")
Numbers = Pointer[float]
Pick = Callable[[Numbers, int, int, Numbers, int, Numbers], int]
Best = tuple[Lanes, Lanes]  # each lane's best value so far, and its ticket + slot
_Count = TypeVar("_Count", int, NDArray[np.int64])


def slot_offset(slot: _Count) -> _Count:
    """Returns the offset of a slot's first field from the start of its queue."""
    return (slot >> 3) * BLOCK + (slot & 7)


at = inlined(slot_offset)


def room(n: _Count) -> _Count:
    """Returns the number of floats that a queue of n jobs takes."""
    return -(-n // LANES) * BLOCK


@inlined
def blocks(n: int) -> int:
    return (n + 7) >> 3


@inlined
def in_use(block: int, n: int) -> int:
    return lane_numbers() < n - block * LANES


@inlined
def weight_to_win(floats: Numbers, queue: int, n: int, weight_first: float) -> float:
    """Returns the weight that a job needs to be picked: the greatest, or 0 without the policy."""
    if not weight_first:
        return 0.0
    most = spread(0.0)
    for block in range(blocks(n)):
        weights = load(floats, queue + block * BLOCK + WEIGHT)
        most = where((most < weights) & in_use(block, n), weights, most)
    return -smallest(0 - most)


@inlined
def can_win(floats: Numbers, queue: int, block: int, n: int, weight: float) -> int:
    """Returns a mask of the block's jobs that weigh at least `weight`."""
    if weight:
        return in_use(block, n) & (load(floats, queue + block * BLOCK + WEIGHT) >= weight)
    return in_use(block, n)


@inlined
def keep_better(
    best: Best, values: Lanes, floats: Numbers, queue: int, block: int, n: int, weight: float
) -> Best:
    """Returns each lane's smallest (value, ticket + slot) so far. Ties go to the first to join."""
    best_values, best_tickets = best
    tickets = load(floats, queue + block * BLOCK + TICKET) + (lane_numbers() + block * LANES)
    tie_won = (values == best_values) & (tickets < best_tickets)
    better = ((values < best_values) | tie_won) & can_win(floats, queue, block, n, weight)
    return where(better, values, best_values), where(better, tickets, best_tickets)


@inlined
def winner(best: Best) -> int:
    """Returns the slot that is best over all lanes."""
    values, tickets = best
    return int(smallest(where(values == smallest(values), tickets, inf))) & (TICKET_STEP - 1)
