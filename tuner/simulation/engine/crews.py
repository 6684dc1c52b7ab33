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
UNCLAIMED, FOR_THE_SETUP, TO_THE_END = range(3)


@inlined
def startable(sim: Simulation, place: int) -> int:
    """How many waiting jobs find all their crews free. They are put first in the queue."""
    center = sim.centers[place]
    if center.needs != NONE:
        return center.waiting * _all_there(sim, center.needs, True)
    if not center.crewed:
        return center.waiting
    return queues.to_front(sim, place, center.waiting, _can_start, place)


@inlined
def _can_start(sim: Simulation, index: int, place: int) -> bool:
    return can_start(sim, sim.jobs[index].operation, place)


@inlined
def can_start(sim: Simulation, operation: int, place: int) -> bool:
    needs = sim.details[operation].needs
    return _all_there(sim, needs, True) or (
        _all_there(sim, needs, False) and not _sets_up(sim, operation, place)
    )


@inlined
def _sets_up(sim: Simulation, operation: int, place: int) -> bool:
    machine = sim.machines[machines.best(sim, place, operation)]
    return setups.setup_time(sim, place, machine.setup_family, operation) > 0


@inlined
def can_join(sim: Simulation, index: int, machine: int) -> bool:
    """Whether the load that is about to start on this machine has, or can get, the job's crews."""
    needs = sim.details[sim.jobs[index].operation].needs
    return needs == NONE or _all_there(sim, needs, setups.needed(sim, machine, index))


@inlined
def _all_there(sim: Simulation, row: int, sets_up: bool) -> bool:
    while row != NONE:
        need = sim.needs[row]
        crew = sim.crews[need.crew]
        if crew.free + crew.claim == 0 and (sets_up or not need.setup_only):
            return False
        row = need.next
    return True


@inlined
def narrow_down(sim: Simulation, longest: int) -> None:
    """By the policy, only long queues compete, and of those the ones with long waits."""
    by_wait = sim.policy[_CREW_WAIT]
    longest_wait = 0
    for place in range(sim.shop.centers):
        center = sim.centers[place]
        if not _queue_competes(sim.policy[_CREW_QUEUE], center.competing, longest):
            center.competing = 0
        if by_wait:
            longest_wait = max(longest_wait, _longest_wait(sim, place))
    for place in range(sim.shop.centers if longest_wait else 0):
        if not _wait_competes(by_wait, _longest_wait(sim, place), longest_wait):
            sim.centers[place].competing = 0


@inlined
def _longest_wait(sim: Simulation, place: int) -> int:
    center = sim.centers[place]
    first = sim.seen[q.NOW]
    for slot in range(center.competing):
        first = min(first, sim.slots[center.queue + q.at(slot) + q.JOINED])
    return int(sim.seen[q.NOW] - first)


@inlined
def reserve(sim: Simulation, place: int, count: int) -> None:
    """Set members aside for the centre's pick, or with a count of -1 give them back."""
    operation = sim.jobs[queues.job_in(sim, place, sim.centers[place].proposed)].operation
    row = sim.details[operation].needs
    while row != NONE:
        need = sim.needs[row]
        if not need.setup_only or _sets_up(sim, operation, place):
            sim.crews[need.crew].free -= count
        row = need.next
    sim.shop.contested = True


@inlined
def claim(sim: Simulation, index: int, machine: int) -> None:
    """Take a member of each crew that the job needs, unless its load has one."""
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
        crew.claim = max(crew.claim, FOR_THE_SETUP if need.setup_only else TO_THE_END)


@inlined
def keep(sim: Simulation, machine: int, begin: int, setup: int, end: int) -> None:
    """The load starts, and so it is known when the members that it has claimed come back."""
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
    """In a plan that is followed strictly: when each claimed crew has a member free."""
    index = sim.shop.claimed
    while index != NONE:
        time = max(time, sim.members[_member_for(sim, index, time)])
        index = sim.crews[index].claimed_before
    return time


@inlined
def _member_for(sim: Simulation, index: int, time: int) -> int:
    """The last to come free by then, which leaves the others for earlier work; else the first."""
    crew = sim.crews[index]
    best = crew.first_member
    for member in range(best + 1, best + crew.members):
        free_at = sim.members[member]
        best_free_at = sim.members[best]
        if best_free_at < free_at <= time or time < best_free_at > free_at:
            best = member
    return best
