"""Fills an exported rule's two input tables with a shop's state at the start of its plan."""

import numpy as np

from tuner.common.files import plain_numbers
from tuner.common.types import Floats, Ints, Listing
from tuner.exporting.tables import TABLES
from tuner.model.shop import NONE, UNLIMITED
from tuner.simulation.engine.state import Packed
from tuner.simulation.simulator import Simulator
from tuner.simulation.timetable import Timetable


def floor_tables(timetable: Timetable) -> dict[str, Listing]:
    """Returns the two tables, without unreleased orders, as a rule knows nothing of those."""
    shop = timetable.shop
    packed = Simulator([shop], detailed=True).packed
    (scale,) = packed.shops["scale"]

    # Of alternatives, a rule sees the one that a job waits at, and the shortest of those to come.
    on_machine = np.flatnonzero(shop.needs_machine[timetable.rows])
    job = timetable.job[on_machine]
    is_first = np.append(True, job[1:] != job[:-1])[: len(job)]
    is_last = np.roll(is_first, -1)
    rows = timetable.rows[on_machine]
    rows = np.where(is_first, rows, packed.steps["shortest"][rows])

    duration = packed.operations["duration"][rows] / scale
    work_left = packed.operations["work_left"][rows] / scale
    joined = _ready_times(timetable)[on_machine]
    starts_at_once = (shop.machines[shop.center[rows]] == UNLIMITED) & (joined == 0)
    families = np.array([*shop.setup_families, ""], object)[shop.setup_family[rows]]
    steps = shop.step_labels
    if not all(str(step).isdecimal() for step in steps):
        steps = shop.step_numbers
    numbers = {
        "duration": duration,
        "due": shop.due[job],
        "weight": shop.weight[job],
        "release": shop.release[job],
        "joined": joined * is_first,
        "total_work": packed.jobs["work"][job] / scale,
        "running": 1.0 * (is_first & (shop.running[rows] | starts_at_once)),
        # A part's parent has work left too, which counts as time after its last step.
        "wait": work_left - duration - np.roll(work_left, -1) * ~is_last,
        "setup": _first_setups(packed, rows) / scale,
    }
    columns = {
        "job": [shop.jobs[index] for index in job],
        "step": [int(step) for step in steps[rows]],
        "work_center": [shop.centers[index] for index in shop.center[rows]],
        **{name: plain_numbers(np.round(values, 9) + 0.0) for name, values in numbers.items()},
        "family": families.tolist(),
    }
    header = list(columns)
    while TABLES["operations"][header[-1]].optional and not any(columns[header[-1]]):
        header.pop()
    released = np.flatnonzero(shop.release[job] <= 0)
    machines = np.where(shop.machines == UNLIMITED, 0, shop.machines).tolist()
    centers = {"work_center": shop.centers, "machines": machines}
    if shop.set_up_for:
        names = [*shop.setup_families, ""]
        idle = (shop.set_up_for.get(center, [NONE]) for center in range(len(machines)))
        centers["set_up_for"] = [names[families[0]] for families in idle]
    return {
        "operations": (header, [[columns[name][row] for name in header] for row in released]),
        "centers": (list(centers), list(zip(*centers.values(), strict=True))),
    }


def _ready_times(timetable: Timetable) -> Floats:
    """Returns each operation's ready time: after its parts, its material and any earlier wait."""
    shop = timetable.shop
    job = timetable.job
    ready = np.where(np.append(False, job[1:] == job[:-1]), np.roll(timetable.goes_on, 1), 0)
    of_parts = np.zeros(len(shop.jobs) + 1)
    np.maximum.at(of_parts, shop.parent[job], timetable.goes_on)
    hours = np.maximum.reduce([ready, of_parts[job], shop.earliest_starts[timetable.rows]])
    if shop.dates and shop.clock:
        return shop.dates.calendar.hours(shop.clock.moments(hours, ending=True)) * (hours > 0)
    return hours


def _first_setups(packed: Packed, rows: Ints) -> Floats:
    """Returns the rows' sequence-dependent set-ups on a machine that has run nothing yet."""
    details = packed.details[rows]
    usual = details["setup"] * (details["setup_family"] != 0)
    (side,) = packed.shops["listed_families"]
    if not side:
        return usual
    table = packed.centers["changeovers"][packed.operations["center"][rows]]
    listed = packed.changeovers[table + np.minimum(details["setup_family"], side - 1)]
    return np.where(listed == NONE, usual, listed)
