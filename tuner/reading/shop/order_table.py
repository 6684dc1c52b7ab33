"""An order table, from its rows to a shop with notes on how it was read."""

import functools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rules.errors import InputError, choose
from tuner.common.notes import Caution, Note
from tuner.common.types import Flags, Ints
from tuner.common.wording import option
from tuner.model.calendar import Dates, format_moments
from tuner.model.shop import NONE, Shop, check_size, spread
from tuner.reading.cells.status import is_cancelled
from tuner.reading.cells.text import is_blank, label
from tuner.reading.fields.columns import Columns, MissingColumns, by_field
from tuner.reading.fields.headers import fields_named
from tuner.reading.fields.notation import holds_dates
from tuner.reading.fields.times import Times
from tuner.reading.joins.joined_table import joined_table
from tuner.reading.joins.suggestions import where_else
from tuner.reading.options import ReadOptions
from tuner.reading.shop.centers import read_centers, with_listed_machines
from tuner.reading.shop.groups import merged, named_in, respelt, usual_spellings
from tuner.reading.shop.operations import (
    is_done,
    is_running,
    of_open_orders,
    operation_times,
    progress_notes,
    route_order,
)
from tuner.reading.shop.orders import OrderValues
from tuner.reading.shop.resources import unknown_centers
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems, RowsToSkip
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table
from tuner.reading.warnings import column_notes, descriptions, readings


def no_due_dates(name: str) -> str:
    return (
        f"{name} has no due dates. Give {option('due_factor', 'F')} for release + F x total work,"
        f" such as {option('due_factor', 2)}, or name their column with"
        f" {option('column', {'due': 'My header'})}."
    )


def read_orders(grid: Grid, opener: Opener, name: str, options: ReadOptions) -> tuple[Shop, bool]:
    """The shop, and whether the table has due dates."""
    problems = Problems(grid.name, skipping=bool(options.get("skip_bad_rows")))
    table = joined_table(grid, opener, options, problems)
    return _read_skipping(table, opener, name, options, problems)


def _read_skipping(
    table: Table, opener: Opener, name: str, options: ReadOptions, problems: Problems
) -> tuple[Shop, bool]:
    while True:
        table = table.without_skipped(problems)
        with suppress(RowsToSkip):
            return _read(table, opener, name, options, problems.so_far())


def _read(
    table: Table, opener: Opener, name: str, options: ReadOptions, problems: Problems
) -> tuple[Shop, bool]:
    if not len(table):
        problems.raise_any()
        raise InputError(
            " ".join([f"{table.name} has no row left.", *map(str, problems.skipped_note())])
        )
    try:
        columns = by_field(table, options)
    except MissingColumns as error:
        raise InputError(f"{error}{where_else(error.fields, table, opener, options)}") from None
    elsewhere = "" if "due" in columns else where_else(["due"], table, opener, options)
    if "due" not in columns and options.get("due_factor") is None:
        problems.general(no_due_dates(table.name) + elsewhere)
    planned = {key: column for key, column in columns.items() if key != "order_date"}
    shop = shop_from(table, planned, name, options, problems)
    if "due" in columns and ("status" in columns or "order_date" in columns):
        shop = replace(shop, history=functools.partial(_history, table, options, shop.dates))
    notes = [
        *shop.remarks,
        *column_notes(table, columns, options),
        *table.notes,
        *problems.skipped_note(),
    ]
    if elsewhere:
        notes.append(Caution(f"{table.name} has no due dates.{elsewhere}"))
    uncounted = options.get("join") and "machines" not in columns and not options.get("machines")
    if uncounted and (counts := where_else(["machines"], table, opener, options)):
        notes.append(Caution(f"every centre is taken to have one machine.{counts}"))
    return replace(shop, remarks=tuple(notes), columns=readings(table, columns)), "due" in columns


def _history(table: Table, options: ReadOptions, dates: Dates | None) -> Shop | None:
    """The orders as they were placed, on the same time axis. What cannot be read is left out."""
    columns, named = by_field(table, options), {"status": "", "order_date": ""}
    if "status" in columns:
        table = table.without(columns["status"].where(is_cancelled))
    ordered = columns.get("order_date")
    if ordered and "release" not in columns and holds_dates(ordered) == bool(dates):
        named["release"] = ordered.title
    options = {**options, "column": fields_named(options.get("column", {})) | named}
    if dates:
        options["start"] = format_moments([dates.calendar.start])[0]
    with suppress(InputError):
        problems = Problems(table.name, skipping=True)
        return _read_skipping(table, Opener(options), "", options, problems)[0]
    return None


