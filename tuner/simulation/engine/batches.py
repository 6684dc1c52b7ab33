"""Batch machines: which jobs may begin a batch, and how it is filled.

The first job of a batch holds the machine, and the others are chained to it.
"""

from rules import policies
from rules.compiled.jit import inlined
from rules.policies import ROOM_TO_ROUND
from tuner.simulation.engine import crews, events, frozen, machines, picks, queues
from tuner.simulation.engine.state import NONE, OperationDetail, Simulation

_BATCH_MIN = policies.place_of("batch-min")
_BATCH_WAIT = policies.place_of("batch-wait")
_BATCH_FILL = policies.place_of("batch-fill")
_is_full_enough = inlined(policies.is_full_enough)
_batch_patience = inlined(policies.batch_patience)


@inlined
def ready(sim: Simulation, center_id: int, count: int) -> int:
    """Moves the jobs that may begin a batch to the front of the first `count`, and counts them."""
    center = sim.centers[center_id]
    if not (count and center.batch_capacity and sim.policy[_BATCH_MIN] + sim.policy[_BATCH_FILL]):
        return count
    for slot in range(count):
        detail = _detail(sim, queues.job_in(sim, center_id, slot))
        sim.fills[detail.setup_family] += detail.size / center.batch_capacity
    weight = queues.weight_to_win(sim, center_id, count)
    allowed = queues.to_front(sim, center_id, count, _may_begin, weight)
    fullest = 0.0
    for slot in range(allowed):
        fullest = max(fullest, _fill(sim, queues.job_in(sim, center_id, slot)))
    allowed = queues.to_front(sim, center_id, allowed, _fills, sim.policy[_BATCH_FILL] * fullest)
    first_timeout = events.NEVER
    for slot in range(count):
        index = queues.job_in(sim, center_id, slot)
        sim.fills[_detail(sim, index).setup_family] = 0
        if sim.jobs[index].seen_weight >= weight:
            first_timeout = min(first_timeout, _timeout(sim, index))
    if not allowed:
        machine = machines.best(
            sim, center_id, sim.jobs[queues.job_in(sim, center_id, 0)].operation
        )
        events.expect_machine(sim, machine, first_timeout)
    return allowed


@inlined
def _detail(sim: Simulation, index: int) -> OperationDetail:
    return sim.details[sim.jobs[index].operation]


@inlined
def _fill(sim: Simulation, index: int) -> float:
    """Returns the share of a batch that the job's family could fill now."""
    return min(sim.fills[_detail(sim, index).setup_family], 1.0)


@inlined
def _fills(sim: Simulation, index: int, share: float) -> bool:
    return _is_full_enough(share, _fill(sim, index))


@inlined
def _may_begin(sim: Simulation, index: int, weight: float) -> bool:
    if sim.jobs[index].seen_weight < weight:
        return False
    return _fills(sim, index, sim.policy[_BATCH_MIN]) or sim.shop.now >= _timeout(sim, index)


@inlined
def _timeout(sim: Simulation, index: int) -> int:
    job = sim.jobs[index]
    duration = sim.operations[job.operation].duration
    return job.joined_at + round(_batch_patience(sim.policy[_BATCH_WAIT], duration))


@inlined
def fill(sim: Simulation, center_id: int, first: int, machine: int) -> bool:
    """Fills a batch from the first job's family, by the rule. Returns False if the rule fails."""
    center = sim.centers[center_id]
    last = first
    family = _detail(sim, first).setup_family
    room = center.batch_capacity * ROOM_TO_ROUND - _detail(sim, first).size
    count = center.waiting
    while True:
        count = queues.to_front(sim, center_id, count, _fits, (family, room, machine))
        if count == 0:
            return True
        slot = (
            0 if frozen.bring_forward(sim, center_id, count) else picks.ask(sim, center_id, count)
        )
        if slot == NONE:
            return False
        count -= 1
        queues.swap(sim, center_id, slot, count)  # so that leaving keeps those that fit in front
        added = queues.leave(sim, center_id, count)
        crews.claim(sim, added, machine)
        sim.jobs[last].next_in_batch = added
        last = added
        room = room - _detail(sim, added).size


@inlined
def _fits(sim: Simulation, index: int, batch: tuple[int, float, int]) -> bool:
    (family, room, machine) = batch
    detail = _detail(sim, index)
    alike = detail.setup_family == family
    return alike and detail.size <= room and crews.can_join(sim, index, machine)
