"""Shops as the tables that the engine reads."""

from collections.abc import Sequence

import numpy as np

from rules.compiled import queue as q
from tuner.shop.model import Floats, Ints, Shop
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE, Packed
from tuner.simulation.engine.tables import joined, table
from tuner.simulation.ticks import in_ticks, ticks_per_unit


def pack(shops: Sequence[Shop]) -> Packed:
    parts = [_pack_one(shop) for shop in shops]
    packed = Packed(*map(joined, zip(*parts, strict=True)))
    for name in Packed._fields[1:]:
        packed.shops[f"first_{name[:-1]}"] = _offsets([len(getattr(part, name)) for part in parts])
    return packed


def _offsets(counts: Ints | list[int]) -> Ints:
    return np.cumsum(counts) - counts


def _pack_one(shop: Shop) -> Packed:
    scale = _scale(shop)
    duration = np.where(shop.duration > 0, np.maximum(np.rint(shop.duration * scale), 1), 0)
    jobs, first_released = _jobs(shop, scale, duration)
    visits = np.bincount(shop.center[duration > 0], minlength=len(shop.centers))
    visitors = np.minimum(visits, len(jobs))
    room = -(-visitors // q.LANES) * q.BLOCK
    centers, machines = _centers(np.minimum(shop.machines, visitors), room)
    sizes = {"jobs": len(jobs), "centers": len(centers), "machines": len(machines)}
    head = table(state.Shop, 1, scale=scale, slots=room.sum(), next_release=first_released, **sizes)
    return Packed(head, jobs, centers, machines, _operations(shop, duration))


def _jobs(shop: Shop, scale: float, duration: Floats) -> tuple[np.ndarray, int]:
    """The table, and the job that is released first."""
    release, due = np.rint(shop.release * scale), in_ticks(shop.due, scale)
    jobs = table(
        state.Job,
        len(shop.jobs),
        release=release,
        due=due,
        weight=shop.weight,
        work=np.bincount(shop.job_of, duration, len(shop.jobs)),
        operation=shop.first_operation[:-1],
        end=shop.first_operation[1:],
        machine=NONE,
        private_due=due,
        expedite=1,
    )
    order = np.argsort(np.maximum(release, 0), kind="stable")
    jobs["released_next"][order] = np.append(order[1:], NONE)
    return jobs, order[0]


def _operations(shop: Shop, duration: Floats) -> np.ndarray:
    count, real, end = len(duration), duration > 0, shop.first_operation[1:][shop.job_of]
    before = np.concatenate([[0], np.cumsum(duration)])
    following = np.append(np.flatnonzero(real), count)[np.cumsum(real)]
    has_next, following = following < end, np.minimum(following, count - 1)
    return table(
        state.Operation,
        count,
        center=np.where(real, shop.center, NONE),
        next_center=np.where(has_next, q.FIRST_CENTER + shop.center[following], q.NO_CENTER),
        duration=duration,
        work_left=before[end] - before[:-1],
        next_duration=duration[following] * has_next,
    )


def _centers(counts: Ints, room: Ints) -> tuple[np.ndarray, np.ndarray]:
    """The centres, and their machines: no more than could ever be busy, the first on top."""
    first, place = _offsets(counts), np.repeat(np.arange(len(counts)), counts)
    idle = np.where(counts > 0, first, NONE)
    centers = table(state.Center, len(counts), queue=_offsets(room), idle=idle)
    following = np.arange(len(place)) + 1
    below = np.where(following < (first + counts)[place], following, NONE)
    return centers, table(state.Machine, len(place), center=place, below=below)


def _scale(shop: Shop) -> float:
    # An event is one 63-bit integer of its time and its job, and a time must be exact in a float.
    longest = 2.0 ** min(51, 61 - len(shop.jobs).bit_length())
    horizon = max(shop.release.max(), 0) + shop.duration.sum()
    times = np.concatenate([shop.duration, shop.release])
    return ticks_per_unit(times, shop.due, longest / max(horizon, 1e-6))
