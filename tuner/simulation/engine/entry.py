"""The way into compiled code: a batch of shops, the memory to run them in, and the compiler."""

import functools
from typing import Any

import numba
import numpy as np
from numba import types

from rules.compiled import queue as q
from rules.compiled.jit import compile_cached, inlined
from rules.compiled.pointers import copy_rows, pointers
from tuner.simulation.engine import events
from tuner.simulation.engine.loop import dispatch
from tuner.simulation.engine.scores import scores
from tuner.simulation.engine.state import Center, Entry, Job, Machine, Packed, Run, Shop, Workspace
from tuner.simulation.engine.tables import numba_type, table

NO_LOG = table(Entry, 0)


@inlined
def begin(packed: Packed, index: int, space: Workspace, log: Any, logging: bool) -> Run:
    """One shop of the batch, set up in the workspace."""
    copy_rows(space.shops, packed.shops + index, 1)
    shop = space.shops[0]
    copy_rows(space.jobs, packed.jobs + shop.first_job, shop.jobs)
    copy_rows(space.centers, packed.centers + shop.first_center, shop.centers)
    copy_rows(space.machines, packed.machines + shop.first_machine, shop.machines)
    space.seen[q.TICKS_PER_UNIT] = shop.scale
    return Run(
        shop=shop,
        jobs=space.jobs,
        centers=space.centers,
        machines=space.machines,
        operations=packed.operations + shop.first_operation,
        slots=space.slots,
        seen=space.seen,
        events=space.events,
        leaves=1 << events.bits(shop.machines),
        job_bits=events.bits(shop.jobs),
        changed=space.changed,
        log=log,
        logging=logging,
    )


def _simulate(packed: Any, pick: Any, parameters: Any, space: Any, results: Any, log: Any) -> int:
    """Fill `results` for each shop. Returns the shop in which the rule failed, or -1."""
    shops, memory, (values, entries) = (
        pointers(packed),
        pointers(space),
        pointers((parameters, log)),
    )
    for index in range(len(results)):
        run = begin(shops, index, memory, entries, len(log) > 0)
        if not dispatch(run, pick, values):
            return index
        for column, score in enumerate(scores(run)):
            results[index, column] = score
    return -1


def workspace(packed: Packed) -> Workspace:
    shops = packed.shops
    jobs, centers, machines, slots = (
        int(shops[name].max()) for name in ("jobs", "centers", "machines", "slots")
    )
    # Formulas also run on unused slots, where ones are harmless. A block starts a cache line.
    floats = np.ones(slots + q.LANES)
    return Workspace(
        shops=table(Shop, 1),
        jobs=table(Job, jobs),
        centers=table(Center, centers),
        machines=table(Machine, machines),
        slots=floats[-floats.ctypes.data % 64 // 8 :],
        seen=np.zeros(q.FIRST_CENTER + centers),
        events=np.zeros(4 * machines + 2, np.int64),
        changed=np.zeros(centers // 64 + 1, np.int64),
    )


@functools.cache
def simulator() -> Any:
    """`_simulate`, compiled. It releases the GIL, so threads run it side by side."""
    signature = types.intp(
        numba_type(Packed),
        types.FunctionType(q.PICK),
        types.float64[::1],
        numba_type(Workspace),
        types.float64[:, ::1],
        numba.typeof(NO_LOG),
    )
    compiler = functools.partial(numba.njit, signature, nogil=True, no_cfunc_wrapper=True)
    return compile_cached(compiler, _simulate, "simulate")
