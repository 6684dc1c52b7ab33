"""What happens next. Events form a tournament tree, with the earliest at index 1.

An event is its time and its job in one integer, so that jobs at one time come in input order.
Each machine has a leaf, for its next completion or its return from time off. Two more hold the
next release, and the first of the jobs that are away.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from rules.compiled.jit import inlined
from tuner.simulation.engine.state import NONE, Run

NEVER = np.iinfo(np.int64).max


@inlined
def bits(number: int) -> int:
    return 64 - leading_zeros(np.int64(number))


@inlined
def clear(run: Run) -> None:
    for node in range(2 * run.leaves):
        run.events[node] = NEVER


@inlined
def pending(run: Run) -> bool:
    return run.events[1] != NEVER


@inlined
def next_time(run: Run) -> int:
    return run.events[1] >> run.job_bits


@inlined
def next_job(run: Run) -> int:
    return run.events[1] & ((1 << run.job_bits) - 1)


@inlined
def expect(run: Run, leaf: int, time: int, job: int) -> None:
    _set(run, leaf, time << run.job_bits | job)


@inlined
def drop(run: Run, leaf: int) -> None:
    _set(run, leaf, NEVER)


@inlined
def expect_release(run: Run, job: int) -> None:
    if job == NONE:
        drop(run, run.shop.machines)
    else:
        expect(run, run.shop.machines, run.jobs[job].released_at, job)


@inlined
def next_is_release(run: Run) -> bool:
    return run.events[run.leaves + run.shop.machines] == run.events[1]


@inlined
def expect_machine(run: Run, machine: int, time: int) -> None:
    """Its return from time off, which has the number after the last job's."""
    expect(run, machine, time, run.shop.jobs)


@inlined
def take_machine(run: Run) -> int:
    """The machine whose return is the next event."""
    node = 1
    while node < run.leaves:
        node = 2 * node + (run.events[2 * node] != run.events[1])
    drop(run, node - run.leaves)
    return node - run.leaves


@inlined
def send_away(run: Run, job: int, until: int) -> None:
    heap, event, node = run.away, until << run.job_bits | job, run.shop.away + 1
    run.shop.away = node
    while node > 1 and heap[node >> 1] > event:
        heap[node] = heap[node >> 1]
        node >>= 1
    heap[node] = event
    if node == 1:
        _set(run, run.shop.machines + 1, event)


@inlined
def take_back(run: Run) -> None:
    """Remove the first of the jobs that are away."""
    heap, count, node = run.away, run.shop.away - 1, 1
    run.shop.away, last = count, heap[count + 1]
    heap[count + 1] = NEVER
    while 2 * node <= count:
        child = 2 * node + (heap[2 * node + 1] < heap[2 * node])
        if heap[child] > last:
            break
        heap[node], node = heap[child], child
    if count:
        heap[node] = last
    _set(run, run.shop.machines + 1, heap[1])


@inlined
def _set(run: Run, leaf: int, event: int) -> None:
    node = run.leaves + leaf
    run.events[node] = event
    while node > 1:
        event = min(event, run.events[node ^ 1])
        node >>= 1
        run.events[node] = event
