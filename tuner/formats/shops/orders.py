"""An order table, from its rows to a shop with notes on how it was read."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rules.errors import InputError
from tuner.formats.shops.book import shop_from
from tuner.formats.tables.headers import find_header
from tuner.formats.tables.naming import by_field, column_notes, totals
from tuner.formats.tables.problems import Problems
from tuner.formats.tables.rows import Grid
from tuner.formats.tables.table import read_table
from tuner.shop.model import Shop
from tuner.shop.summary import counted


def read_orders(grid: Grid, name: str, options: Mapping[str, Any]) -> tuple[Shop, bool]:
    """The shop, and whether the table has due dates."""
    named = options.get("column", {})
    table = read_table(grid, functools.partial(find_header, column=named))
    passed = table.columns[0].rows[is_total := totals(table, named)].tolist()
    problems = Problems(table.name)
    table = table.without(is_total).without_overlong(problems)
    if not len(table):
        problems.raise_any()
        raise InputError(
            f"{table.name} has a header in row {table.header_row} but no rows below it"
        )
    columns = by_field(table, named)
    if "setup" not in columns and options.get("changeovers") is None:
        columns.pop("family", None)  # which then changes nothing
    if options.get("fill_down"):
        columns["job"] = columns["job"].filled_down()
    shop = shop_from(table, columns, name, options, problems)
    notes = [*column_notes(table, columns), *table.notes]
    if passed:
        shown = ", ".join(map(str, passed[:10])) + ", ..." * (len(passed) > 10)
        notes.append(f"Passed over {counted(len(passed), 'row')} of totals: row {shown}.")
    return replace(shop, notes=(*shop.notes, *notes)), "due" in columns
