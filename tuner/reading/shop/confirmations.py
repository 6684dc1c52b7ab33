"""Reduces a table with actual times to one row per step, however often it was confirmed."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note, Question
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import counted, option
from tuner.model.actuals import Actuals
from tuner.model.calendar import Calendar
from tuner.reading.cells.dates import DateReader
from tuner.reading.cells.status import Status
from tuner.reading.cells.text import Cell, is_blank, label, plain_spelling
from tuner.reading.config import by_name
from tuner.reading.fields.actual_times import ActualTimes, actual_times
from tuner.reading.fields.columns import Columns, MissingColumns, by_field, evidence_of
from tuner.reading.fields.declarations import ACTUAL_DURATION, ACTUAL_TIMES, RUN_TIMES
from tuner.reading.fields.evidence import header_fit
from tuner.reading.fields.headers import fields_in, fields_named
from tuner.reading.fields.notation import decimal_marks
from tuner.reading.fields.questions import which_column
from tuner.reading.joins.keys import group_codes, loose_spelling
from tuner.reading.options import ReadOptions
from tuner.reading.shop.calendars import center_calendar, shop_calendar
from tuner.reading.shop.durations import pieces_in
from tuner.reading.shop.progress import statuses
from tuner.reading.shop.steps import are_alternatives, planned_codes
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table


@dataclass(frozen=True)
class Confirmations:
    """A table's actual times, with the calendar of each step's work centre."""

    actuals: Actuals
    calendars: list[Calendar]
    calendar_of: Ints  # by step
    date_order: str | None
    share: Floats  # by step: of its planned time, which is below 1 if several machines shared that
    order_start: str = ""  # the column of actual starts, if they are the orders' and not the steps'

    def worked(self, now: float) -> Floats:
        """Returns the working time spent on each step. An open confirmation runs until `now`."""
        actuals = self.actuals
        is_last = np.append(np.diff(actuals.step) != 0, True)
        is_open = is_last & ~actuals.ended[actuals.step]
        spans = np.array([actuals.begin, np.where(is_open, now, actuals.end)])
        known = spans[0] <= spans[1]
        step = actuals.step[known]
        spans = spans[:, known]
        for number, calendar in enumerate(self.calendars):
            own = self.calendar_of[step] == number
            spans[:, own] = calendar.hours(spans[:, own].ravel().astype(np.int64)).reshape(2, -1)
        return np.bincount(step, spans[1] - spans[0], len(actuals.begun)).astype(float)


def confirmed(
    table: Table, options: ReadOptions
) -> tuple[Table, ReadOptions, Confirmations | None]:
    """Returns the table with one row per step, updated options, and its confirmations if any.

    The options turn off unusable actual times, and use actual durations if none are planned.
    """
    named = fields_named(options.get("column", {}))
    given = {*fields_in(table.titles, named), *(field for field in named if named[field])}
    present = [field for field in ACTUAL_TIMES if field in given]
    if not present or table.left_out.all():
        return table, options, None
    try:
        columns = by_field(table, options)
    except MissingColumns:  # reported later, with advice
        return table, options, None

    notes: list[Note] = []
    times = actual_times(table, columns, options, notes)
    order_start = ""
    if _are_order_starts(times, columns):
        start = times.columns["actual_start"]
        notes.append(f"{start.title} is the order's and no step's.")
        order_start = "|".join(part.title for part in start.parts)
        times = times._replace(
            begin=np.full(len(table), np.nan),
            begun=np.zeros(len(table), bool),
            columns={field: c for field, c in times.columns.items() if c is not start},
        )
    named |= {field: "" for field in present if field not in times.columns}
    options = {**options, "column": named}
    if np.isnan([times.begin, times.end]).all():
        named |= dict.fromkeys(present, "")
        return replace(table, notes=[*table.notes, *notes]), options, None

    table, actuals, whole_step = _one_row_per_step(table, columns, times, options, notes)
    columns = by_field(table, options)
    calendars = _calendars(columns, options, times)
    share = np.ones(len(table))
    confirmations = Confirmations(
        _without_overlaps(actuals), *calendars, times.date_order, share, order_start
    )
    if whole_step[-1] + 1 < len(table) and not actuals.are_planned_times:
        worked = confirmations.worked(np.nan) + 1e-9  # parts without times share evenly
        confirmations = replace(
            confirmations, share=worked / np.bincount(whole_step, worked)[whole_step]
        )
    if actuals.are_planned_times:
        evidence = evidence_of(table, options)
        choices, _ = evidence.ranked("duration")
        if "duration" not in named and choices and header_fit("duration", choices[0].title) > 0:
            none = {"none, so the actual times stand in": {"column": {"duration": ""}}}
            question = which_column("duration", choices, others=none)
            notes.append(question.because(f"{choices[0].title} may be the planned time."))
        table = replace(
            table, columns=[*table.columns, _actual_durations(columns, confirmations, notes)]
        )
        named["duration"] = ACTUAL_DURATION
    return replace(table, notes=[*table.notes, *notes]), options, confirmations


def _are_order_starts(times: ActualTimes, columns: Columns) -> bool:
    """Returns whether the actual starts are the order's, repeated on each of its rows."""
    job = columns["job"].labels()[1]
    place = columns.get("step") or columns.get("work_center") or columns["job"]
    steps = group_codes(job, place.codes)
    begun = ~np.isnan(times.begin)
    starts = group_codes(job, np.unique(times.begin, return_inverse=True)[1])
    orders = len(np.unique(job[begun]))
    return len(np.unique(starts[begun])) <= orders < len(np.unique(steps[begun])) - 1


