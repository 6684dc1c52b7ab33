"""The family `plant`: random order books for a made-up factory that has every feature."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tuner.model.calendar import DAY, HOUR, Calendar, Dates, parse_shift
from tuner.model.normalisation import normalised
from tuner.model.shop import NONE, UNLIMITED, Changeovers, Down, Shop

MACHINES = {
    "Assembly": 1, "Galvaniser": UNLIMITED, "Lathe": 2, "Mill 1": 1, "Mill 2": 1, "Oven": 1,
    "Pack": 1, "Paint": 1, "Press": 1, "Saw": 1,
}  # fmt: skip
ASSEMBLY, GALVANISER, LATHE, MILL_1, MILL_2, OVEN, PACK, PAINT, PRESS, SAW = range(len(MACHINES))
COLOURS = ("white", "yellow", "red", "blue", "black")  # to a lighter one takes longer
DIES = ("die A", "die B", "die C", "die D")
_START = int(np.datetime64("2027-03-01T06:00", "s").astype(int))
_SHIFTS = {
    NONE: "Mon-Fri 06:00-22:00",
    PRESS: "Mon-Fri 06:00-18:00",
    GALVANISER: "Mon-Fri 08:00-16:00",
}
# Centre, duration, set-up, family, wait, and whether it is an alternative to the row before.
Row = tuple[int, float, float, int, float, bool]


def plant(random: Generator, _: int, jobs: int, gap: float, due: tuple[float, float]) -> Shop:
    """Returns a random shop. 30 orders are there at the start, one running; the rest arrive."""
    gaps = random.exponential(gap, jobs) * (np.arange(jobs) > 29)
    routes: list[list[Row]] = []
    parent = []
    release = []
    due_at = []
    weight = []
    for arrival in np.round(np.cumsum(gaps) * 4) / 4:
        parts = [_machining(random) for _ in range(2 * (random.random() < 0.15))]
        own = [_row(random, ASSEMBLY, 5)] if parts else _machining(random)
        own += _finishing(random)
        lead = _length(own) + max(map(_length, parts), default=0)
        parent += [NONE] + [len(routes)] * len(parts)
        routes += [own, *parts]
        release += [arrival] * (1 + len(parts))
        due_at += [np.round(arrival + random.uniform(*due) * lead)] * (1 + len(parts))
        weight += [random.choice([1.0, 2.0, 4.0], p=[0.2, 0.6, 0.2])] * (1 + len(parts))

    center, duration, setup, family, wait, alternative = map(
        np.array, zip(*(row for route in routes for row in route), strict=True)
    )
    first = np.cumsum([0, *map(len, routes)])
    shop = Shop(
        name="",
        jobs=[f"J{number + 1}" for number in range(len(routes))],
        centers=list(MACHINES),
        machines=np.array(list(MACHINES.values())),
        first_operation=first,
        center=center,
        duration=duration,
        due=np.array(due_at),
        release=np.array(release),
        weight=np.array(weight),
        setup=setup,
        setup_family=family,
        wait=wait,
        alternative=alternative,
        running=np.arange(len(center)) == first[parent.index(0) if 0 in parent else 0],
        parent=np.array(parent),
        counted=np.array(parent) == NONE,
        setup_families=COLOURS + DIES,
        dates=_dates(),
        down=_maintenance(random),
    )
    return _with_colour_changes(normalised(shop))


def _row(
    random: Generator,
    center: int,
    mean: float,
    setup: float = 0,
    family: int = NONE,
    wait: float = 0,
) -> Row:
    duration = np.ceil(random.uniform(0.2, 1.8) * mean * 20 - 0.5) / 20
    return center, duration, setup, family, wait, False


def _machining(random: Generator) -> list[Row]:
    route = [_row(random, SAW, 0.6, setup=0.1)]
    if random.random() < 0.55:
        route.append(_row(random, LATHE, 2.6, setup=0.5))
    if random.random() < 0.3:
        route.append(_row(random, PRESS, 1.3, 1.0, len(COLOURS) + int(random.integers(len(DIES)))))
    if random.random() < 0.65:
        new = _row(random, MILL_1, 2.4)
        route.append(new)
        if random.random() < 0.7:  # the older mill is slower
            route.append((MILL_2, np.round(new[1] * 26) / 20, 0.0, NONE, 0.0, True))
    return route


def _finishing(random: Generator) -> list[Row]:
    route = []
    finish = random.random()
    if finish < 0.6:
        colour = int(random.integers(len(COLOURS)))
        route += [_row(random, PAINT, 1.2, 0.5, colour, wait=1), _row(random, OVEN, 3)]
    elif finish < 0.8:
        route.append(_row(random, GALVANISER, 8, wait=2))
    return [*route, _row(random, PACK, 0.7)]


def _length(route: list[Row]) -> float:
    return sum(duration + setup + wait for _, duration, setup, _, wait, extra in route if not extra)


def _dates() -> Dates:
    holidays = (_START // DAY + 25,)
    own = {key: Calendar(_START, (parse_shift(text),), holidays) for key, text in _SHIFTS.items()}
    return Dates(own.pop(NONE), center_shifts=own | {OVEN: Calendar(_START)})


def _maintenance(random: Generator) -> tuple[Down, ...]:
    """Returns 8 hours of down time for one lathe and for Mill 1, on weekdays of weeks 1 to 3."""
    lathe, mill = (7 * random.integers(3, size=2) + random.integers(5, size=2)) * DAY / HOUR
    return Down(LATHE, 1, lathe, lathe + 8), Down(MILL_1, NONE, mill, mill + 8)


def _with_colour_changes(shop: Shop) -> Shop:
    shade = {
        n: COLOURS.index(name) for n, name in enumerate(shop.setup_families) if name in COLOURS
    }
    pairs = [(a, b) for a in shade for b in shade if a != b]
    if not pairs:
        return shop
    before, after = np.array(pairs).T
    hours = np.array([0.25 + 0.25 * max(shade[a] - shade[b], 0) for a, b in pairs])
    return replace(shop, changeovers=Changeovers(np.full(len(pairs), PAINT), before, after, hours))