def shop_from(
    table: Table, columns: Columns, name: str, options: ReadOptions, problems: Problems
) -> Shop:
    same_step = _takes_same_step(options, columns)
    done = is_done(columns, same_step)
    if done.all():
        raise InputError(
            f"{table.name}: every row's {columns['status'].title} says that it is done. To"
            f" schedule them all the same, give {option('column', {'status': ''})}"
        )
    notes = progress_notes(columns, done)
    of_open = of_open_orders(columns["job"], done)
    of_orders = _take(columns, of_open)
    of_operations = _take(columns, ~done)
    is_open = ~done[of_open]
    by_order = {key: of_orders[key] for key in ("due", "release", "weight") if key in columns}
    for key, column in columns.items():
        for part in column.parts:
            problems.check_errors(part.take(~done if key not in by_order else of_open))
    times = Times({**of_operations, **by_order}, table.name, options, problems)

    cure = (
        f"If an order is named only on its first row, {option('fill_down', True)} adds these rows"
        " to the order above. If they are no orders, such as down time or a footer,"
        f" {option('skip_bad_rows', True)} leaves them out."
    )
    jobs = named_in(of_orders["job"], "job", problems, cure)
    centers = read_centers(columns, ~done, problems, notes)
    centers = with_listed_machines(centers, table.centers, options, problems, notes)
    problems.beside += unknown_centers(options, centers.names)
    for odd, usual in respelt(jobs.names, usual_spellings(jobs.names, jobs.of_row)):
        notes.append(f"{odd!r} and {usual!r} are taken as different orders.")
    by_row = operation_times(of_operations, jobs.of_row[is_open], times, problems)
    families, by_row["setup_family"] = _families(of_operations, notes)
    by_row["running"] = is_running(of_operations)
    job = jobs.of_row[is_open]
    order, steps, repeats = np.argsort(job, kind="stable"), None, np.zeros(len(job), bool)
    if "step" in columns:
        open_jobs = jobs._replace(of_row=job)
        order, steps, repeats = route_order(
            of_operations["step"],
            open_jobs,
            times.mark(columns["step"]),
            problems,
            allow_same=same_step,
        )
    values = OrderValues(of_orders, jobs, times, problems, options, _places(order, is_open))
    parent = values.parents(finished=set(map(label, columns["job"].cells)))
    release, due, weight = values.releases(), values.due(parent), values.weights()
    problems.raise_any()

    # A row of the table becomes one of the shop for each centre that it names.
    first, count = (each[~done][order] for each in (centers.first, centers.choices))
    check_size(table.name, count.sum())
    listed, place = spread(first, count), np.repeat(np.arange(len(order)), count)
    extra = listed != first[place]
    by_row = {key: each[order[place]] for key, each in by_row.items()}
    by_row["running"] &= ~extra
    counted = parent == NONE if due is None else ~np.isnan(due)
    release, due, dates = times.on_axis(release, due)
    return Shop(
        name=name,
        jobs=jobs.names,
        centers=centers.names,
        machines=centers.machines,
        first_operation=np.append(0, np.cumsum(np.bincount(job[order[place]]))),
        center=centers.listed[listed],
        alternative=repeats[place] | extra,
        due=np.zeros(len(parent)) if due is None else np.nan_to_num(due),
        release=release,
        weight=weight,
        parent=parent,
        counted=counted,
        steps=None if steps is None else np.array(steps, object)[place].tolist(),
        dates=dates,
        descriptions=descriptions(table, columns, np.flatnonzero(~done)[order[place]]),
        unit=times.bare_unit,
        setup_families=families,
        remarks=(*notes, *times.notes),
        duration=by_row["duration"],
        setup=by_row["setup"],
        wait=by_row["wait"],
        setup_family=by_row["setup_family"],
        running=by_row["running"],
    )


def _takes_same_step(options: ReadOptions, columns: Columns) -> bool:
    if not (typed := options.get("same_step")):
        return False
    choose(option("same_step"), typed, ["alternatives"])
    if "step" not in columns:
        raise InputError(
            f"{option('same_step')} needs a step column. Name it with"
            f" {option('column', {'step': 'My header'})}."
        )
    return True


def _take(columns: Columns, rows: Flags) -> Columns:
    return columns if rows.all() else {key: column.take(rows) for key, column in columns.items()}


def _places(order: Ints, is_open: Flags) -> Ints:
    """Each row's place in `order`, which has only the open rows. The others come before."""
    places = np.full(len(is_open), NONE)
    places[np.flatnonzero(is_open)[order]] = np.arange(len(order))
    return places


def _families(columns: Columns, notes: list[Note]) -> tuple[list[str], Ints]:
    if not (column := columns.get("family")):
        return [], np.full(len(columns["job"].rows), NONE)
    named = column.mapped(
        lambda cell: None if is_blank(cell) and cell not in ("NA", "None") else cell
    )
    return merged("family", *named.labels(), notes)[1:]
