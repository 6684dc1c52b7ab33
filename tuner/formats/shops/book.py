"""An order table's columns, made into a shop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rules.errors import InputError, choose
from tuner.formats.cells.text import is_blank, label
from tuner.formats.shops import progress
from tuner.formats.shops.centers import read_centers, with_listed_machines
from tuner.formats.shops.column_notes import descriptions
from tuner.formats.shops.groups import merged, named_in, respelt, usual_spellings
from tuner.formats.shops.operation_times import operation_times
from tuner.formats.shops.order_values import OrderValues
from tuner.formats.shops.resources import unknown_centers
from tuner.formats.shops.steps import route_order
from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.table import Table
from tuner.model.shop import NONE, Flags, Ints, Shop, check_size, spread

Columns = Mapping[str, Column]
_FILL_DOWN = (
    "If an order is named only on its first row, --fill-down adds these rows to the order above."
    " If they are no orders, such as down time or a footer, --skip-bad-rows leaves them out."
)


def shop_from(
    table: Table, columns: Columns, name: str, options: Mapping[str, Any], problems: Problems
) -> Shop:
    same_step = _takes_same_step(options, columns)
    done = progress.is_done(columns, same_step)
    if done.all():
        raise InputError(
            f"{table.name}: every row's {columns['status'].title} says that it is done. To"
            " schedule them all the same, give --column status="
        )
    notes = progress.progress_notes(columns, done)
    of_open = progress.of_open_orders(columns["job"], done)
    of_orders = _take(columns, of_open)
    of_operations = _take(columns, ~done)
    is_open = ~done[of_open]
    by_order = {key: of_orders[key] for key in ("due", "release", "weight") if key in columns}
    for key, column in columns.items():
        for part in column.parts:
            problems.check_errors(part.take(~done if key not in by_order else of_open))
    times = Times({**of_operations, **by_order}, table.name, options, problems)

    jobs = named_in(of_orders["job"], "job", problems, _FILL_DOWN)
    centers = read_centers(columns, ~done, problems, notes)
    centers = with_listed_machines(centers, table.centers, options, problems, notes)
    problems.beside += unknown_centers(options, centers.names)
    for odd, usual in respelt(jobs.names, usual_spellings(jobs.names, jobs.of_row)):
        notes.append(f"{odd!r} and {usual!r} are taken as different orders.")
    by_row = operation_times(of_operations, jobs.of_row[is_open], times, problems)
    families, by_row["setup_family"] = _families(of_operations, notes)
    by_row["running"] = progress.is_running(of_operations)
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
        notes=(*notes, *times.notes),
        **by_row,
    )


def _takes_same_step(options: Mapping[str, Any], columns: Columns) -> bool:
    if not (typed := options.get("same_step")):
        return False
    choose("--same-step", typed, ["alternatives"])
    if "step" not in columns:
        raise InputError('--same-step needs a step column. Name it with --column step="My header".')
    return True


def _take(columns: Columns, rows: Flags) -> Columns:
    return columns if rows.all() else {key: column.take(rows) for key, column in columns.items()}


def _places(order: Ints, is_open: Flags) -> Ints:
    """Each row's place in `order`, which has only the open rows. The others come before."""
    places = np.full(len(is_open), NONE)
    places[np.flatnonzero(is_open)[order]] = np.arange(len(order))
    return places


def _families(columns: Columns, notes: list[str]) -> tuple[list[str], Ints]:
    if not (column := columns.get("family")):
        return [], np.full(len(columns["job"].rows), NONE)
    named = column.mapped(
        lambda cell: None if is_blank(cell) and cell not in ("NA", "None") else cell
    )
    return merged("family", *named.labels(), notes)[1:]
