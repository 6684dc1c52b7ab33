"""Builds a shop from an order table's rows, and accounts for every row."""

import copy
from typing import NamedTuple

import numpy as np

from tuner.common.notes import Note, Question, Refusal
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import counted, option
from tuner.model.actuals import Actuals, Recorded
from tuner.model.origin import Tally
from tuner.model.shop import NONE, Need, Shop, check_size, concatenated_ranges
from tuner.reading.cells.numbers import parse_number
from tuner.reading.cells.status import Status
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.declarations import ACTUAL_TIMES, PART_DONE
from tuner.reading.fields.described import descriptions, readings, shown_columns
from tuner.reading.fields.times import Times
from tuner.reading.options import ReadOptions
from tuner.reading.shop.centers import Centers, read_centers
from tuner.reading.shop.confirmations import Confirmations
from tuner.reading.shop.crews import needs_in
from tuner.reading.shop.durations import OperationTimes, operation_times, with_stand_ins
from tuner.reading.shop.groups import Groups, group_by, merged, spelling_variants, usual_spellings
from tuner.reading.shop.last_setups import with_machines_set_up
from tuner.reading.shop.orders import OrderValues
from tuner.reading.shop.progress import statuses
from tuner.reading.shop.start import stale_start_doubts, with_remaining_times
from tuner.reading.shop.steps import Routes, repeated_steps, routes, same_step_doubt
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.table import Table


class AllDone(Refusal):
    """Raised if no step of the table is open."""


class _Rows(NamedTuple):
    """The status of the table's rows, and the columns of those that are used."""

    status: Ints  # by row of the table, as are the next two
    is_open: Flags
    in_open_order: Flags  # an open order's finished rows may still hold its due date
    job: Ints
    order_columns: Columns  # the rows that are `of_open_order`
    operation_columns: Columns  # those that are open


class _Operations(NamedTuple):
    """The data of the operations, by open row."""

    job: Ints
    centers: Centers
    spans: OperationTimes
    families: list[str]
    family: Ints
    not_before: Floats
    need_lists: list[tuple[Need, ...]]
    needs: Ints
    size: Floats
    route: Routes


class _Orders(NamedTuple):
    """The data of the orders, with times as the table gives them."""

    parent: Ints
    release: Floats
    due: Floats | None
    weight: Floats


class _Choices(NamedTuple):
    """The rows of the shop: one for each centre that an open row of the table names."""

    place: Ints  # index in the routes' order
    row: Ints  # index among the open rows
    center: Ints
    is_extra: Flags  # not the first centre that its row names
    duration: Floats


def shop_from(
    table: Table,
    columns: Columns,
    name: str,
    options: ReadOptions,
    problems: Problems,
    confirmations: Confirmations | None,
    *,
    as_placed: bool,
) -> Shop:
    """Builds the shop. Problems are collected, so that one message can name them all.

    With `as_placed`, the steps that the `confirmations` show as done are kept.
    """
    notes: list[Note] = []
    actuals = confirmations.actuals if confirmations and not as_placed else None
    rows = _select_rows(table, columns, options, actuals, notes)
    latest = int(actuals.times.max()) if actuals and actuals.dated else None
    in_use = _columns_in_use(columns, rows, problems)
    times = Times(
        in_use,
        table.name,
        options,
        problems,
        latest,
        confirmations.date_order if confirmations else None,
    )
    jobs = _jobs(rows.order_columns["job"], problems, notes)
    spans = _spans(rows, jobs, confirmations, times, problems, notes, as_placed=as_placed)
    confirmed = np.zeros(len(table), bool)
    if confirmations:
        confirmed = confirmations.actuals.begun | confirmations.actuals.ended
    operations = _operations(
        table, columns, rows, jobs, spans, confirmed, times, options, problems, notes
    )
    orders = _orders(columns, rows, jobs, operations.route, times, options, problems)
    problems.raise_any()

    choices = _choices(table, operations)
    shop = _shop(name, jobs, rows, operations, orders, choices, times)
    step = np.flatnonzero(rows.is_open)[choices.row]
    if confirmations and as_placed:
        done = confirmations.actuals.ended[step]
        recorded = Recorded(
            np.where(choices.is_extra, NONE, step), operations.spans.run[choices.row], done
        )
        shop = shop.with_origin(recorded=recorded)
    elif confirmations:
        shop = with_remaining_times(shop, columns, confirmations, step)
        done = rows.status == Status.DONE
        shop = with_machines_set_up(shop, columns, confirmations.actuals, done)
    if not (as_placed or actuals):
        notes += stale_start_doubts(shop, columns, rows.status, times, options)
    shown = shown_columns(table, columns, options)
    material = None
    if "not_before" in columns:
        material = times.in_working_time(operations.not_before[choices.row], shop.dates)
    return shop.with_origin(
        material=material,
        remarks=(*notes, *times.notes, *shop.origin.remarks),
        columns=readings(table, columns, times, shown),
        account=_account(table, columns, rows, operations, times, confirmations),
        descriptions=descriptions(table, columns, shown, step),
        actuals=confirmations.actuals if confirmations else None,
        table_unit=times.usual_unit,
        idle_centers=operations.centers.idle,
    )


