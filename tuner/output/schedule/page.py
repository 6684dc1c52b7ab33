"""Builds schedule.html, a self-contained page, and the data that its scripts draw."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rules.policies import ROOM_TO_ROUND
from tuner.common.notes import Caution
from tuner.common.spans import Spans
from tuner.common.types import Json
from tuner.model.assemblies import inherited
from tuner.model.calendar import DAY, format_moments
from tuner.model.shop import NONE, UNLIMITED
from tuner.output.schedule import words
from tuner.output.schedule.dispatch_lists import batch_numbers, describes_orders
from tuner.output.schedule.machine_rows import MachineRows
from tuner.output.schedule.words import improvement_in_words
from tuner.output.templating import render
from tuner.reading.inputs import without_folders
from tuner.reading.summary import summarise, time_unit
from tuner.scheduling.delays import BY_OPERATION, waits_before_the_start
from tuner.scheduling.machine_time import batch_sizes, crew_load_by_period, load_by_period
from tuner.scheduling.schedule import Analysis
from tuner.simulation.objectives import MAIN_OBJECTIVES, axis_label
from tuner.simulation.timetable import Timetable

Cells = Sequence[str | float]
MOST_OPERATIONS = 300_000  # a browser could hardly show more


def schedule_html(analysis: Analysis, due: Cells, safe: Cells) -> str:
    """Returns the page. `due` and `safe` are each order's dates as jobs.csv has them."""
    timetable = analysis.timetable
    shop = analysis.timetable.shop
    plans = {"the plan, on planned times": timetable}
    if analysis.improvement and analysis.improvement.repeat:
        plans = {"the rule's own plan": analysis.improvement.start} | plans
    ways = {name: list(plan.objectives.values()) for name, plan in plans.items()}
    ways |= {
        way: rows.mean(axis=0).tolist()
        for way, rows in (analysis.risk.ways if analysis.risk else {}).items()
    }
    summary = summarise([shop])
    cautions = [line for line in summary if isinstance(line, Caution)]
    unit = time_unit([shop])
    return render(
        "schedule.html",
        shop=shop,
        analysis=analysis,
        words=words,
        summary=without_folders(summary, [shop]),
        warnings=without_folders(filter(None, [words.overload(analysis), *cautions]), [shop]),
        objectives=MAIN_OBJECTIVES,
        labels=[axis_label(name, unit).removesuffix(" (%)") for name in MAIN_OBJECTIVES],
        ways=ways,
        improvement=improvement_in_words(analysis),
        on_the_wall=bool(shop.dates and shop.dates.by_the_wall),
        fills=list(_batch_fills(timetable)),
        changes=_changes(analysis),
        how_to=words.how_to_use_a_list(timetable),
        data=page_data(analysis, due, safe) if shop.operations <= MOST_OPERATIONS else None,
    )


def _changes(analysis: Analysis) -> list[tuple[str, str, str, str]]:
    """Returns the name, the two completions and the change of each order that is new or moved."""
    if not analysis.changes:
        return []
    names, was, now = analysis.changes.columns.values()
    has_dates = analysis.timetable.shop.dates
    times = (
        format_moments(np.asarray(each)) if has_dates else [f"{t:.10g}" for t in each]
        for each in (was, now)
    )
    rows = []
    for name, before, after, delay in zip(names, *times, analysis.changes.delay, strict=True):
        by = words.span_on_the_wall(abs(delay)) if has_dates else f"{abs(delay):.6g}"
        change = f"{by} {'later' if delay > 0 else 'earlier'}"
        rows.append((name, "", after, "new") if np.isnan(delay) else (name, before, after, change))
    return rows


def _batch_fills(timetable: Timetable) -> Iterator[tuple[str, float, int, float, int]]:
    """Yields each batch centre's name, batch capacity, batches, mean fill and full batches."""
    is_first_in_batch = ~timetable.rides & (timetable.machine != NONE)
    sizes = batch_sizes(timetable)
    for center, limit in timetable.shop.batches.items():
        if len(fills := sizes[is_first_in_batch & (timetable.center == center)] / limit):
            full = int((fills * ROOM_TO_ROUND >= 1).sum())
            yield timetable.shop.centers[center], limit, len(fills), fills.mean(), full


def page_data(analysis: Analysis, due: Cells, safe: Cells) -> dict[str, Json]:
    timetable = analysis.timetable
    shop = analysis.timetable.shop
    rows = MachineRows(analysis.timetable)
    periods, busy, capacity = load_by_period(timetable)
    crews_busy, crews_capacity = crew_load_by_period(timetable)
    return {
        "unit": time_unit([shop]),
        "span": rows.span,
        "clock": _clock(timetable, rows.span),
        "centers": list(shop.centers),
        "crews": list(shop.crews),
        "batches": shop.batch_capacities.tolist(),
        "machines": _machines(rows),
        "orders": _orders(analysis, due) | {"safeText": list(safe)},
        "planDate": words.plan_date(timetable),
        "operations": _operations(analysis, rows),
        "own": [
            {
                "title": column.title,
                "texts": column.texts.tolist(),
                "codes": column.codes[timetable.rows].tolist(),
                "ofOrder": describes_orders(column, shop),
            }
            for column in shop.origin.shown
        ],
        "load": {
            "periods": periods,
            "busy": _numbers(np.vstack([busy, crews_busy])),  # the centres, and then the crews
            "capacity": _numbers(np.vstack([capacity, crews_capacity])),
            "unlimited": (shop.machines == UNLIMITED).tolist(),
        },
    }


