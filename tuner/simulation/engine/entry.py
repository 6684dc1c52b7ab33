"""The entry to compiled code: it allocates a workspace, sets up each shop and compiles the loop."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types

from rules.compiled import queue as q
from rules.compiled.jit import compile_cached, inlined, with_globals
from rules.compiled.lanes import LANES
from rules.compiled.pointers import Pointer, copy_rows, pointers
from rules.compiled.references import by_reference
from rules.definition import Sight
from rules.policies import POLICIES, place_of
from tuner.common.types import Floats
from tuner.simulation.engine import events, lookahead
from tuner.simulation.engine.loop import dispatch
from tuner.simulation.engine.scores import write_scores
from tuner.simulation.engine.sequences import follow
from tuner.simulation.engine.state import (
    IN_SEQUENCE,
    CalendarState,
    CenterState,
    CrewState,
    JobState,
    LogEntry,
    MachineState,
    Packed,
    ShopState,
    Simulation,
    Workspace,
)
from tuner.simulation.engine.tables import Records, numba_type, table

SOURCES = Path(__file__).parent.parent  # the sources in the cache key, beside `rules`
NO_LOG = table(LogEntry, 0)
SIGHT = types.NamedUniTuple(types.boolean, len(Sight._fields), Sight)
_POLICIES = len(POLICIES)
_HOLD_FOR = place_of("hold-for")
_Kind = Simulation  # each kind gets a copy of `_simulate` with its own class here


@inlined
def begin(
    kind: Callable[..., Simulation],
    packed: Any,
    index: int,
    space: Any,
    log: Pointer[LogEntry],
    logging: bool,
    sight: Sight,
    pick: Any,
    parameters: q.Numbers,
    policy: q.Numbers,
) -> Simulation:
    """Sets up one packed shop in the workspace. `packed` and `space` are tuples of pointers."""
    copy_rows(space.shops, packed.shops + index, 1)
    shop = space.shops[0]
    copy_rows(space.jobs, packed.jobs + shop.first_job, shop.jobs)
    copy_rows(space.centers, packed.centers + shop.first_center, shop.centers)
    copy_rows(space.machines, packed.machines + shop.first_machine, shop.machines)
    copy_rows(space.calendars, packed.calendars + shop.first_calendar, shop.calendars)
    copy_rows(space.crews, packed.crews + shop.first_crew, shop.crews)
    for field in (q.NOW, q.MEAN_SETUP, q.CROWD, q.HORIZON, q.LOOKED_AT, q.WRONG_LENGTH):
        space.seen[field] = 0  # set by the last shop
    memory = int(space.seen[q.TO_MEMORY])
    for cell in range(q.MEMORY * shop.jobs if sight.alone else 0):
        space.slots[memory + cell] = 0
    space.seen[q.TICKS_PER_UNIT] = shop.scale
    return kind(
        shop=shop,
        jobs=space.jobs,
        centers=space.centers,
        machines=space.machines,
        calendars=space.calendars,
        operations=packed.operations + shop.first_operation,
        details=packed.details + shop.first_detail,
        steps=packed.steps + shop.first_step,
        periods=packed.periods + shop.first_period,
        changeovers=packed.changeovers,
        crews=space.crews,
        needs=packed.needs + shop.first_need,
        members=space.members,
        fills=space.fills,
        pick=pick,
        parameters=parameters,
        policy=policy,
        slots=space.slots,
        seen=space.seen,
        row_length=int(space.seen[q.TO_BACKLOG]),
        events=space.events,
        leaves=1 << events.bits(shop.machines + 1),
        job_bits=events.bits(shop.jobs + shop.crews),
        away=space.away,
        arriving=space.arriving,
        changed=space.changed,
        deferred=space.deferred,
        log=log,
        logging=logging,
        looking_ahead=sight.far,
        pricing=sight.prices,
        sees_one=sight.alone,
        holding=(policy[_HOLD_FOR] > 0) | shop.lists_hold,
        timed=shop.calendars > 0,
        on_the_wall=shop.on_the_wall,
        sorts_arrivals=shop.sorts_arrivals,
    )


@inlined
def _run(sim: Simulation) -> bool:
    if sim.detailed and sim.shop.decided == IN_SEQUENCE:
        follow(sim)
        return True
    return dispatch(sim)


def _simulate(
    packed: Packed,
    pick: q.Pick,
    sight: Sight,
    parameters: Floats,
    space: Workspace,
    results: Floats,
    completions: Floats,
    log: Records,
) -> int:
    """Fills `results` for each shop. Returns the shop in which the rule failed, or -1.

    `parameters` are the rule's, and then those of the policies. `completions` has no rows,
    or one for each job of all shops: in working time, and by the engine's clock.
    """
    shops = pointers(packed)
    memory = pointers(space)
    logging = len(log) > 0
    values, policy, entries = pointers((parameters, parameters[-_POLICIES:], log))
    for index in range(len(results)):
        sim = by_reference(
            begin(_Kind, shops, index, memory, entries, logging, sight, pick, values, policy)
        )
        if not _run(sim):
            return index
        write_scores(sim, results, index)
        for job in range(sim.shop.jobs * (len(completions) > 0)):
            completions[sim.shop.first_job + job, 0] = sim.jobs[job].completion / sim.shop.scale
            completions[sim.shop.first_job + job, 1] = sim.jobs[job].done_at / sim.shop.scale
    return -1


def workspace(packed: Packed) -> Workspace:
    shops = packed.shops
    jobs, centers, machines, calendars, crews, slots = (
        int(shops[name].max())
        for name in ("jobs", "centers", "machines", "calendars", "crews", "slots")
    )
    members = int(np.max(packed.crews["first_member"] + packed.crews["members"], initial=0))
    # Formulas also run on unused slots, where ones are harmless. A block starts a cache line.
    floats = np.ones(slots + q.MEMORY * jobs + LANES)
    seen = np.zeros(lookahead.ROWS * lookahead.row_length(centers))
    seen[q.TO_BACKLOG] = lookahead.row_length(centers)
    seen[q.TO_MEMORY] = slots
    return Workspace(
        shops=table(ShopState, 1),
        jobs=table(JobState, jobs),
        centers=table(CenterState, centers),
        machines=table(MachineState, machines),
        calendars=table(CalendarState, calendars),
        crews=table(CrewState, crews),
        members=np.zeros(members, np.int64),
        fills=np.zeros(packed.details["setup_family"].max(initial=0) + 1),
        slots=floats[-floats.ctypes.data % 64 // 8 :],
        seen=seen,
        events=np.zeros(4 * machines + 4, np.int64),
        away=np.zeros(jobs + members + 2, np.int64),
        arriving=np.zeros(jobs, np.int64),
        changed=np.zeros(centers // 64 + 1, np.int64),
        deferred=np.zeros(centers // 64 + 1, np.int64),
    )


@functools.cache
def engine(kind: type[Simulation]) -> Callable[..., int]:
    """Returns `_simulate` compiled for this kind. It releases the GIL, so threads can share it."""
    signature = types.intp(
        numba_type(Packed),
        types.FunctionType(q.PICK),
        SIGHT,
        types.float64[::1],
        numba_type(Workspace),
        types.float64[:, ::1],
        types.float64[:, ::1],
        numba.typeof(NO_LOG),
    )
    compiler = functools.partial(numba.njit, signature, nogil=True, no_cfunc_wrapper=True)
    return compile_cached(compiler, with_globals(_simulate, _Kind=kind), kind.__name__, SOURCES)