def _select_rows(
    table: Table, columns: Columns, options: ReadOptions, actuals: Actuals | None, notes: list[Note]
) -> _Rows:
    status = statuses(table, columns, options, actuals, notes)
    is_open = status < Status.DONE
    if not is_open.any():
        progress_fields = [
            field for field in ("status", *PART_DONE, *ACTUAL_TIMES) if field in columns
        ]
        raise AllDone(
            f"{table.name}: every row's {columns[progress_fields[0]].title} says that it is done.",
            [
                Question.of(
                    "Schedule them all the same?",
                    "column",
                    {"yes": dict.fromkeys(progress_fields, ""), "no": None},
                )
            ],
        )
    job = columns["job"].codes if is_open.all() else columns["job"].labels()[1]
    in_open_order = is_open | (~table.left_out & np.isin(job, job[is_open]) & (job >= 0))
    return _Rows(
        status, is_open, in_open_order, job, _take(columns, in_open_order), _take(columns, is_open)
    )


def _columns_in_use(columns: Columns, rows: _Rows, problems: Problems) -> Columns:
    in_use = {}
    for key, column in columns.items():
        if key in ("order_date", *ACTUAL_TIMES):  # history, not planning data
            continue
        is_order_field = key in ("due", "release", "weight")
        if is_order_field:
            in_use[key] = rows.order_columns[key]
        else:
            in_use[key] = rows.operation_columns[key]
        for part in column.parts:
            problems.check_errors(part.take(rows.in_open_order if is_order_field else rows.is_open))
    return in_use


def _spans(
    rows: _Rows,
    jobs: Groups,
    confirmations: Confirmations | None,
    times: Times,
    problems: Problems,
    notes: list[Note],
    *,
    as_placed: bool,
) -> OperationTimes:
    """Returns the times of the open rows. In a history, a planned time may be missing."""
    columns = rows.operation_columns
    job = jobs.of_row[rows.is_open[rows.in_open_order]]
    spans = operation_times(columns, job, times, problems, notes)
    if confirmations and as_placed:
        spans = spans.scaled(confirmations.share[rows.is_open])
        center = (columns.get("work_center") or columns["alternatives"]).codes
        if np.isnan(spans.run).any():
            spans = with_stand_ins(spans, confirmations.worked(np.nan)[rows.is_open], center)
    column = columns.get("duration") or columns["unit_duration"]
    cause = Fault(f"{column.title} is missing", "Fill it in, with 0 for no work.")
    problems.add(column, np.isnan(spans.run), cause)
    return spans


