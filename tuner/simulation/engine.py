"""The event-driven, non-delay simulator: one compiled loop for every rule."""

import functools
from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from rules.compiled import queue as q
from rules.compiled.jit import compile_cached, inlined
from rules.compiled.pointers import pointers
from tuner.shop.model import Floats
from tuner.simulation.packing import Packed

_NEVER = np.iinfo(np.int64).max
# Rows of the workspace by job, and by centre.
_WORK_LEFT, _PRIVATE_DUE, _EXTENSIONS, _EXPEDITE, _OPERATION, _MACHINE, _DONE, _JOB_ROW = range(8)
_QUEUE, _LENGTH, _FIRST_MACHINE, _IDLE, _CENTER_ROW = range(5)


@inlined
def _bits(number: int) -> int:
    return 64 - leading_zeros(number)


@inlined
def _set_event(events: Any, leaf: int, event: int) -> None:
    """Events form a tournament tree, with the earliest at index 1."""
    events[leaf] = event
    while leaf > 1:
        event = min(event, events[leaf ^ 1])
        leaf >>= 1
        events[leaf] = event


@inlined
def _join(floats: Any, at: int, jobs: Any, job: int, shops: Any, first_job: int, t: float) -> None:
    row, index = job * _JOB_ROW, first_job + job
    operation = int(jobs[row + _OPERATION])
    last = operation + 1 == shops.first_operation[index + 1]
    following = operation if last else operation + 1
    floats[at + q.DURATION] = shops.duration[operation]
    floats[at + q.WORK_LEFT] = jobs[row + _WORK_LEFT]
    floats[at + q.WORK] = shops.work[index]
    floats[at + q.DUE] = shops.due[index]
    floats[at + q.RELEASE] = shops.release[index]
    floats[at + q.WEIGHT] = shops.weight[index]
    floats[at + q.JOINED] = t
    floats[at + q.NEXT_DURATION] = 0.0 if last else shops.duration[following]
    floats[at + q.NEXT_CENTER] = q.NO_CENTER if last else q.FIRST_CENTER + shops.center[following]
    floats[at + q.JOB] = job
    floats[at + q.PRIVATE_DUE] = jobs[row + _PRIVATE_DUE]
    floats[at + q.EXTENSIONS] = jobs[row + _EXTENSIONS]
    floats[at + q.EXPEDITE] = jobs[row + _EXPEDITE]


@inlined
def _leave(floats: Any, at: int, last: int, jobs: Any) -> int:
    """Take the job at `at` out of its queue, and fill the gap with the one at `last`."""
    job = int(floats[at + q.JOB])
    row = job * _JOB_ROW
    jobs[row + _WORK_LEFT] -= floats[at + q.DURATION]
    jobs[row + _PRIVATE_DUE] = floats[at + q.PRIVATE_DUE]
    jobs[row + _EXTENSIONS] = floats[at + q.EXTENSIONS]
    jobs[row + _EXPEDITE] = floats[at + q.EXPEDITE]
    for field in range(0, q.SCRATCH, q.LANES):
        floats[at + field] = floats[last + field]
    return job


@inlined
def _dispatch(
    shops: Any, shop: int, pick: Any, parameters: Any, space: Any, starts: Any, used: Any
) -> bool:
    """Run one shop to its end, leaving completion times in the workspace. False if a pick fails."""
    floats, state, jobs, centers, idle, events, changed = space
    first_job, first_center = shops.first_job[shop], shops.first_center[shop]
    job_count = shops.first_job[shop + 1] - first_job
    center_count = shops.first_center[shop + 1] - first_center

    room = machines = 0
    for center in range(center_count):
        row, count = center * _CENTER_ROW, shops.machines[first_center + center]
        centers[row + _QUEUE], centers[row + _LENGTH] = room, 0
        centers[row + _FIRST_MACHINE], centers[row + _IDLE] = machines, count
        for place in range(count):  # a stack of idle machines, the first on top
            idle[machines + place] = machines + count - 1 - place
        room += shops.room[first_center + center]
        machines += count
    for job in range(job_count):
        row, index = job * _JOB_ROW, first_job + job
        jobs[row + _WORK_LEFT], jobs[row + _PRIVATE_DUE] = shops.work[index], shops.due[index]
        jobs[row + _EXTENSIONS], jobs[row + _EXPEDITE] = 0, 1
        jobs[row + _OPERATION], jobs[row + _MACHINE] = shops.first_operation[index], -1

    # An event is its time and its job in one integer, so that jobs at one time come in input
    # order. Each machine has a leaf for its next completion; the last leaf is the next release.
    job_bits, leaves = _bits(job_count), 1 << _bits(machines)
    for node in range(2 * leaves):
        events[node] = _NEVER
    job = shops.arrivals[first_job]
    _set_event(events, leaves + machines, _release(shops, first_job, job, job_bits))
    state[q.TICKS_PER_UNIT] = shops.scale[shop]
    released, ticket = 0, 0.0

    while events[1] != _NEVER:
        now = events[1] >> job_bits
        state[q.NOW] = t = float(now)
        while events[1] >> job_bits == now:
            job = events[1] & ((1 << job_bits) - 1)
            row = job * _JOB_ROW
            machine, operation = int(jobs[row + _MACHINE]), int(jobs[row + _OPERATION])
            if machine < 0:
                released += 1
                event = _NEVER
                if released < job_count:
                    event = _release(
                        shops, first_job, shops.arrivals[first_job + released], job_bits
                    )
                _set_event(events, leaves + machines, event)
            else:
                _set_event(events, leaves + machine, _NEVER)
                center = shops.center[operation - 1]
                own = center * _CENTER_ROW
                idle[centers[own + _FIRST_MACHINE] + centers[own + _IDLE]] = machine
                centers[own + _IDLE] += 1
                changed[center >> 6] |= int(centers[own + _LENGTH] > 0) << (center & 63)
            if jobs[row + _WORK_LEFT] == 0:
                jobs[row + _DONE] = t
                continue
            center = shops.center[operation]
            own = center * _CENTER_ROW
            at = centers[own + _QUEUE] + q.at(centers[own + _LENGTH])
            _join(floats, at, jobs, job, shops, first_job, t)
            floats[at + q.TICKET] = ticket
            ticket += q.TICKET_STEP
            centers[own + _LENGTH] += 1
            state[q.FIRST_CENTER + center] += shops.duration[operation]
            changed[center >> 6] |= int(centers[own + _IDLE] > 0) << (center & 63)

        for word in range((center_count + 63) >> 6):
            while changed[word]:
                center = word * 64 + trailing_zeros(changed[word])
                own, waiting = center * _CENTER_ROW, q.FIRST_CENTER + center
                queue, n = centers[own + _QUEUE], centers[own + _LENGTH]
                answer = pick(floats, queue, n, state, waiting, parameters)
                if answer == q.FAILED:
                    return False
                at = queue + q.at(answer - 1)
                duration = floats[at + q.DURATION]
                job = _leave(floats, at, queue + q.at(n - 1), jobs)
                centers[own + _LENGTH] -= 1
                centers[own + _IDLE] -= 1
                machine = idle[centers[own + _FIRST_MACHINE] + centers[own + _IDLE]]
                _set_event(events, leaves + machine, (now + int(duration)) << job_bits | job)
                state[waiting] -= duration
                row = job * _JOB_ROW
                if len(starts):
                    starts[int(jobs[row + _OPERATION])] = t
                    used[int(jobs[row + _OPERATION])] = machine - centers[own + _FIRST_MACHINE]
                jobs[row + _OPERATION] += 1
                jobs[row + _MACHINE] = machine
                if n == 1 or centers[own + _IDLE] == 0:
                    changed[word] &= changed[word] - 1
    return True


