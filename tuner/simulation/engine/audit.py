"""Replays a shop's record, and checks at each recorded pick whether the rule would agree."""

import functools
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numba
from numba import types

from rules.compiled import queue as q
from rules.compiled.jit import compile_cached, inlined
from rules.compiled.pointers import pointers
from rules.compiled.references import by_reference
from rules.definition import Sight
from rules.policies import POLICIES
from tuner.common.types import Floats
from tuner.simulation.engine import calendars, events, lookahead, machines, picks, queues, setups
from tuner.simulation.engine.entry import NO_LOG, SIGHT, SOURCES, begin
from tuner.simulation.engine.state import NONE, Packed, Simulation, Workspace
from tuner.simulation.engine.tables import Long, Records, numba_type

RELEASE, FINISH, JOIN, START = range(4)  # in their order within an instant
_POLICIES = len(POLICIES)
_MAX_OVERRULED = 5  # a job overruled this often is taken to be blocked by something unrecorded


class RecordedEvent:
    kind: int
    row: int
    time: Long
    is_asked: bool  # whether the rule is consulted at this start
    draw: float  # a random number from 0 to 1


class RecordedRow:
    start: Long
    # What the playback finds:
    machine: int
    changeover: Long
    overruled: int
    is_contested: bool  # it was picked from several
    agrees: bool  # the rule ranks it first, or ties it with the first
    chance: float  # an unbiased estimate of `agrees` for a random pick


class Playback(NamedTuple):
    events: Annotated[Records, RecordedEvent]
    rows: Annotated[Records, RecordedRow]


def _play(
    packed: Packed,
    pick: q.Pick,
    sight: Sight,
    parameters: Floats,
    space: Workspace,
    playback: Playback,
    log: Records,
) -> None:
    values, policy, entries = pointers((parameters, parameters[-_POLICIES:], log))
    memory = pointers(space)
    sim = by_reference(
        begin(
            Simulation,
            pointers(packed),
            0,
            memory,
            entries,
            False,
            sight,
            pick,
            values,
            policy,
        )
    )
    rows = pointers(playback).rows
    events.clear(sim)
    lookahead.clear(sim)
    for event in playback.events:
        sim.shop.now = event.time
        sim.seen[q.NOW] = calendars.as_rules_see(sim, event.time)
        index = sim.details[event.row].job
        if event.kind == RELEASE:
            lookahead.note_release(sim, index)
        elif event.kind == JOIN:
            sim.jobs[index].operation = event.row
            sim.shop.ticket += q.TICKET_STEP
            queues.join(sim, index, sim.shop.ticket)
        elif event.kind == START:
            _start(sim, rows, event)
        elif rows[event.row].machine != NONE:
            machines.set_free(sim, rows[event.row].machine)
            lookahead.note_free(sim, rows[event.row].machine)


@inlined
def _start(sim: Simulation, rows: Any, event: RecordedEvent) -> None:
    """Replays a start. Of jobs that start together at a centre, any may have been picked first."""
    center_id = sim.operations[event.row].center
    center = sim.centers[center_id]
    slot = 0
    count = queues.to_front(sim, center_id, center.waiting, _is_eligible, rows)
    starting = queues.to_front(sim, center_id, count, _starts_now, rows)
    if event.is_asked and starting < count:
        slot = _judge(sim, rows, center_id, starting, count, event.draw)
    index = queues.leave(sim, center_id, slot)
    row = sim.jobs[index].operation
    lookahead.note_start(sim, index)
    if center.idle != NONE:
        rows[row].machine = machine = machines.best(sim, center_id, row)
        machines.take(sim, center_id, machine)
        rows[row].changeover = setups.changeover(
            sim, center_id, sim.machines[machine].setup_family, row
        )
        sim.machines[machine].setup_family = sim.details[row].setup_family
        lookahead.note_busy(sim, machine, sim.operations[row].duration + rows[row].changeover)


@inlined
def _starts_now(sim: Simulation, index: int, rows: Any) -> bool:
    return rows[sim.jobs[index].operation].start == sim.shop.now


@inlined
def _is_eligible(sim: Simulation, index: int, rows: Any) -> bool:
    return (
        _starts_now(sim, index, rows) or rows[sim.jobs[index].operation].overruled < _MAX_OVERRULED
    )


@inlined
def _judge(
    sim: Simulation, rows: Any, center_id: int, starting: int, count: int, draw: float
) -> int:
    """Records whether the rule picks one of the first `starting` slots, and returns one of them."""
    answer = _ask_favouring(sim, center_id, count, 0, starting)
    if answer == NONE:
        return 0
    sim.seen[q.LOOKED_AT] = count
    other = (answer + 1 + int(draw * (count - 1))) % count
    is_tied = _ask_favouring(sim, center_id, count, other, 1) == other
    sim.seen[q.LOOKED_AT] = 0
    slot = answer if answer < starting else 0
    row = rows[sim.jobs[queues.job_in(sim, center_id, slot)].operation]
    row.is_contested = True
    row.agrees = answer < starting
    row.chance = 1.0 if is_tied else starting / count
    rows[sim.jobs[queues.job_in(sim, center_id, answer)].operation].overruled += 1
    return slot


@inlined
def _ask_favouring(sim: Simulation, center_id: int, count: int, first: int, favoured: int) -> int:
    """Returns the rule's pick, with ties going to the `favoured` slots from `first` on."""
    queue = sim.centers[center_id].queue + q.TICKET
    for slot in range(count):
        sim.slots[queue + q.at(slot)] += sim.shop.ticket * (not first <= slot < first + favoured)
    answer = picks.ask(sim, center_id, count)
    for slot in range(count):
        sim.slots[queue + q.at(slot)] -= sim.shop.ticket * (not first <= slot < first + favoured)
    return answer


@functools.cache
def player() -> Callable[..., None]:
    signature = types.void(
        numba_type(Packed),
        types.FunctionType(q.PICK),
        SIGHT,
        types.float64[::1],
        numba_type(Workspace),
        numba_type(Playback),
        numba.typeof(NO_LOG),
    )
    compiler = functools.partial(numba.njit, signature, nogil=True, no_cfunc_wrapper=True)
    return compile_cached(compiler, _play, "audit", SOURCES)