def _operations(
    table: Table,
    columns: Columns,
    rows: _Rows,
    jobs: Groups,
    spans: OperationTimes,
    confirmed: Flags,
    times: Times,
    options: ReadOptions,
    problems: Problems,
    notes: list[Note],
) -> _Operations:
    open_columns = rows.operation_columns
    open_jobs = jobs._replace(of_row=jobs.of_row[rows.is_open[rows.in_open_order]])
    kept = ~table.left_out
    centers = read_centers(
        table, _take(columns, kept), rows.is_open[kept], options, problems, notes
    )
    families, family = _families(open_columns, notes)
    not_before = np.zeros(len(family))
    if "not_before" in columns:
        not_before = times.by_row("not_before", problems)
    need_lists, needs = _needs(open_columns, options)
    size = _sizes(open_columns, times, problems)

    step = open_columns.get("step")
    visit = (np.cumsum(confirmed) * confirmed)[rows.is_open]  # confirmed rows are never repeats
    content = [centers.key, spans.hours, spans.setup, spans.wait, family, visit]
    shared, restarts = repeated_steps(columns, rows.status < Status.CANCELLED, options)
    mark = times.mark(step or columns["job"])
    route = routes(step, open_jobs, content, restarts[rows.is_open], mark, options, problems)
    unclear = (restarts & ~confirmed)[rows.is_open]  # actual times show a sequence
    repeating = (shared[rows.is_open] | route.shared) & ~confirmed[rows.is_open]
    if step and (repeating.any() or unclear.any()) and not options.get("same_step"):
        some = _take(open_columns, repeating) if repeating.any() else _take(columns, shared)
        notes.append(doubt := same_step_doubt(some["job"], some["step"]))
        problems.doubts.append(doubt)  # to be named with any other problems
    notes += _repeat_notes(route, open_jobs, open_columns["job"], options)
    return _Operations(
        job=open_jobs.of_row,
        centers=centers,
        spans=spans,
        families=families,
        family=family,
        not_before=not_before,
        need_lists=need_lists,
        needs=needs,
        size=size,
        route=route,
    )


def _orders(
    columns: Columns,
    rows: _Rows,
    jobs: Groups,
    route: Routes,
    times: Times,
    options: ReadOptions,
    problems: Problems,
) -> _Orders:
    places = np.full(rows.in_open_order.sum(), NONE)  # route positions; finished rows first
    open_rows = np.flatnonzero(rows.is_open[rows.in_open_order])
    places[open_rows[route.order]] = np.arange(len(route.order))
    values = OrderValues(rows.order_columns, jobs, times, problems, options, places)
    parent = values.parents(finished=set(map(label, columns["job"].cells)))
    return _Orders(parent, values.releases(), values.due(parent), values.weights())


def _choices(table: Table, operations: _Operations) -> _Choices:
    centers = operations.centers
    spans = operations.spans
    order = operations.route.order
    first = centers.first[order]
    count = centers.choices[order]
    check_size(table.name, count.sum())

    listed = concatenated_ranges(first, count)
    place = np.repeat(np.arange(len(order)), count)
    row = order[place]
    center = centers.listed[listed]
    is_extra = listed != first[place]
    efficiency = centers.efficiency_of(center, is_extra, spans.efficiency[row])
    return _Choices(place, row, center, is_extra, spans.run[row] / efficiency + spans.cleanup[row])


def _shop(
    name: str,
    jobs: Groups,
    rows: _Rows,
    operations: _Operations,
    orders: _Orders,
    choices: _Choices,
    times: Times,
) -> Shop:
    route = operations.route
    row = choices.row
    counted = orders.parent == NONE if orders.due is None else ~np.isnan(orders.due)
    release, due, dates = times.on_axis(orders.release, orders.due)
    return Shop(
        name=name,
        jobs=jobs.names,
        centers=operations.centers.names,
        machines=operations.centers.machines,
        first_operation=np.append(0, np.cumsum(np.bincount(operations.job[row]))),
        center=choices.center,
        duration=choices.duration,
        due=np.zeros(len(counted)) if due is None else np.nan_to_num(due),
        release=release,
        weight=orders.weight,
        steps=route.steps and np.array(route.steps, object)[choices.place].tolist(),
        setup=operations.spans.setup[row],
        setup_family=operations.family[row],
        wait=operations.spans.wait[row],
        not_before=times.earliest_starts(route.latest(operations.not_before)[row], dates),
        alternative=route.alternative[choices.place] | choices.is_extra,
        running=(rows.status[rows.is_open][row] == Status.RUNNING) & ~choices.is_extra,
        needs=operations.needs[row],
        size=operations.size[row],
        parent=orders.parent,
        counted=counted,
        unit=times.bare_unit,
        dates=dates,
        setup_families=operations.families,
        need_lists=operations.need_lists,
    )