def _numbers(values: ArrayLike) -> list[float | None]:
    """Returns the values for JSON, with six decimals (finer than a second) and None for NaN."""
    rounded = np.round(np.asarray(values, float), 6)
    whole = np.where(
        rounded % 1 == 0, np.nan_to_num(rounded).astype(np.int64).astype(object), rounded
    )
    return np.where(np.isnan(rounded), None, whole).tolist()  # type: ignore[call-overload]


def _coded(texts: list[str]) -> dict[str, Json]:
    distinct, codes = np.unique(texts, return_inverse=True)
    return {"texts": distinct.tolist(), "codes": codes.tolist()}


def _clock(timetable: Timetable, span: float) -> dict[str, Json] | None:
    """Returns the start of each working period, in schedule hours and in wall-clock seconds."""
    if (clock := timetable.shop.clock) is None:
        return None
    last = clock.moments(np.array([2 * span]), ending=False)[0]
    begins, ends = clock.periods(clock.start // DAY - 1, last // DAY + 1)
    begins = np.maximum(begins, clock.start)[ends > clock.start]
    joins_up = np.append(False, begins[1:] == ends[ends > clock.start][:-1])
    begins = begins[~joins_up]
    return {"hours": _numbers(clock.hours(begins)), "seconds": begins.tolist()}


def _machines(rows: MachineRows) -> dict[str, Json]:
    """Returns each machine's name and idle spans. Equal lists of spans are stored once."""
    spans: dict[tuple[float | None, ...], int] = {}

    def place(found: Spans) -> int:
        return spans.setdefault(tuple(_numbers(np.column_stack(found).ravel())), len(spans))

    every_row = range(len(rows.machines))
    return {
        "name": [rows.name(row) for row in every_row],
        "off": [place(rows.off_shift(row)) for row in every_row],
        "down": [place(rows.down(row)) for row in every_row],
        "held": [place(rows.held(row)) for row in every_row],
        "spans": list(spans),
    }


def _orders(analysis: Analysis, due: Cells) -> dict[str, Json]:
    timetable = analysis.timetable
    shop = analysis.timetable.shop
    risk = analysis.risk
    waited, from_the_first = waits_before_the_start(shop)
    state = np.where(timetable.late, 2, risk.at_risk if risk else 0)
    return {
        "name": list(shop.jobs),
        "parent": shop.parent.tolist(),
        "counted": shop.counted.astype(int).tolist(),
        "state": inherited(state, shop.parent, shop.counted).tolist(),  # on time, at risk, late
        "dueText": inherited(np.array(due, object), shop.parent, shop.counted).tolist(),
        "due": _numbers(timetable.deadline),
        "release": _numbers(timetable.release),
        "completion": _numbers(timetable.completion),
        "tardiness": _numbers(timetable.tardiness),
        "chance": risk and _numbers(risk.chance),
        "safe": risk and _numbers(risk.safe),
        "parts": _numbers(analysis.delays.parts),
        "hopeless": (analysis.delays.hopeless & from_the_first).astype(int).tolist(),
        "waitedBefore": _numbers(waited),
        "mayMakeIt": risk and risk.may_make_it.astype(int).tolist(),
    }


def _operations(analysis: Analysis, rows: MachineRows) -> dict[str, Json]:
    timetable = analysis.timetable
    shop = analysis.timetable.shop
    delays = analysis.delays
    drawn = np.tile([[-1], [0], [1]], len(timetable.job))
    drawn[:, rows.bars] = rows.row, rows.lane, rows.lanes
    times = {"start": timetable.start, "setupEnd": timetable.setup_end, "end": timetable.end}
    times |= {name: getattr(delays, name) for name in BY_OPERATION}
    return {
        "order": timetable.job.tolist(),
        "center": timetable.center.tolist(),
        "step": shop.step_labels[timetable.rows].tolist(),
        "family": np.array([*shop.setup_families, ""], object)[
            shop.setup_family[timetable.rows]
        ].tolist(),
        "members": timetable.crew_names() if shop.crews else None,
        "scarcest": delays.scarcest.tolist() if shop.crews else None,
        "batch": batch_numbers(timetable) if shop.batches else None,
        "batchSize": _numbers(batch_sizes(timetable)) if shop.batches else None,
        "waitFor": {str(row): text for row, text in words.waits_in_words(timetable).items()},
        "where": _coded(words.whereabouts(timetable)),
        "loss": None if analysis.losses is None else _numbers(analysis.losses.round(2)),
        "running": np.flatnonzero(shop.running[timetable.rows]).tolist(),
        "byStart": np.lexsort((timetable.turn, timetable.start)).tolist(),
        **dict(zip(("row", "lane", "lanes"), drawn.tolist(), strict=True)),
        **{name: _numbers(values) for name, values in times.items()},
    }
