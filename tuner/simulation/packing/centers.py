"""Packs the centres and their machines, with their calendars and changeover tables."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rules.compiled import queue as q
from rules.errors import InputError
from tuner.common.types import Floats, Ints
from tuner.model.availability import Periods, periods_of, roster_of, shop_roster, with_failures
from tuner.model.shop import ANY, UNLIMITED, Shop
from tuner.model.under_way import first_families
from tuner.model.utilisation import work_by_center
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE
from tuner.simulation.engine.tables import joined, offsets, table
from tuner.simulation.packing.crews import CrewTables
from tuner.simulation.ticks import spans_in_ticks

_NO_END = 2.0**61  # ticks
MOST_CELLS = 25_000_000
_SPARE_MACHINES = 64  # beyond a machine for each visit, to stand in for those that are down


class Calendars(NamedTuple):
    planned: list[Periods]  # empty if no machine ever stops
    failing: list[Periods]  # calendars with breakdowns, numbered after the planned ones
    planned_of: Ints  # each machine's planned calendar
    actual_of: Ints  # each machine's calendar with its breakdowns
    repair: Floats  # each machine's mean time to repair


def machine_calendars(shop: Shop, counts: Ints) -> Calendars:
    roster_indices = {shop_roster(shop): 0}
    first = offsets(counts)
    planned_of = np.zeros(counts.sum(), np.int64)
    repair = np.zeros(counts.sum())
    special = {
        *(span.center for span in shop.exceptions),
        *(shop.dates.center_shifts if shop.dates else ()),
    }
    for center in sorted(special):
        for machine in range(counts[center]):
            roster = roster_of(shop, center, machine)
            planned_of[first[center] + machine] = roster_indices.setdefault(
                roster, len(roster_indices)
            )
    planned = [periods_of(roster) for roster in roster_indices]
    actual_of = planned_of.copy()
    failing: list[Periods] = []
    if shop.realisation and shop.breakdowns:
        hours = max(shop.release.max(), 0) + 2 * (work_by_center(shop).max() + shop.work.max())
        for breakdown in shop.breakdowns:
            for machine in range(counts[breakdown.center]):
                index = first[breakdown.center] + machine
                seed = [shop.realisation.seed, breakdown.center, machine]
                actual_of[index] = len(planned) + len(failing)
                repair[index] = breakdown.mttr
                failing.append(with_failures(planned[planned_of[index]], breakdown, hours, seed))
    return Calendars(planned if special or failing else [], failing, planned_of, actual_of, repair)


def calendar_tables(calendars: list[Periods], scale: float) -> tuple[np.ndarray, np.ndarray]:
    def ticks(times: ArrayLike) -> np.ndarray:
        return np.minimum(np.rint(np.multiply(times, scale)), _NO_END).astype(np.int64)

    rows = table(state.CalendarState, len(calendars))
    periods = [table(state.Period, 0)]
    for row, calendar in zip(rows, calendars, strict=True):
        opens, closes = ticks([calendar.begin, calendar.end])
        opens, closes = opens[closes > opens], closes[closes > opens]
        repeat_from, cycle = ticks([calendar.repeat_from, calendar.cycle])
        before, through = (
            np.clip(time - opens, 0, closes - opens).sum()
            for time in (repeat_from, repeat_from + cycle)
        )
        row["periods"] = len(opens)
        row["repeat_from"] = repeat_from
        row["cycle"] = cycle
        row["worked_before_cycle"] = before
        row["work_in_cycle"] = max(through - before, 1)
        worked = offsets(closes - opens)
        periods.append(table(state.Period, len(opens), opens=opens, closes=closes, worked=worked))
    rows["first_period"] = offsets(rows["periods"])
    return rows, joined(periods)


class ChangeoverTables(NamedTuple):
    family: Ints  # by row: 0 for none, then those that the tables list, then the others
    side: int  # the last row and column are for all the families that are not listed
    first: Ints  # by centre: where its table begins. Those without entries of their own share one
    cells: Ints
    at_start: dict[int, Ints]  # by centre: the families of its first machines


def changeover_tables(shop: Shop, scale: float) -> ChangeoverTables:
    first = np.zeros(len(shop.centers), np.int64)
    entries = shop.changeovers
    if entries is None:
        at_start = {center: np.add(own, 1) for center, own in first_families(shop).items()}
        return ChangeoverTables(shop.setup_family + 1, 0, first, np.zeros(0, np.int64), at_start)
    listed = np.isin(np.arange(len(shop.setup_families)), [entries.before, entries.after])
    number = np.append(np.argsort(np.argsort(~listed, kind="stable")) + 1, 0)
    side = int(listed.sum()) + 2
    own = np.setdiff1d(entries.center, NONE)
    if (len(own) + 1) * side**2 > MOST_CELLS:
        raise InputError(
            f"{shop.name}: changeovers among {side - 2:,} families at {len(own) or 'all'} centres"
            " are too many. Group families that need the same set-up."
        )
    cells = np.full((len(own) + 1, side, side), NONE, np.int64)
    first[own] = np.arange(len(own)) + 1
    # More specific entries are written later, so that they take precedence.
    rank = 4 * (entries.center != NONE) + 2 * (entries.before != ANY) + (entries.after != ANY)
    ticks = spans_in_ticks(entries.duration, scale)
    for tier in np.unique(rank):
        chosen = rank == tier
        tables = first[entries.center[chosen], None] if tier >= 4 else np.arange(len(cells))[None]
        before, after = (families[chosen] for families in (entries.before, entries.after))
        _write_entries(
            cells,
            tables,
            _matching(before, number, side),
            _matching(after, number, side),
            ticks[chosen],
            exact=tier % 4 == 3,
        )
    at_start = {center: number[own] for center, own in first_families(shop).items()}
    return ChangeoverTables(
        number[shop.setup_family], side, first * side**2, cells.ravel(), at_start
    )


def _matching(families: Ints, number: Ints, side: int) -> Ints:
    """Returns the rows or columns that each entry covers: its family's, or all for a wildcard."""
    if families[0] == ANY:
        return np.arange(side)[None]
    return number[families, None]


