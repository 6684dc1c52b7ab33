"""Shops as the flat arrays that the engine reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.compiled.lanes import LANES
from rules.compiled.queue import BLOCK
from tuner.shop.model import Floats, Ints, Shop
from tuner.simulation.ticks import in_ticks, ticks_per_unit


class Packed(NamedTuple):
    """Several shops end to end, without their operations of no duration. Times are in ticks."""

    scale: Floats  # by shop: ticks per unit of time
    first_job: Ints  # by shop, and one more
    first_center: Ints  # by shop, and one more
    machines: Ints  # by centre; no more than could ever be busy
    room: Ints  # by centre: floats that its queue can come to need
    first_operation: Ints  # by job, and one more
    release: Floats  # by job, as are the next four
    due: Floats
    weight: Floats
    work: Floats
    arrivals: Ints  # a shop's jobs, counted from 0, in the order of their release
    center: Ints  # by operation: counted from 0 in its shop
    duration: Floats  # by operation


def pack(shops: Sequence[Shop]) -> Packed:
    parts = zip(*map(_pack_one, shops), strict=True)
    packed = Packed(*map(np.concatenate, parts))
    return packed._replace(
        first_job=_offsets(packed.first_job),
        first_center=_offsets(packed.first_center),
        first_operation=_offsets(packed.first_operation),
    )


def _offsets(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])


def _pack_one(shop: Shop) -> Packed:
    """One shop, with counts where `Packed` has offsets."""
    jobs, centers = len(shop.jobs), len(shop.centers)
    real = shop.duration > 0
    job_of, center = shop.job_of[real], shop.center[real]
    scale = _scale(shop)
    duration = np.maximum(np.rint(shop.duration[real] * scale), 1)
    release = np.rint(shop.release * scale)
    visitors = np.minimum(np.bincount(center, minlength=centers), jobs)
    return Packed(
        scale=np.array([scale]),
        first_job=np.array([jobs]),
        first_center=np.array([centers]),
        machines=np.minimum(shop.machines, visitors),
        room=-(-visitors // LANES) * BLOCK,
        first_operation=np.bincount(job_of, minlength=jobs),
        release=release,
        due=in_ticks(shop.due, scale),
        weight=shop.weight.astype(float),
        work=np.bincount(job_of, duration, jobs).astype(float),
        arrivals=np.argsort(np.maximum(release, 0), kind="stable"),
        center=center,
        duration=duration,
    )


def _scale(shop: Shop) -> float:
    # An event is one 63-bit integer of its time and its job, and a time must be exact in a float.
    longest = 2.0 ** min(51, 61 - len(shop.jobs).bit_length())
    horizon = max(shop.release.max(), 0) + shop.duration.sum()
    times = np.concatenate([shop.duration, shop.release])
    return ticks_per_unit(times, shop.due, longest / max(horizon, 1e-6))
