"""Builds a shop from Python objects."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Note
from tuner.common.types import Ints
from tuner.model.assemblies import circles, describe_circle
from tuner.model.calendar import Dates
from tuner.model.orders import Operation, Order
from tuner.model.shop import NONE, Shop, natural_key
from tuner.reading.cells.dates import DateReader
from tuner.reading.cells.status import Status, status_of
from tuner.reading.config import as_list, resolve
from tuner.reading.options import ByName, ChangeoverRows, File, Frame
from tuner.reading.shop.calendars import CALENDAR_OPTIONS, shop_calendar
from tuner.reading.shop.crews import needs_in
from tuner.reading.shop.resources import Resources


def build_shop(
    orders: Iterable[Order],
    machines: Mapping[str, int | str] | None = None,
    name: str = "shop",
    *,
    changeovers: File | Frame | ChangeoverRows | None = None,
    down: ByName | None = None,
    start: str | dt.date | None = None,
    shift: str | Sequence[str] | None = None,
    holiday: str | dt.date | Collection[str | dt.date] | None = None,
    center_shift: ByName | None = None,
    crew: Mapping[str, int] | None = None,
    needs: ByName | None = None,
    batch: Mapping[str, float] | None = None,
) -> Shop:
    """Builds a shop from Python objects.

    Parameters
    ----------
    orders
        The jobs, each an `Order`.
    machines
        The number of machines at each centre that has several.
    name
        The shop's name.
    changeovers
        A file, a DataFrame, or rows of (from, to, duration), which may begin with a work centre.
    down
        Planned down time, as in {"Saw": "10/13"} or ["Saw=10/13"].
    start
        Time zero. With a calendar, the orders' times are working hours from it.
    shift
        The shop's working time, as in "Mon-Fri 08:00-16:00".
    holiday
        Days without shifts.
    center_shift
        A centre's own shifts, as in {"Oven": "always"}.
    crew
        The size of each crew, as in {"Welders": 2}.
    needs
        The crew of every operation at a centre, as in {"Weld": "Welders"}.
    batch
        The batch capacity of a centre's machines, as in {"Oven": 4}.

    Returns
    -------
    Shop
        The shop, checked like one that is read from a file.

    Examples
    --------
    >>> a = tuner.Order("A", [("Saw", 2), ("Lathe", 4)], due=6)
    >>> b = tuner.Order("B", [("Saw", 1), ("Lathe", 3)], due=5, release=1)
    >>> shop = tuner.build_shop([a, b], machines={"Lathe": 2})
    >>> tuner.simulate(shop, "EDD").objectives["makespan"]
    6.0
    """
    calendar = {"start": start, "shift": shift, "holiday": holiday, "center_shift": center_shift}
    resource_options = {
        "machines": machines,
        "changeovers": changeovers,
        "down": down,
        "batch": batch,
    }
    options = resolve({**resource_options, **calendar, "crew": crew, "needs": needs})
    try:
        shop = _shop(list(orders), name, list(options.get("crew", ())))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: a route is a list of (work centre, duration), and times are numbers: {error}"
        ) from error
    if any(key in options for key in CALENDAR_OPTIONS):
        notes: list[Note] = []
        dates = Dates(shop_calendar(options, DateReader([], None, None), None, None, notes))
        shop = replace(
            shop, not_before=dates.calendar.on_the_wall(shop.not_before), dates=dates
        ).with_remarks(*notes)
    resources = Resources(options)
    resources.check_names([shop])
    return resources.apply(shop)


def _shop(orders: list[Order], name: str, crews: list[str]) -> Shop:
    names = [str(order.name) for order in orders]
    if len(set(names)) < len(names):
        raise InputError(f"{name}: two orders have the same name. Give each its own.")
    routes = [list(_rows(order)) for order in orders]
    rows = [row for route in routes for row in route]
    centers = sorted({str(row.work_center) for row, _ in rows}, key=natural_key)
    families = list(dict.fromkeys(str(row.family) for row, _ in rows if row.family is not None))
    counted = np.array([order.due is not None or order.parent is None for order in orders], bool)
    numbers = [
        (o.due if c else 0, o.release, o.weight) for o, c in zip(orders, counted, strict=True)
    ]
    due, release, weight = np.reshape([list(map(float, number)) for number in numbers], (-1, 3)).T  # type: ignore[arg-type]
    times = [
        list(map(float, (row.duration, row.setup, row.wait, row.not_before, row.size)))
        for row, _ in rows
    ]
    duration, setup, wait, not_before, size = np.reshape(times, (-1, 5)).T
    needs = [" | ".join(map(str, as_list(row.needs))) or None for row, _ in rows]
    need_texts = list(dict.fromkeys(filter(None, needs)))
    return Shop(
        name=name,
        jobs=names,
        centers=centers,
        machines=np.ones(len(centers), np.int64),
        first_operation=np.cumsum([0, *map(len, routes)]),
        center=_indices([row.work_center for row, _ in rows], centers),
        duration=duration,
        due=due,
        release=release,
        weight=weight,
        setup=setup,
        setup_family=_indices([row.family for row, _ in rows], families),
        wait=wait,
        not_before=not_before,
        alternative=np.array([is_alternative for _, is_alternative in rows], bool),
        running=np.array(
            [
                status_of(row.status) == Status.RUNNING and not is_alternative
                for row, is_alternative in rows
            ],
            bool,
        ),
        parent=_parents(orders, names, name),
        counted=counted,
        setup_families=families,
        need_lists=[needs_in(text, crews) for text in need_texts],
        needs=_indices(needs, need_texts),
        size=size,
    )


def _rows(order: Order) -> Iterator[tuple[Operation, bool]]:
    """Yields each machine choice of each open operation, and whether it is an alternative."""
    for step in order.route:
        if not isinstance(step, Operation):
            center, duration = step
            yield Operation(str(center), duration), False
            continue
        if (status := status_of(step.status)) is None:
            raise unknown(f"status of order {order.name}", step.status, ("open", "running", "done"))
        if status < Status.DONE:
            yield step, False
            others = (
                [step.alternatives] if isinstance(step.alternatives, str) else step.alternatives
            )
            for center in others:
                duration = others[center] if isinstance(others, Mapping) else step.duration
                yield replace(step, work_center=center, duration=duration), True


def _indices(values: Sequence[str | None], names: list[str]) -> Ints:
    place = {name: index for index, name in enumerate(names)}
    return np.array([NONE if value is None else place[str(value)] for value in values], np.int64)


def _parents(orders: list[Order], names: list[str], shop: str) -> Ints:
    known = set(names)
    for order in orders:
        if order.parent is not None and str(order.parent) not in known:
            problem = unknown("parent", str(order.parent), names)
            raise InputError(f"{shop}, order {order.name}: {problem}")
    parent = _indices([order.parent for order in orders], names)
    for circle in circles(parent):
        raise InputError(f"{shop}: {describe_circle(circle, names)}. Clear one parent.")
    return parent