def _one_row_per_step(
    table: Table, columns: Columns, times: ActualTimes, options: ReadOptions, notes: list[Note]
) -> tuple[Table, Actuals, Ints]:
    """Returns the table, its confirmations, and each row's step before any was split by machine."""
    center = columns.get("work_center") or columns["alternatives"]
    machine = center.mapped(lambda cell: plain_spelling(label(cell))).labels()[1]
    order, step = _steps(columns, machine, times, options, notes)
    when = np.fmin(times.begin, times.end)
    rows = np.lexsort((when, step))  # step by step, and in the order of time
    first = np.flatnonzero(np.diff(step[rows], prepend=-1))
    spans = np.nan_to_num([times.begin, times.end, machine], nan=-1)[:, rows]
    repeats = np.append(False, (np.diff(spans) == 0).all(axis=0) & (np.diff(step[rows]) == 0))
    confirmation_rows = rows[(times.begun | times.ended)[rows] & ~repeats]

    ended = np.zeros(len(first), bool)
    ended[step[confirmation_rows]] = times.ended[confirmation_rows]  # by its last confirmation
    actuals = Actuals(
        step=step[confirmation_rows],
        begin=times.begin[confirmation_rows],
        end=times.end[confirmation_rows],
        begun=np.bincount(step, times.begun) > 0,
        ended=ended,
        dated=times.dated,
        are_planned_times=RUN_TIMES.isdisjoint(columns),
        flaws=times.flaws,
    )
    if len(first) == len(table):
        return table.take(order), actuals, first

    notes.append(f"{counted(len(table) - len(first), 'row')} only confirm a step again.")
    of_machine = _parts(columns, "work_center", "machines", "efficiency")
    by_latest = of_machine | _parts(columns, "status", "progress")
    chosen = [_row_per_step(c, rows, first, latest=c in by_latest) for c in table.columns]
    merged = [column.take(some) for column, some in zip(table.columns, chosen, strict=True)]
    if (done := columns.get("done_quantity")) and not done.computed:
        merged[table.columns.index(done.parts[0])] = _summed_pieces(
            done, confirmation_rows, rows[first], step, options
        )
    kept = replace(table.take(rows[first]), columns=merged)

    is_done = statuses(kept, by_field(kept, options), options, actuals, []) == Status.DONE
    actuals, whole_step, begins_with = _split_by_machine(
        actuals, machine[confirmation_rows], is_done
    )
    kept = kept.take(whole_step)
    is_split = np.bincount(whole_step)[whole_step] > 1
    for at, column in enumerate(table.columns):
        if column in of_machine:
            own = np.where(is_split, confirmation_rows[begins_with], chosen[at][whole_step])
            kept.columns[at] = column.take(own)
    return replace(kept, repeated=len(table) - len(kept)), actuals, whole_step


def _parts(columns: Columns, *fields: str) -> set[Column]:
    return {part for column in columns.values() if column.field in fields for part in column.parts}


