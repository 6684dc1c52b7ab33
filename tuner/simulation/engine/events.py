"""What happens next. Events form a tournament tree, with the earliest at index 1.

An event is its time and its job in one integer, so that jobs at one time come in input order.
Each machine has a leaf for its next completion, and one more leaf holds the next release.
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
        expect(run, run.shop.machines, int(max(run.jobs[job].release, 0.0)), job)


@inlined
def _set(run: Run, leaf: int, event: int) -> None:
    node = run.leaves + leaf
    run.events[node] = event
    while node > 1:
        event = min(event, run.events[node ^ 1])
        node >>= 1
        run.events[node] = event