def _account(
    table: Table,
    columns: Columns,
    rows: _Rows,
    operations: _Operations,
    times: Times,
    confirmations: Confirmations | None,
) -> dict[str, Tally]:
    """Tallies the table's rows and hours as operations, done, left out or repeats."""
    is_open = rows.is_open
    scheduled = np.flatnonzero(is_open)[operations.route.order]
    whole = {key: column for key, column in columns.items() if key not in PART_DONE}
    hours = np.zeros(len(table))
    hours[is_open] = operations.spans.hours
    read_again = ~is_open | (len(whole) < len(columns))
    hours[read_again] = _hours(_take(whole, read_again), rows.job[read_again], times)
    if confirmations:
        hours[read_again] *= confirmations.share[read_again]
    is_used = np.zeros(len(table), bool)
    is_used[scheduled] = True
    to_do = float(operations.spans.hours[operations.route.order].sum())

    def tally(among: Flags, more: int = 0) -> Tally:
        return Tally(int(among.sum()) + more, float(hours[among].sum()))

    used = tally(is_used)
    done = tally(rows.status == Status.DONE)
    return {
        "operations": used._replace(hours=to_do),
        "done": done._replace(hours=done.hours + used.hours - to_do),  # with the pieces made
        "left out": tally(rows.status == Status.CANCELLED, more=table.dropped),
        "repeats": tally(is_open & ~is_used, more=table.repeated),
    }


def _take(columns: Columns, rows: Flags) -> Columns:
    if rows.all():
        return columns
    return {key: column.take(rows) for key, column in columns.items() if key not in ACTUAL_TIMES}


def _jobs(column: Column, problems: Problems, notes: list[Note]) -> Groups:
    answers = {"yes": True, "no, they are no orders": None}
    cure = Question.of("Do these rows belong to the order above them?", "fill_down", answers)
    jobs = group_by(column, "job", problems, cure)
    for variant, usual in spelling_variants(jobs.names, usual_spellings(jobs.names, jobs.of_row)):
        notes.append(f"{variant!r} and {usual!r} are taken as different orders.")
    return jobs


def _families(columns: Columns, notes: list[Note]) -> tuple[list[str], Ints]:
    if not (column := columns.get("family")):
        return [], np.full(len(columns["job"].rows), NONE)
    named = column.mapped(
        lambda cell: None if is_blank(cell) and cell not in ("NA", "None") else cell
    )
    return merged("family", *named.labels(), notes)[1:]


def _needs(columns: Columns, options: ReadOptions) -> tuple[list[tuple[Need, ...]], Ints]:
    if not (column := columns.get("needs")):
        return [], np.full(len(columns["job"].rows), NONE)
    return [needs_in(cell, options.get("crew", {})) for cell in column.cells], column.codes.astype(
        np.int64
    )


def _sizes(columns: Columns, times: Times, problems: Problems) -> Floats:
    if not (column := columns.get("size")):
        return np.ones(len(columns["job"].rows))
    mark = times.mark(column)
    return np.nan_to_num(problems.values(column, lambda cell: parse_number(cell, mark)), nan=1)


def _repeat_notes(route: Routes, jobs: Groups, column: Column, options: ReadOptions) -> list[Note]:
    if not route.repeats.any():
        return []
    first = int(route.repeats.argmax())
    found = (
        f"{counted(int(route.repeats.sum()), 'row')} with the job, centre and times of an earlier"
        f" one, such as row {column.rows[first]} of {jobs.names[jobs.of_row[first]]}"
    )
    if len(route.order) < len(route.repeats):
        return [f"Counted once: {found}. To count each, give {option('repeated_rows', 'each')}."]
    if options.get("repeated_rows"):
        return []
    answers = {"each is a step": "each", "once, as there is a row for each component": "once"}
    question = Question.of("How do they count?", "repeated_rows", answers)
    return [question.because(f"Found {found}.")]


def _hours(columns: Columns, job: Ints, times: Times) -> Floats:
    """Returns each row's machine time for the tally, without refusing any row."""
    if not len(job):
        return np.zeros(0)
    quiet = copy.copy(times)
    quiet.notes = []
    return operation_times(columns, job, quiet, Problems("", skipping=True), []).hours
