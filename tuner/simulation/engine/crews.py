"""Crews of people or tools: who can start, which centre gets a free member, and until when."""

from rules import policies
from rules.compiled import queue as q
from rules.compiled.jit import inlined
from tuner.simulation.engine import calendars, events, machines, queues, setups
from tuner.simulation.engine.state import IN_SEQUENCE, NONE, Simulation

_CREW_QUEUE = policies.place_of("crew-queue")
_CREW_WAIT = policies.place_of("crew-wait")
_queue_competes = inlined(policies.queue_competes)
_wait_competes = inlined(policies.wait_competes)
UNCLAIMED, FOR_THE_SETUP, FOR_THE_BATCH = range(3)


@inlined
def startable(sim: Simulation, center_id: int) -> int:
    """Moves the jobs whose crews are all free to the front of the queue, and counts them."""
    center = sim.centers[center_id]
    if center.needs != NONE:
        return center.waiting * _all_free(sim, center.needs, True)
    if not center.crewed:
        return center.waiting
    return queues.to_front(sim, center_id, center.waiting, _can_start, center_id)


@inlined
def _can_start(sim: Simulation, index: int, center_id: int) -> bool:
    return can_start(sim, sim.jobs[index].operation, center_id)


@inlined
def can_start(sim: Simulation, operation: int, center_id: int) -> bool:
    needs = sim.details[operation].needs
    return _all_free(sim, needs, True) or (
        _all_free(sim, needs, False) and not _sets_up(sim, operation, center_id)
    )


@inlined
def _sets_up(sim: Simulation, operation: int, center_id: int) -> bool:
    machine = sim.machines[machines.best(sim, center_id, operation)]
    return setups.setup_time(sim, center_id, machine.setup_family, operation) > 0


@inlined
def can_join(sim: Simulation, index: int, machine: int) -> bool:
    """Returns whether the batch about to start on the machine has or can get the job's crews."""
    needs = sim.details[sim.jobs[index].operation].needs
    return needs == NONE or _all_free(sim, needs, setups.needed(sim, machine, index))


@inlined
def _all_free(sim: Simulation, row: int, sets_up: bool) -> bool:
    while row != NONE:
        need = sim.needs[row]
        crew = sim.crews[need.crew]
        if crew.free + crew.claim == 0 and (sets_up or not need.setup_only):
            return False
        row = need.next
    return True


@inlined
def narrow_down(sim: Simulation) -> None:
    """Applies the crew policies: only centres with long queues and long waits stay competing."""
    by_wait = sim.policy[_CREW_WAIT]
    if not (by_wait or sim.policy[_CREW_QUEUE]):
        return
    longest = _keep_the_heaviest(sim)
    longest_wait = 0
    for center_id in range(sim.shop.centers):
        center = sim.centers[center_id]
        if not _queue_competes(sim.policy[_CREW_QUEUE], center.competing, longest):
            center.competing = 0
        if by_wait:
            longest_wait = max(longest_wait, _longest_wait(sim, center_id))
    for center_id in range(sim.shop.centers if longest_wait else 0):
        if not _wait_competes(by_wait, _longest_wait(sim, center_id), longest_wait):
            sim.centers[center_id].competing = 0


@inlined
def _keep_the_heaviest(sim: Simulation) -> int:
    """Drops the centres that `weight-first` rules out, and returns the longest queue left."""
    weight = 0.0
    for center_id in range(sim.shop.centers):
        weight = max(weight, queues.weight_to_win(sim, center_id, sim.centers[center_id].competing))
    longest = 0
    for center_id in range(sim.shop.centers):
        center = sim.centers[center_id]
        if queues.weight_to_win(sim, center_id, center.competing) < weight:
            center.competing = 0
        longest = max(longest, center.competing)
    return longest


@inlined
def _longest_wait(sim: Simulation, center_id: int) -> int:
    center = sim.centers[center_id]
    first = sim.seen[q.NOW]
    for slot in range(center.competing):
        first = min(first, sim.slots[center.queue + q.at(slot) + q.JOINED])
    return int(sim.seen[q.NOW] - first)


@inlined
def reserve(sim: Simulation, center_id: int, count: int) -> None:
    """Reserves crew members for the centre's pick, or releases them if `count` is -1."""
    operation = sim.jobs[queues.job_in(sim, center_id, sim.centers[center_id].proposed)].operation
    row = sim.details[operation].needs
    while row != NONE:
        need = sim.needs[row]
        if not need.setup_only or _sets_up(sim, operation, center_id):
            sim.crews[need.crew].free -= count
        row = need.next
    sim.shop.contested = True


@inlined
def claim(sim: Simulation, index: int, machine: int) -> None:
    """Takes a member of each crew that the job needs, unless its batch already has one."""
    row = sim.details[sim.jobs[index].operation].needs
    while row != NONE:
        need = sim.needs[row]
        crew = sim.crews[need.crew]
        row = need.next
        if need.setup_only and not setups.needed(sim, machine, index):
            continue
        if crew.claim == UNCLAIMED:
            crew.free -= 1
            crew.claimed_before = sim.shop.claimed
            sim.shop.claimed = need.crew
        crew.claim = max(crew.claim, FOR_THE_SETUP if need.setup_only else FOR_THE_BATCH)


@inlined
def keep(sim: Simulation, machine: int, begin: int, setup: int, end: int) -> None:
    """Schedules the return of the members that the starting batch has claimed."""
    while sim.shop.claimed != NONE:
        index = sim.shop.claimed
        until = end
        crew = sim.crews[index]
        if crew.claim == FOR_THE_SETUP:
            until = calendars.after(sim, sim.machines[machine].calendar, begin, setup)
        if sim.shop.decided == IN_SEQUENCE:
            sim.members[_member_for(sim, index, begin)] = until
        else:
            events.expect_member(sim, index, until)
        sim.shop.claimed = crew.claimed_before
        crew.claim = UNCLAIMED


@inlined
def come_back(sim: Simulation, crew: int) -> None:
    events.take_back(sim)
    sim.crews[crew].free += 1
    sim.shop.contested = True


@inlined
def earliest(sim: Simulation, time: int) -> int:
    """Returns when all claimed crews have a member free, in a plan that is followed strictly."""
    index = sim.shop.claimed
    while index != NONE:
        time = max(time, sim.members[_member_for(sim, index, time)])
        index = sim.crews[index].claimed_before
    return time


@inlined
def _member_for(sim: Simulation, index: int, time: int) -> int:
    """Returns the member who came free last by `time`, or else the first to come free.

    This leaves the other members for work that starts earlier.
    """
    crew = sim.crews[index]
    best = crew.first_member
    for member in range(best + 1, best + crew.members):
        free_at = sim.members[member]
        best_free_at = sim.members[best]
        if best_free_at < free_at <= time or time < best_free_at > free_at:
            best = member
    return best
