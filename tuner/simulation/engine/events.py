"""The event queue, which is a tournament tree with the earliest event at index 1.

An event is its time and its job in one integer, so that jobs at one time come in input order.
Each machine has a leaf, for its next completion or its return from time off. Two more hold the
next release, and the first of the jobs that are away.
"""

import numpy as np

from rules.compiled.internals import leading_zeros
from rules.compiled.jit import inlined
from tuner.simulation.engine.state import NONE, Simulation

NEVER = np.iinfo(np.int64).max


@inlined
def bits(number: int) -> int:
    return 64 - leading_zeros(np.int64(number))


@inlined
def clear(sim: Simulation) -> None:
    for node in range(2 * sim.leaves):
        sim.events[node] = NEVER


@inlined
def pending(sim: Simulation) -> bool:
    return sim.events[1] != NEVER


@inlined
def next_time(sim: Simulation) -> int:
    return sim.events[1] >> sim.job_bits


@inlined
def next_job(sim: Simulation) -> int:
    return sim.events[1] & ((1 << sim.job_bits) - 1)


@inlined
def expect(sim: Simulation, leaf: int, time: int, job: int) -> None:
    _set(sim, leaf, time << sim.job_bits | job)


@inlined
def drop(sim: Simulation, leaf: int) -> None:
    _set(sim, leaf, NEVER)


@inlined
def expect_release(sim: Simulation, job: int) -> None:
    if job == NONE:
        drop(sim, sim.shop.machines)
    else:
        expect(sim, sim.shop.machines, sim.jobs[job].released_at, job)


@inlined
def next_is_release(sim: Simulation) -> bool:
    return sim.events[sim.leaves + sim.shop.machines] == sim.events[1]


@inlined
def expect_machine(sim: Simulation, machine: int, time: int) -> None:
    """Schedules a machine's wake-up after time off or a wait, numbered after the last job."""
    expect(sim, machine, time, sim.shop.jobs)


@inlined
def expect_member(sim: Simulation, crew: int, time: int) -> None:
    """Schedules the return of a crew's member. Crews are numbered after the jobs."""
    send_away(sim, sim.shop.jobs + 1 + crew, time)


@inlined
def take_machine(sim: Simulation) -> int:
    """Removes the next event, which is a machine's wake-up, and returns that machine."""
    node = 1
    while node < sim.leaves:
        node = 2 * node + (sim.events[2 * node] != sim.events[1])
    drop(sim, node - sim.leaves)
    return node - sim.leaves


@inlined
def send_away(sim: Simulation, job: int, until: int) -> None:
    heap = sim.away
    event = until << sim.job_bits | job
    node = sim.shop.away + 1
    sim.shop.away = node
    while node > 1 and heap[node >> 1] > event:
        heap[node] = heap[node >> 1]
        node >>= 1
    heap[node] = event
    if node == 1:
        _set(sim, sim.shop.machines + 1, event)


@inlined
def take_back(sim: Simulation) -> None:
    """Removes the earliest event from the `away` heap."""
    heap = sim.away
    count = sim.shop.away - 1
    node = 1
    sim.shop.away = count
    last = heap[count + 1]
    heap[count + 1] = NEVER
    while 2 * node <= count:
        child = 2 * node + (heap[2 * node + 1] < heap[2 * node])
        if heap[child] > last:
            break
        heap[node] = heap[child]
        node = child
    if count:
        heap[node] = last
    _set(sim, sim.shop.machines + 1, heap[1])


@inlined
def _set(sim: Simulation, leaf: int, event: int) -> None:
    node = sim.leaves + leaf
    sim.events[node] = event
    while node > 1:
        event = min(event, sim.events[node ^ 1])
        node >>= 1
        sim.events[node] = event
