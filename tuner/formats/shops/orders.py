"""An order table, from its rows to a shop with notes on how it was read."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rules.errors import InputError
from tuner.formats.shops.book import shop_from
from tuner.formats.shops.column_notes import column_notes, readings
from tuner.formats.shops.gathering import gather
from tuner.formats.shops.neighbours import where_else
from tuner.formats.tables.naming import MissingColumns, by_field
from tuner.formats.tables.opening import Opener
from tuner.formats.tables.problems import Problems, RowsToSkip
from tuner.formats.tables.rows import Grid
from tuner.formats.tables.table import Table
from tuner.shop.model import Shop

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
    shop = shop_from(table, columns, name, options, problems)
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
