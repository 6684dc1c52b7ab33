"""An order table's rows, made into a shop's. Each is accounted for."""

import copy

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Floats, Ints
from tuner.common.wording import counted, option
from tuner.model.shop import NONE, Need, Shop, Tally, check_size, spread
from tuner.reading.cells.numbers import parse_number
from tuner.reading.cells.status import Status
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.times import Times
from tuner.reading.options import ReadOptions
from tuner.reading.shop.centers import read_centers
from tuner.reading.shop.crews import needs_in
from tuner.reading.shop.durations import operation_times
from tuner.reading.shop.groups import Groups, merged, named_in, respelt, usual_spellings
from tuner.reading.shop.orders import OrderValues
from tuner.reading.shop.progress import statuses
from tuner.reading.shop.steps import Routes, routes
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Problems
from tuner.reading.tables.table import Table
from tuner.reading.warnings import descriptions, readings


def shop_from(
    table: Table, columns: Columns, name: str, options: ReadOptions, problems: Problems
) -> Shop:
    notes: list[Note] = []
    status = statuses(table, columns, options, notes)
    is_open, kept = status < Status.DONE, ~table.left_out
    if not is_open.any():
        raise InputError(
            f"{table.name}: every row's {columns['status'].title} says that it is done. To"
            f" schedule them all the same, give {option('column', {'status': ''})}"
        )
    # An open order's finished rows may still hold its due date.
    job = columns["job"].codes if is_open.all() else columns["job"].labels()[1]
    of_open = is_open | (kept & np.isin(job, job[is_open]) & (job >= 0))
    of_orders, of_operations = _take(columns, of_open), _take(columns, is_open)
    by_order = {key: of_orders[key] for key in ("due", "release", "weight") if key in columns}
    for key, column in columns.items():
        for part in column.parts if key != "order_date" else ():
            problems.check_errors(part.take(of_open if key in by_order else is_open))
    timed = {key: each for key, each in of_operations.items() if key != "order_date"}
    times = Times(timed | by_order, table.name, options, problems)

    jobs = _jobs(of_orders["job"], problems, notes)
    open_jobs = jobs._replace(of_row=jobs.of_row[is_open[of_open]])
    centers = read_centers(table, _take(columns, kept), is_open[kept], options, problems, notes)
    spans = operation_times(of_operations, open_jobs.of_row, times, problems, notes)
    families, family = _families(of_operations, notes)
    not_before = (
        times.by_row("not_before", problems) if "not_before" in columns else np.zeros(len(family))
    )
    need_lists, needs = _needs(of_operations, options)
    size = _sizes(of_operations, times, problems)
    step = of_operations.get("step")
    content = [centers.key, spans.hours, spans.setup, spans.wait, family]
    route = routes(step, open_jobs, content, times.mark(step or columns["job"]), options, problems)
    order = route.order
    notes += _of_repeats(route, open_jobs, of_operations["job"], options)

    places = np.full(of_open.sum(), NONE)  # in `order`; the finished rows come before
    places[np.flatnonzero(is_open[of_open])[order]] = np.arange(len(order))
    values = OrderValues(of_orders, jobs, times, problems, options, places)
    parent = values.parents(finished=set(map(label, columns["job"].cells)))
    release, due, weight = values.releases(), values.due(parent), values.weights()
    problems.raise_any()

    # A row of the table becomes one of the shop for each centre that it names.
    first, count = centers.first[order], centers.choices[order]
    check_size(table.name, count.sum())
    listed, place = spread(first, count), np.repeat(np.arange(len(order)), count)
    extra, center, row = listed != first[place], centers.listed[listed], order[place]
    efficiency = centers.efficiency_of(center, extra, spans.efficiency[row])
    duration = spans.run[row] / efficiency + spans.cleanup[row]
    counted = parent == NONE if due is None else ~np.isnan(due)
    release, due, dates = times.on_axis(release, due)

    hours = np.zeros(len(table))
    hours[is_open], hours[~is_open] = (
        spans.hours,
        _hours(_take(columns, ~is_open), job[~is_open], times),
    )
    hours[np.flatnonzero(is_open)[order]] = (duration + spans.setup[row])[~extra]
    used = np.zeros(len(table), bool)
    used[np.flatnonzero(is_open)[order]] = True
    fates = {
        "operations": used,
        "done": status == Status.DONE,
        "left out": status == Status.CANCELLED,
        "repeats": is_open & ~used,
    }
    account = {
        fate: Tally(int(rows.sum()), float(hours[rows].sum())) for fate, rows in fates.items()
    }
    account["left out"] = account["left out"]._replace(
        rows=account["left out"].rows + table.dropped
    )
    return Shop(
        name=name,
        jobs=jobs.names,
        centers=centers.names,
        machines=centers.machines,
        first_operation=np.append(0, np.cumsum(np.bincount(open_jobs.of_row[row]))),
        center=center,
        duration=duration,
        due=np.zeros(len(parent)) if due is None else np.nan_to_num(due),
        release=release,
        weight=weight,
        steps=route.steps and np.array(route.steps, object)[place].tolist(),
        dates=dates,
        remarks=(*notes, *times.notes),
        columns=readings(table, columns, times),
        account=account,
        descriptions=descriptions(table, columns, np.flatnonzero(is_open)[row]),
        unit=times.bare_unit,
        table_unit=times.usual_unit,
        idle_centers=centers.idle,
        setup=spans.setup[row],
        setup_family=family[row],
        wait=spans.wait[row],
        not_before=times.earliest_starts(route.latest(not_before)[row], dates),
        alternative=route.alternative[place] | extra,
        running=(status[is_open][row] == Status.RUNNING) & ~extra,
        parent=parent,
        counted=counted,
        setup_families=families,
        need_lists=need_lists,
        needs=needs[row],
        size=size[row],
    )


def _take(columns: Columns, rows: Flags) -> Columns:
    return columns if rows.all() else {key: column.take(rows) for key, column in columns.items()}


def _jobs(column: Column, problems: Problems, notes: list[Note]) -> Groups:
    cure = (
        f"If an order is named only on its first row, {option('fill_down', True)} adds these rows"
        " to the order above. If they are no orders, such as down time or a footer,"
        f" {option('skip_bad_rows', True)} leaves them out."
    )
    jobs = named_in(column, "job", problems, cure)
    for odd, usual in respelt(jobs.names, usual_spellings(jobs.names, jobs.of_row)):
        notes.append(f"{odd!r} and {usual!r} are taken as different orders.")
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


def _of_repeats(route: Routes, jobs: Groups, column: Column, options: ReadOptions) -> list[Note]:
    if not route.repeats.any():
        return []
    first = int(route.repeats.argmax())
    found = (
        f"{counted(int(route.repeats.sum()), 'row')} with the job, centre and times of an earlier"
        f" one, such as row {column.rows[first]} of {jobs.names[jobs.of_row[first]]}"
    )
    if len(route.order) < len(route.repeats):
        return [f"Counted once: {found}. To count each, give --repeated-rows each."]
    if options.get("repeated_rows"):
        return []
    return [
        Caution(
            f"found {found}, and each counts. If the export has a row for each component, give"
            " --repeated-rows once. If not, --repeated-rows each ends this warning."
        )
    ]


def _hours(columns: Columns, job: Ints, times: Times) -> Floats:
    """Of rows that are not scheduled, and so are never refused."""
    if not len(job):
        return np.zeros(0)
    quiet = copy.copy(times)
    quiet.notes = []
    return operation_times(columns, job, quiet, Problems("", skipping=True), []).hours