def _split_by_machine(
    actuals: Actuals, machine: Ints, is_done: Flags
) -> tuple[Actuals, Ints, Ints]:
    """Makes a step of each machine's part in a finished step. `machine` is by confirmation.

    It also returns, for each new step, the one that it came from and its first confirmation.
    """
    step = actuals.step
    usual = np.full(len(is_done), -1)
    np.maximum.at(usual, step, machine)
    machine = np.where(is_done[step] & (machine >= 0), machine, usual[step])
    _, first, part = np.unique(group_codes(step, machine), return_index=True, return_inverse=True)
    unconfirmed = np.setdiff1d(np.arange(len(is_done)), step)
    whole, first = np.append(step[first], unconfirmed), np.append(first, 0 * unconfirmed)
    order = np.lexsort((first, whole))
    new = np.argsort(order)[part]
    by_step = np.argsort(new, kind="stable")
    split = actuals._replace(
        step=new[by_step],
        begin=actuals.begin[by_step],
        end=actuals.end[by_step],
        begun=actuals.begun[whole[order]],
        ended=actuals.ended[whole[order]],
    )
    return split, whole[order], first[order]


def _without_overlaps(actuals: Actuals) -> Actuals:
    """Counts the time once in which several people are booked on one step."""
    step = actuals.step
    ends, rank = np.unique(np.nan_to_num(actuals.end, nan=-np.inf), return_inverse=True)
    latest = ends[np.maximum.accumulate(step * len(ends) + rank) % len(ends)]
    before = np.where(np.diff(step, prepend=-1) == 0, np.roll(latest, 1), -np.inf)
    kept = ~((actuals.end <= before) & (actuals.begin < before))
    begin = np.maximum(actuals.begin, before)
    return actuals._replace(step=step[kept], begin=begin[kept], end=actuals.end[kept])


def _steps(
    columns: Columns, center: Ints, times: ActualTimes, options: ReadOptions, notes: list[Note]
) -> tuple[Ints, Ints]:
    """Returns the row indices in step order, and each row's step.

    Without a step column, an order's rows are sorted by time, and consecutive rows at one centre
    form one step. Rows with planned times of their own stay apart.
    """
    job = columns["job"].labels()[1]
    has_times = (times.begun | times.ended) & (job >= 0)
    order = np.arange(len(job))
    if column := columns.get("step"):
        normalised = column.mapped(lambda cell: loose_spelling(label(cell))).labels()[1]
        key = group_codes(job, normalised, center * are_alternatives(options))
        key = np.where(has_times & (normalised >= 0), key, len(job) + order)
    else:
        when = np.fmin(times.begin, times.end)
        timed = np.flatnonzero(~np.isnan(when))
        places = timed[np.argsort(job[timed], kind="stable")]
        order[places] = timed[np.lexsort((when[timed], job[timed]))]
        by_job = order[np.argsort(job, kind="stable")]
        continues = (np.diff(job[by_job]) == 0) & (np.diff(center[by_job]) == 0)
        continues &= has_times[by_job][1:] & has_times[by_job][:-1]
        continues &= ~_are_second_visits(columns, times, by_job, continues, options, notes)
        key = np.empty(len(job), np.int64)
        key[by_job] = np.cumsum(np.append(True, ~continues))
    plan = planned_codes(columns)
    any_plan = np.full(key.max() + 1, -1)
    np.maximum.at(any_plan, key, plan)
    key = group_codes(key, np.where(plan < 0, any_plan[key], plan))
    _, first, inverse = np.unique(key[order], return_index=True, return_inverse=True)
    step = np.empty(len(job), np.int64)
    step[order] = np.argsort(np.argsort(first))[inverse]
    return order, step


def _are_second_visits(
    columns: Columns,
    times: ActualTimes,
    rows: Ints,
    continues: Flags,
    options: ReadOptions,
    notes: list[Note],
) -> Flags:
    """Returns which rows that `continue` the one before count anew, though with an equal time.

    Only the user knows. A planned time that a join repeats, or two people at once, leave no doubt.
    """
    plan = planned_codes(columns)[rows]
    source = columns.get("duration") or columns.get("unit_duration") or columns["job"]
    unclear = continues & (np.diff(plan) == 0) & (plan[1:] >= 0) & (np.diff(source.rows[rows]) != 0)
    unclear &= ~(times.begin[rows][1:] < times.end[rows][:-1])
    unclear &= np.diff(np.nan_to_num([times.begin, times.end])[:, rows]).any(axis=0)
    if unclear.any() and not options.get("repeated_rows"):
        row = rows[1:][unclear][0]
        answers = {"once, as they confirm one step": "once", "each is a step": "each"}
        notes.append(
            Question.of("How does that time count?", "repeated_rows", answers).because(
                f"Row {source.rows[row]} of {columns['job'].text(row)} has the centre and the"
                " planned time of the one before it."
            )
        )
    return unclear & (options.get("repeated_rows", "each").lower() == "each")


