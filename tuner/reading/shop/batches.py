"""Sets up centres that process jobs in batches, and checks that each job fits."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rules.errors import InputError
from rules.policies import ROOM_TO_ROUND
from tuner.common.wording import first_few, option
from tuner.model.normalisation import only_rows
from tuner.model.shop import LARGEST_NUMBER, UNLIMITED, Shop
from tuner.reading.cells.numbers import is_number


def parse_capacity(text: str, machines: int) -> float:
    if machines == UNLIMITED:
        raise ValueError("a centre with unlimited machines needs no batches. Give it a number")
    if not (is_number(text) and "," not in text and 0 < float(text) <= LARGEST_NUMBER):
        raise ValueError(
            f"the batch capacity must be a number above 0, such as 4 or 2.5, up to"
            f" {LARGEST_NUMBER:g}"
        )
    return float(text)


def with_batches(shop: Shop, batches: Mapping[int, float]) -> Shop:
    """Returns the shop with these batch capacities, less the alternatives that do not fit."""
    if not batches:
        return shop
    shop = replace(shop, batches={**shop.batches, **batches})
    capacity = shop.batch_capacities[shop.center] * shop.needs_machine
    shop = replace(shop, size=np.where(capacity > 0, shop.size, 1.0))
    if (empty := ~(shop.size > 0)).any():
        raise InputError(
            f"{shop.name}: a size must be above 0, but {_describe_sizes(shop, empty)}."
        )
    fits = (capacity == 0) | (shop.size <= capacity * ROOM_TO_ROUND)
    can_start = np.bincount(shop.operation_of, fits)[shop.operation_of] > 0
    if (stuck := ~can_start | (shop.running & ~fits)).any():
        center = shop.center[stuck.argmax()]
        given = option("batch", {shop.centers[center]: f"{shop.batches[center]:g}"})
        raise InputError(
            f"{shop.name}: {_describe_sizes(shop, stuck)}. That is more than the batch capacity"
            f" with {given}, so it could never start. Split the order, or raise the capacity."
        )
    return shop if fits.all() else only_rows(shop, fits)


def with_sizes_that_fit(shop: Shop, center: int, capacity: float) -> Shop:
    """Treats a size as a full batch if it is not positive, or too large with no alternative."""
    has_choice = np.bincount(shop.operation_of)[shop.operation_of] > 1
    too_large = (shop.size > capacity * ROOM_TO_ROUND) & ~has_choice
    invalid = (shop.center == center) & (too_large | (shop.size <= 0))
    if not invalid.any():
        return shop
    sizes = _describe_sizes(shop, invalid)
    note = f"Among the finished rows, {sizes}, which is taken as a full batch."
    return replace(shop, size=np.where(invalid, capacity, shop.size)).with_remarks(note)


def _describe_sizes(shop: Shop, rows: np.ndarray) -> str:
    found = zip(shop.job_of[rows], shop.size[rows], shop.center[rows], strict=True)
    return first_few(
        [f"{shop.jobs[job]} has the size {size:g} at {shop.centers[at]}" for job, size, at in found]
    )
