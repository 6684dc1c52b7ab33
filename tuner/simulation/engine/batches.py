"""Machines that take a load of several jobs: which jobs may begin one, and how it is filled.

The first job of a load holds the machine, and the others ride along.
"""

from rules import policies
from rules.compiled.jit import inlined
from rules.policies import ROOM_TO_ROUND
from tuner.simulation.engine import crews, events, machines, picks, queues
from tuner.simulation.engine.state import NONE, OperationDetail, Simulation

_BATCH_MIN = policies.place_of("batch-min")
_BATCH_WAIT = policies.place_of("batch-wait")
_BATCH_FILL = policies.place_of("batch-fill")
_is_full_enough = inlined(policies.is_full_enough)
_batch_patience = inlined(policies.batch_patience)


@inlined
def ready(sim: Simulation, place: int, count: int) -> int:
    """Of the first jobs in the queue, how many may begin a load by the policy. They go first."""
    center = sim.centers[place]
    if not (count and center.largest_load and sim.policy[_BATCH_MIN] + sim.policy[_BATCH_FILL]):
        return count
    for slot in range(count):
        detail = _detail(sim, queues.job_in(sim, place, slot))
        sim.fills[detail.setup_family] += detail.size / center.largest_load
    allowed = queues.to_front(sim, place, count, _has_waited_enough, place)
    fullest = 0.0
    for slot in range(allowed):
        fullest = max(fullest, _fill(sim, queues.job_in(sim, place, slot)))
    allowed = queues.to_front(sim, place, allowed, _fills, sim.policy[_BATCH_FILL] * fullest)
    first_timeout = events.NEVER
    for slot in range(count):
        index = queues.job_in(sim, place, slot)
        sim.fills[_detail(sim, index).setup_family] = 0
        first_timeout = min(first_timeout, _timeout(sim, index))
    if not allowed:
        machine = machines.best(sim, place, sim.jobs[queues.job_in(sim, place, 0)].operation)
        events.expect_machine(sim, machine, first_timeout)
    return allowed


@inlined
def _detail(sim: Simulation, index: int) -> OperationDetail:
    return sim.details[sim.jobs[index].operation]


@inlined
def _fill(sim: Simulation, index: int) -> float:
    """The share of a load that the job's family could fill now."""
    return min(sim.fills[_detail(sim, index).setup_family], 1.0)


@inlined
def _fills(sim: Simulation, index: int, share: float) -> bool:
    return _is_full_enough(share, _fill(sim, index))


@inlined
def _has_waited_enough(sim: Simulation, index: int, _: int) -> bool:
    return _fills(sim, index, sim.policy[_BATCH_MIN]) or sim.shop.now >= _timeout(sim, index)


@inlined
def _timeout(sim: Simulation, index: int) -> int:
    job = sim.jobs[index]
    duration = sim.operations[job.operation].duration
    return job.joined_at + round(_batch_patience(sim.policy[_BATCH_WAIT], duration))


@inlined
def fill(sim: Simulation, place: int, first: int, machine: int) -> bool:
    """In the rule's order, with jobs of the first one's family that fit. False if it fails."""
    center = sim.centers[place]
    last = first
    family = _detail(sim, first).setup_family
    room = center.largest_load * ROOM_TO_ROUND - _detail(sim, first).size
    count = center.waiting
    while True:
        count = queues.to_front(sim, place, count, _fits, (family, room, machine))
        if count == 0:
            return True
        slot = picks.ask(sim, place, count)
        if slot == NONE:
            return False
        count -= 1
        queues.swap(sim, place, slot, count)  # so that leaving keeps those that fit in front
        rider = queues.leave(sim, place, count)
        crews.claim(sim, rider, machine)
        sim.jobs[last].rider = rider
        last = rider
        room = room - _detail(sim, rider).size


@inlined
def _fits(sim: Simulation, index: int, load: tuple[int, float, int]) -> bool:
    (family, room, machine) = load
    detail = _detail(sim, index)
    alike = detail.setup_family == family
    return alike and detail.size <= room and crews.can_join(sim, index, machine)