def _row_per_step(column: Column, rows: Ints, first: Ints, *, latest: bool) -> Ints:
    """Returns each step's first row with a filled cell, or with `latest` its last."""
    filled = ~column.where(is_blank)[rows]
    places = np.arange(len(rows))
    if latest:
        chosen = np.maximum.reduceat(np.where(filled, places, -1), first)
    else:
        chosen = np.minimum.reduceat(np.where(filled, places, len(rows)), first)
    return rows[np.where((chosen >= 0) & (chosen < len(rows)), chosen, first)]


def _summed_pieces(
    done: Column, confirmation_rows: Ints, kept: Ints, step: Ints, options: ReadOptions
) -> Column:
    """Sums the pieces of each step's confirmations. A row that a join repeated counts once."""
    ignored = Problems("", skipping=True)
    mark = decimal_marks([done], options, ignored, [])[done.source]
    pieces = pieces_in(done, lambda _: mark, ignored)
    rows = np.union1d(confirmation_rows, kept)
    rows = rows[np.unique(group_codes(step[rows], done.rows[rows]), return_index=True)[1]]
    rows = rows[np.isfinite(pieces[rows])]
    sums = np.bincount(step[rows], pieces[rows], len(kept))
    counts = np.bincount(step[rows], minlength=len(kept))
    own = done.parts[0].take(kept)
    codes = np.where(counts > 0, len(own.cells) + np.arange(len(kept)), own.codes)
    return replace(own, cells=[*own.cells, *sums.tolist()], codes=codes).take(slice(None))


def _calendars(
    columns: Columns, options: ReadOptions, times: ActualTimes
) -> tuple[list[Calendar], Ints]:
    center = columns.get("work_center") or columns["alternatives"]
    calendar_of = np.zeros(len(center.codes), np.int64)
    if not times.dated:
        return [], calendar_of
    dates = DateReader([], options.get("date_order") or times.date_order, options.get("timezone"))
    latest = int(np.nanmax([times.begin, times.end]))
    calendars = [shop_calendar(options, dates, None, latest, [])]
    for name, texts in by_name(options, "center_shift").items():
        with suppress(ValueError):  # it is refused along with the other options
            calendars.append(center_calendar(calendars[0], texts))
            normalised = center.mapped(lambda cell: plain_spelling(label(cell)))
            calendar_of[normalised.where(plain_spelling(name).__eq__)] = len(calendars) - 1
    return calendars, calendar_of


def _actual_durations(columns: Columns, confirmations: Confirmations, notes: list[Note]) -> Column:
    """Returns each step's actual duration, or else the mean at its centre or in the shop."""
    actuals = confirmations.actuals
    center = columns.get("work_center") or columns["alternatives"]
    timed = np.isin(np.arange(len(actuals.ended)), actuals.step[actuals.begin <= actuals.end])
    timed &= actuals.ended
    if not timed.any():
        raise InputError(
            f"{center.source} has no planned times, and no step with both an actual start and an"
            f" end. Name their column, as in {option('column', {'duration': 'My header'})}, or"
            f" add the table that has them with {option('join', 'FILE')}."
        )
    worked = confirmations.worked(np.nan)
    counts = np.bincount(center.codes, timed)[center.codes]
    sums = np.bincount(center.codes, worked * timed)[center.codes]
    mean = np.where(counts > 0, sums / np.maximum(counts, 1), worked[timed].mean())
    notes.append(
        "There are no planned times, so the actual ones stand in. If a column has them, give"
        f" {option('column', {'duration': 'My header'})}."
    )
    if lacking := int((~timed).sum()):
        found = f"{counted(lacking, 'step')} without any time of its own"
        notes.append(Caution(f"the mean actual time at its centre is taken for each of {found}."))
    values, codes = np.unique(np.where(timed, worked, mean), return_inverse=True)
    cells: list[Cell] = values.tolist()
    if actuals.dated:
        cells = [dt.timedelta(seconds=round(3600 * hours)) for hours in values.tolist()]
    job = columns["job"]
    return Column(ACTUAL_DURATION, cells, codes, job.rows, job.source)


def first_starts(job: Column, actuals: Actuals) -> Column:
    """Returns a column with each order's earliest actual time, to be used as its release."""
    orders = job.labels()[1] + 1
    first = np.full(orders.max() + 1, np.nan)
    np.fmin.at(first, orders[actuals.step], np.fmin(actuals.begin, actuals.end))
    cells: list[Cell] = [None if np.isnan(time) else time for time in first.tolist()]
    if actuals.dated:
        cells = first.astype("M8[s]").tolist()
    return Column("first actual start", cells, orders, job.rows, job.source)