@inlined
def _release(shops: Any, first_job: int, job: int, job_bits: int) -> int:
    return int(max(shops.release[first_job + job], 0.0)) << job_bits | job


@inlined
def _score(shops: Any, shop: int, jobs: Any, scores: Any) -> None:
    first_job, scale = shops.first_job[shop], shops.scale[shop]
    count = shops.first_job[shop + 1] - first_job
    tardy = tardiness = worst = weighted = flow = last = 0.0
    for job in range(count):
        done = jobs[job * _JOB_ROW + _DONE]
        late = max(done - shops.due[first_job + job], 0.0)
        tardy += late > 0
        tardiness += late
        worst = max(worst, late)
        weighted += shops.weight[first_job + job] * late
        flow += done - shops.release[first_job + job]
        last = max(last, done)
    scores[shop, 0] = tardy / count
    scores[shop, 1] = tardiness / (count * scale)
    scores[shop, 2] = worst / scale
    scores[shop, 3] = weighted / (count * scale)
    scores[shop, 4] = flow / (count * scale)
    scores[shop, 5] = last / scale


def _simulate(
    shops: Any, pick: Any, parameters: Any, arrays: Any, scores: Any, starts: Any, used: Any
) -> int:
    """Fill `scores` for each shop. Returns the shop in which a pick failed, or -1."""
    # The loop works on bare pointers: arrays would cost reference counts and index checks.
    view, space, (values,) = pointers(shops), pointers(arrays), pointers((parameters,))
    for shop in range(len(scores)):
        if not _dispatch(view, shop, pick, values, space, starts, used):
            return shop
        _score(view, shop, space[2], scores)
    return -1


def workspace(shops: Packed) -> tuple[Any, ...]:
    """Memory for `_dispatch`, enough for any one of the shops. It may be used again and again."""
    jobs, centers = np.diff(shops.first_job).max(), np.diff(shops.first_center).max()
    room, machines = (
        np.diff(np.concatenate([[0], np.cumsum(by_center)])[shops.first_center]).max()
        for by_center in (shops.room, shops.machines)
    )
    # Formulas also run on unused slots, where ones are harmless. A block starts a cache line.
    floats = np.ones(room + q.LANES)
    floats = floats[-floats.ctypes.data % 64 // 8 :]
    whole = (centers * _CENTER_ROW, machines, 4 * machines + 2, centers // 64 + 1)
    return (
        floats,
        np.zeros(q.FIRST_CENTER + centers),
        np.empty(jobs * _JOB_ROW),
        *(np.zeros(size, np.int64) for size in whole),
    )


@functools.cache
def simulator() -> Any:
    """`_simulate`, compiled. It releases the GIL, so threads run it side by side."""
    floats, ints = types.float64[::1], types.int64[::1]
    kinds = [floats if kind is Floats else ints for kind in Packed.__annotations__.values()]
    signature = types.intp(
        types.NamedTuple(kinds, Packed),
        types.FunctionType(q.PICK),
        floats,
        types.Tuple([floats] * 3 + [ints] * 4),
        types.float64[:, ::1],
        floats,
        ints,
    )
    compiler = functools.partial(numba.njit, signature, nogil=True, no_cfunc_wrapper=True)
    return compile_cached(compiler, _simulate, "simulate")
