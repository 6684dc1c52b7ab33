"""An order table, from its rows to a shop with notes on how it was read."""

import functools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rules.errors import InputError
from tuner.formats.cells.status import is_cancelled
from tuner.formats.shops.book import shop_from
from tuner.formats.shops.column_notes import column_notes, readings
from tuner.formats.shops.gathering import gather
from tuner.formats.shops.neighbours import where_else
from tuner.formats.tables.date_columns import holds_dates
from tuner.formats.tables.headers import fields_named
from tuner.formats.tables.naming import MissingColumns, by_field
from tuner.formats.tables.opening import Opener
from tuner.formats.tables.problems import Problems, RowsToSkip
from tuner.formats.tables.rows import Grid
from tuner.formats.tables.table import Table
from tuner.model.calendar import Dates, format_moments
from tuner.model.shop import Shop

NO_DUE_DATES = (
    "has no due dates. Give --due-factor F for release + F x total work, such as --due-factor 2,"
    ' or name their column with --column due="My header".'
)


def read_orders(
    grid: Grid, opener: Opener, name: str, options: Mapping[str, Any]
) -> tuple[Shop, bool]:
    """The shop, and whether the table has due dates."""
    problems = Problems(grid.name, skipping=bool(options.get("skip_bad_rows")))
    table = gather(grid, opener, options, problems)
    problems.keep()
    return _read_skipping(table, opener, name, options, problems)


def _read_skipping(
    table: Table, opener: Opener, name: str, options: Mapping[str, Any], problems: Problems
) -> tuple[Shop, bool]:
    while True:
        with suppress(RowsToSkip):
            return _read(table, opener, name, options, problems)
        table = table.without_skipped(problems)
        problems.start_again()


def _read(
    table: Table, opener: Opener, name: str, options: Mapping[str, Any], problems: Problems
) -> tuple[Shop, bool]:
    if not len(table):
        problems.raise_any()
        raise InputError(" ".join([f"{table.name} has no row left.", *problems.skipped_note()]))
    try:
        columns = by_field(table, options)
    except MissingColumns as error:
        raise InputError(f"{error}{where_else(error.fields, table, opener, options)}") from None
    elsewhere = "" if "due" in columns else where_else(["due"], table, opener, options)
    if "due" not in columns and options.get("due_factor") is None:
        problems.general(f"{table.name} {NO_DUE_DATES}{elsewhere}")
    planned = {key: column for key, column in columns.items() if key != "order_date"}
    shop = shop_from(table, planned, name, options, problems)
    if "due" in columns and ("status" in columns or "order_date" in columns):
        shop = replace(shop, history=functools.partial(_history, table, options, shop.dates))
    notes = [
        *shop.notes,
        *column_notes(table, columns, options),
        *table.notes,
        *problems.skipped_note(),
    ]
    notes += [f"Warning: {table.name} has no due dates.{elsewhere}"] * bool(elsewhere)
    if options.get("join") and "machines" not in columns and not options.get("machines"):
        counts = where_else(["machines"], table, opener, options)
        notes += [f"Warning: every centre is taken to have one machine.{counts}"] * bool(counts)
    return replace(shop, notes=tuple(notes), columns=readings(table, columns)), "due" in columns


def _history(table: Table, options: Mapping[str, Any], dates: Dates | None) -> Shop | None:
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