def _write_entries(
    cells: Ints, tables: Ints, before: Ints, after: Ints, ticks: Ints, *, exact: bool
) -> None:
    same = np.arange(cells.shape[1] - 1)
    kept = cells[:, same, same]
    cells[tables[:, :, None, None], before[:, None, :, None], after[:, None, None, :]] = ticks[
        :, None, None, None
    ]
    if not exact:  # a wildcard does not match the same family
        cells[:, same, same] = kept


def machine_counts(shop: Shop) -> Ints:
    """Returns each centre's number of machines, capped at what could ever be used."""
    named = max((span.machine + 1 for span in shop.exceptions), default=0)
    useful = np.minimum(shop.machines, _visits(shop) + named + _SPARE_MACHINES)
    return np.where(shop.machines == UNLIMITED, 1, useful)


def _visits(shop: Shop) -> Ints:
    return np.bincount(shop.center[shop.needs_machine], minlength=len(shop.centers))


def center_tables(
    shop: Shop,
    counts: Ints,
    calendars: Calendars,
    changeovers: ChangeoverTables,
    crews: CrewTables,
    scale: float,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Returns the tables of centres and machines, and the number of floats that the queues take."""
    unlimited = shop.machines == UNLIMITED
    crewed = np.bincount(shop.center[crews.of_row != NONE], minlength=len(counts)) > 0
    room = q.room(np.minimum(_visits(shop), len(shop.jobs))) * (crewed | ~unlimited)
    first = offsets(counts)
    center_of = np.repeat(np.arange(len(counts)), counts)
    centers = table(
        state.CenterState,
        len(counts),
        queue=offsets(room),
        changeovers=changeovers.first,
        first_machine=first,
        machines=counts,
        all_machines=np.where(unlimited, 1, shop.machines),
        own_hours=np.bincount(center_of, calendars.actual_of, len(counts)) > 0,
        unlimited=unlimited,
        batch_capacity=shop.batch_capacities,
        crewed=crewed,
        needs=crews.of_center,
        idle=first,
        first_inbound=NONE,
        awaited=NONE,
        held_since=NONE,
    )
    centers["has_families"][shop.center[shop.setup_family != NONE]] = shop.has_changeovers
    following = np.arange(len(center_of)) + 1
    below = np.where(following < (first + counts)[center_of], following, NONE)
    machines = table(
        state.MachineState,
        len(center_of),
        center=center_of,
        calendar=calendars.actual_of,
        planned_calendar=calendars.planned_of,
        repair=np.rint(calendars.repair * scale),
        below=below,
        busy_until=NONE,
    )
    for center, families in changeovers.at_start.items():
        own = machines["setup_family"][first[center] :][: min(counts[center], len(families))]
        own[:] = families[: len(own)]
    return centers, machines, int(room.sum())
