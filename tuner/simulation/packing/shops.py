"""Packs whole shops and their jobs."""

from collections.abc import Sequence

import numpy as np

from rules.compiled import queue as q
from rules.policies import POLICIES
from tuner.common.types import Floats
from tuner.model.availability import WEEK, Periods
from tuner.model.shop import UNLIMITED, Shop
from tuner.model.under_way import running_batches
from tuner.simulation.engine import state
from tuner.simulation.engine.state import NONE, Packed
from tuner.simulation.engine.tables import Records, joined, offsets, table
from tuner.simulation.packing.centers import (
    calendar_tables,
    center_tables,
    changeover_tables,
    machine_calendars,
    machine_counts,
)
from tuner.simulation.packing.crews import crew_tables, is_constrained
from tuner.simulation.packing.operations import fill_in_realisation, operation_tables
from tuner.simulation.ticks import in_ticks, ticks_per_unit

_MAX_OVERRUN = 64  # the most by which all actual work may exceed the plan, as a factor
_BATCH_WAIT_DIGITS = 6


def pack(shops: Sequence[Shop], *, detailed: bool = False, tick: float = 0) -> Packed:
    """Packs shops into tables. If `detailed`, or if any shop needs details, all get them.

    `tick` is a further time that must be a whole number of ticks, for times that are added later.
    """
    parts: list[Packed] = []
    for before, shop in zip([None, *shops], shops, strict=False):
        alike = before is not None and _differ_by_realisation(before, shop)
        parts.append(
            _with_realisation(parts[-1], shop) if alike else _pack_one(shop, detailed, tick)
        )
    if len({bool(part.shops["detailed"][0]) for part in parts}) > 1:
        return pack(shops, detailed=True, tick=tick)
    sizes = {name: [len(getattr(part, name)) for part in parts] for name in Packed._fields}
    packed = Packed(*map(joined, zip(*parts, strict=True)))
    for name in Packed._fields[1:-1]:
        packed.shops[f"first_{name[:-1]}"] = offsets(sizes[name])
    packed.centers["changeovers"] += np.repeat(offsets(sizes["changeovers"]), sizes["centers"])
    return packed


def _differ_by_realisation(one: Shop, other: Shop) -> bool:
    shared = (name for name in vars(one) if name not in ("name", "realisation"))
    return bool(one.realisation and other.realisation) and all(
        vars(one)[n] is vars(other)[n] for n in shared
    )


def _with_realisation(packed: Packed, shop: Shop) -> Packed:
    (scale,) = packed.shops["scale"]
    packed = packed._replace(shops=joined([packed.shops]), details=joined([packed.details]))
    _fill_in_adherence(packed.shops, shop)
    fill_in_realisation(packed.details, shop, scale)
    if not shop.breakdowns:
        return packed
    rosters = machine_calendars(shop, machine_counts(shop))
    calendars, periods = calendar_tables(rosters.planned + rosters.failing, scale)
    return packed._replace(calendars=calendars, periods=periods)


def _fill_in_adherence(head: Records, shop: Shop) -> None:
    if shop.realisation:
        head["deviation_rate"] = 1 - shop.realisation.adherence
        head["seed"] = shop.realisation.seed


def _pack_one(shop: Shop, detailed: bool, tick: float) -> Packed:
    counts = machine_counts(shop)
    rosters = machine_calendars(shop, counts)
    periods = rosters.planned
    released_at, deadline = shop.by_the_clock
    scale = _scale(shop, periods, np.append(released_at, tick), deadline)
    sorts_arrivals = (
        shop.alternative.any() or (shop.parent != NONE).any() or UNLIMITED in shop.machines
    )
    timed = shop.changeovers or any(
        times.any() for times in (shop.setup, shop.wait, shop.running, shop.not_before)
    )
    crews = crew_tables(shop)
    constrained = is_constrained(shop)
    detailed = bool(
        detailed
        or shop.frozen
        or sorts_arrivals
        or timed
        or periods
        or shop.realisation
        or constrained
    )

    changeovers = changeover_tables(shop, scale)
    operations, details, steps, work = operation_tables(
        shop, scale, changeovers.family, crews.of_row, detailed
    )
    centers, machines, slots = center_tables(shop, counts, rosters, changeovers, crews, scale)
    calendars, period_rows = calendar_tables(periods + rosters.failing, scale)
    jobs, first_released = _jobs(shop, scale, work, released_at, deadline)
    head = table(
        state.ShopState,
        1,
        scale=scale,
        jobs=len(jobs),
        centers=len(centers),
        machines=len(machines),
        all_machines=centers["all_machines"].sum(),
        calendars=len(calendars),
        crews=len(crews.crews),
        slots=slots + q.room(len(centers) * constrained),
        proposals=slots,
        listed_families=changeovers.side,
        detailed=detailed,
        constrained=constrained,
        claimed=NONE,
        on_the_wall=bool(shop.dates and shop.dates.by_the_wall),
        freezes=bool(shop.frozen),
        routes=shop.alternative.any(),
        sorts_arrivals=sorts_arrivals,
        next_release=first_released,
    )
    _fill_in_adherence(head, shop)
    return Packed(
        head,
        jobs,
        centers,
        machines,
        calendars,
        operations,
        details,
        steps,
        period_rows,
        crews.crews,
        crews.needs,
        changeovers.cells,
    )


