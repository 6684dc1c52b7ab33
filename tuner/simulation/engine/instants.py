"""Orders the picks at one instant, where machines may be held.

A job that starts at this very instant is on its way too. So a pick is deferred while another centre
could still start a challenger to it, and no hold depends on the order in which centres are visited.
"""

from rules.compiled import queue as q
from rules.compiled.internals import trailing_zeros
from rules.compiled.jit import inlined
from rules.compiled.lanes import load, set_lanes, spread
from tuner.simulation.engine import crews, holds, queues, readiness
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def depends_on_others(sim: Simulation, center_id: int) -> bool:
    """Returns whether an undecided centre could still start a challenger to this centre's pick."""
    for word in range((sim.shop.centers + 63) >> 6):
        # A crew that comes back marks no centre.
        marks = -1 if sim.constrained else sim.changed[word] | sim.deferred[word]
        while marks:
            source = word * 64 + trailing_zeros(marks)
            marks &= marks - 1
            if source >= sim.shop.centers:
                return False
            if source != center_id and _could_send(sim, source, center_id):
                return True
    return False


@inlined
def _could_send(sim: Simulation, source: int, target: int) -> bool:
    if not readiness.has_job_and_machine(sim, source):
        return False
    center = sim.centers[source]
    found = 0
    target_index = spread(float(q.FIRST_CENTER + target))
    window = spread(holds.window(sim, target))
    for block in range(q.blocks(center.waiting)):
        first = center.queue + block * q.BLOCK
        bound_for_target = load(sim.slots, first + q.NEXT_CENTER) == target_index
        in_time = window >= load(sim.slots, first + q.DURATION)
        found |= set_lanes(bound_for_target & in_time & q.in_use(block, center.waiting))
    return found != 0 and (center.deferred or readiness.candidates(sim, source) > 0)


@inlined
def set_deferred(sim: Simulation, center_id: int, is_deferred: bool) -> None:
    """Defers a centre's pick or ends that. A deferred pick reserves the crews that it needs."""
    sim.centers[center_id].deferred = is_deferred
    sim.deferred[center_id >> 6] ^= 1 << (center_id & 63)
    if sim.constrained:
        crews.reserve(sim, center_id, 1 if is_deferred else -1)


@inlined
def resume(sim: Simulation) -> int:
    """Ends the deferral of the next pick to settle, and returns its centre, or NONE.

    Where picks depend on each other in a cycle, the shortest goes first, as it is the likeliest
    to be waited for.
    """
    best = NONE
    least = (2, 0.0, 0)
    for word in range((sim.shop.centers + 63) >> 6):
        marks = sim.deferred[word]
        while marks:
            center_id = word * 64 + trailing_zeros(marks)
            marks &= marks - 1
            index = queues.job_in(sim, center_id, sim.centers[center_id].proposed)
            duration = sim.operations[sim.jobs[index].operation].duration
            rank = (int(depends_on_others(sim, center_id)), duration, index)
            if rank < least:
                best = center_id
                least = rank
    if best != NONE:
        set_deferred(sim, best, False)
    return best
