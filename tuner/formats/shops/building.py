"""A shop from Python objects."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rules.errors import InputError
from tuner.shop.model import Shop, machine_counts, natural_key


@dataclass(frozen=True)
class Order:
    """A job for `build_shop`. Its route is a (work centre, duration) pair for each operation."""

    name: str
    route: Sequence[tuple[str, float]]
    due: float
    release: float = 0
    weight: float = 1


def build_shop(
    orders: Iterable[Order], machines: Mapping[str, int] | None = None, name: str = "shop"
) -> Shop:
    """A shop of these orders. `machines` gives the count at centres that have more than one."""
    orders = list(orders)
    names = [str(order.name) for order in orders]
    if len(set(names)) < len(names):
        raise InputError(f"{name}: two orders have the same name. Give each its own.")
    try:
        steps = [(str(center), float(time)) for order in orders for center, time in order.route]
        numbers = np.array([list(map(float, (o.due, o.release, o.weight))) for o in orders])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: a route is a list of (work centre, duration), and times are numbers: {error}"
        ) from error
    centers = sorted({center for center, _ in steps}, key=natural_key)
    place = {center: index for index, center in enumerate(centers)}
    due, release, weight = numbers.reshape(-1, 3).T
    return Shop(
        name=name,
        jobs=names,
        centers=centers,
        machines=machine_counts(centers, machines or {}, np.ones(len(centers), np.int64)),
        first_operation=np.cumsum([0, *(len(order.route) for order in orders)]),
        center=np.array([place[center] for center, _ in steps], np.int64),
        duration=np.array([time for _, time in steps], float),
        due=due,
        release=release,
        weight=weight,
    )