def _jobs(
    shop: Shop, scale: float, work: Floats, released_at: Floats, deadline: Floats
) -> tuple[np.ndarray, int]:
    """Returns the table of jobs, and the index of the job that is released first."""
    count = len(shop.jobs)
    due = in_ticks(shop.due, scale)
    jobs = table(
        state.JobState,
        count,
        release=np.rint(shop.release * scale),
        due=due,
        seen_weight=shop.weight,
        weight=shop.weight,
        work=work,
        end=shop.first_operation[1:],
        parent=shop.parent,
        counted=shop.counted,
        scored=True,
        released_at=np.rint(np.maximum(released_at, 0) * scale),
        deadline=in_ticks(deadline, scale),
        awaits=1 + np.bincount(shop.parent + 1, minlength=count + 1)[1:],
        operation=shop.first_operation[:-1],
        machine=NONE,
        next_in_batch=NONE,
        bound_for=NONE,
        private_due=due,
        expedite=1,
    )
    jobs["running"][shop.job_of[shop.running]] = True
    if shop.batches:
        for batch in running_batches(shop, np.flatnonzero(shop.running)):
            together = shop.job_of[batch]
            jobs["next_in_batch"][together[:-1]] = together[1:]
            jobs["rides"][together[1:]] = True
    order = np.argsort(jobs["released_at"], kind="stable")
    order = np.append(order[~jobs["running"][order]], NONE)
    jobs["released_next"][order[:-1]] = order[1:]
    return jobs, order[0]


def _scale(shop: Shop, periods: list[Periods], released_at: Floats, deadline: Floats) -> float:
    changeovers = shop.changeovers.duration if shop.changeovers else np.zeros(0)
    edges = np.concatenate(
        [[0], *(edge for period in periods for edge in (period.begin, period.end))]
    )
    edges = edges[np.isfinite(edges)]
    spans = [shop.duration, *(spans for spans in (shop.setup, shop.wait) if spans.any())]
    work = sum(span.sum() for span in spans) + changeovers.max(initial=0) * len(shop.center)
    if shop.realisation:
        lost = max((breakdown.mttr / breakdown.mtbf for breakdown in shop.breakdowns), default=0)
        work *= _MAX_OVERRUN * (1 + lost)
        spans, changeovers = [span / 1000 for span in spans], changeovers / 1000  # for noisy times
    if shop.batches:  # machines may stand and wait for a batch
        work *= 1 + POLICIES["batch-wait"].most
    if weekly := [period.work_in_cycle for period in periods if np.isfinite(period.cycle)]:
        work = (work / min(weekly) + 2 * len(shop.center)) * WEEK
    released_at = np.append(released_at, shop.earliest_starts[shop.not_before > 0])
    horizon = max(released_at.max(), 0) + edges.max() + work
    # An event is one 63-bit integer of its time and its job, and a time must be exact in a float.
    longest = 2.0 ** min(51, 61 - (len(shop.jobs) + len(shop.crews)).bit_length())
    times = np.concatenate([*spans, shop.release, released_at, changeovers, edges])
    max_scale = longest / max(horizon, 1e-6)
    scale = ticks_per_unit(times, np.append(shop.due, deadline), max_scale)
    if shop.batches:  # `batch-wait` times a duration is to be whole too
        scale *= 10.0 ** np.clip(np.floor(np.log10(max_scale / scale)), 0, _BATCH_WAIT_DIGITS)
    return scale
