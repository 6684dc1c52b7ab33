"""Picks at one instant, where machines may be held.

A job that starts at this very instant is on its way too. So a pick is put off while another centre
could still start a challenger to it, and no hold hangs on the order in which centres are visited.
"""

from rules.compiled import queue as q
from rules.compiled.internals import trailing_zeros
from rules.compiled.jit import inlined
from rules.compiled.lanes import load, set_lanes, spread
from tuner.simulation.engine import crews, holds, queues, readiness
from tuner.simulation.engine.state import NONE, Simulation


@inlined
def depends_on_others(sim: Simulation, place: int) -> bool:
    """Whether a centre that has yet to decide could start a challenger to the pick at this one."""
    for word in range((sim.shop.centers + 63) >> 6):
        # A crew that comes back marks no centre.
        marks = -1 if sim.constrained else sim.changed[word] | sim.put_off[word]
        while marks:
            source = word * 64 + trailing_zeros(marks)
            marks &= marks - 1
            if source >= sim.shop.centers:
                return False
            if source != place and _could_send(sim, source, place):
                return True
    return False


@inlined
def _could_send(sim: Simulation, source: int, target: int) -> bool:
    if not readiness.has_job_and_machine(sim, source):
        return False
    center = sim.centers[source]
    found = 0
    there = spread(float(q.FIRST_CENTER + target))
    window = spread(holds.window(sim, target))
    for block in range(q.blocks(center.waiting)):
        first = center.queue + block * q.BLOCK
        bound_there = load(sim.slots, first + q.NEXT_CENTER) == there
        in_time = window >= load(sim.slots, first + q.DURATION)
        found |= set_lanes(bound_there & in_time & q.in_use(block, center.waiting))
    return found != 0 and (center.put_off or readiness.candidates(sim, source) > 0)


@inlined
def put_off(sim: Simulation, place: int, is_put_off: bool) -> None:
    """Begin or end that. In the meantime, the pick keeps the members of crews that it needs."""
    sim.centers[place].put_off = is_put_off
    sim.put_off[place >> 6] ^= 1 << (place & 63)
    if sim.constrained:
        crews.reserve(sim, place, 1 if is_put_off else -1)


@inlined
def resume(sim: Simulation) -> int:
    """The centre whose pick is settled next, or NONE.

    Where picks hang on each other in a circle, the shortest goes first: it is the likeliest to
    be waited for.
    """
    best = NONE
    least = (2, 0.0, 0)
    for word in range((sim.shop.centers + 63) >> 6):
        marks = sim.put_off[word]
        while marks:
            place = word * 64 + trailing_zeros(marks)
            marks &= marks - 1
            index = queues.job_in(sim, place, sim.centers[place].proposed)
            duration = sim.operations[sim.jobs[index].operation].duration
            rank = (int(depends_on_others(sim, place)), duration, index)
            if rank < least:
                best = place
                least = rank
    if best != NONE:
        put_off(sim, best, False)
    return best
