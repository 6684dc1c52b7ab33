"""An order table, from its rows to a shop with notes on how it was read."""

import functools
from contextlib import suppress

from rules.errors import InputError
from tuner.common.notes import Caution
from tuner.common.wording import option
from tuner.model.calendar import Dates, format_moments
from tuner.model.shop import Shop
from tuner.reading.cells.status import Status
from tuner.reading.fields.columns import MissingColumns, by_field, proposed
from tuner.reading.fields.headers import fields_named
from tuner.reading.fields.notation import holds_dates
from tuner.reading.fields.proposal import doubts
from tuner.reading.joins.joined_table import joined_table, where_else
from tuner.reading.options import ReadOptions
from tuner.reading.shop.changeovers import with_families_found
from tuner.reading.shop.groups import RESPELT
from tuner.reading.shop.progress import statuses
from tuner.reading.shop.rows import shop_from
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems, RowsToSkip
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table
from tuner.reading.warnings import column_notes, unused

_OF_THE_PAST = ("status", "order_date", "done_quantity")


def no_due_dates(name: str, ways: str = "") -> str:
    ways = f"{ways}\n " if ways else ""
    return (
        f"{name} has no due dates.{ways} Give {option('due_factor', 'F')} for release + F x total"
        f" work, such as {option('due_factor', 2)}, or name their column with"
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
    if table.left_out.all():
        problems.raise_any()
        raise InputError(
            " ".join(
                [
                    f"{table.name} has no row left.",
                    *map(str, [*table.notes, *problems.skipped_note()]),
                ]
            )
        )
    options, of_families = with_families_found(table, options, opener.path)
    try:
        columns = by_field(table, options)
    except MissingColumns as error:
        ways = ""
        if error.fields:  # another table comes first, being surer than a guess by the values
            ways = where_else(error.fields, table, opener, options)
            ways += proposed(table, error.fields, options)
        raise InputError(f"{error}{ways}\n  {error.advice}".strip()) from None
    if "due" in columns:
        elsewhere = ""
    else:
        elsewhere = where_else(["due"], table, opener, options)
    if "due" not in columns and options.get("due_factor") is None:
        problems.general(no_due_dates(table.name, elsewhere + proposed(table, ["due"], options)))
    doubted = dict(doubts(unused(table, columns), columns, fields_named(options.get("column", {}))))
    problems.beside += [doubted[field] for field in ("job", "work_center") if field in doubted]
    shop = shop_from(table, columns, name, options, problems)
    if columns.keys() & _OF_THE_PAST:
        shop = shop.with_origin(
            history=functools.partial(_history, table, options, shop.dates, shop.unit)
        )
    notes = [*column_notes(table, columns, options, doubted), *table.notes, *of_families]
    notes += problems.skipped_note()
    if elsewhere:
        notes.append(Caution(f"{table.name} has no due dates.{elsewhere}"))
    uncounted = options.get("join") and "machines" not in columns and not options.get("machines")
    if uncounted and (counts := where_else(["machines"], table, opener, options)):
        notes.append(Caution(f"every centre is taken to have one machine.{counts}"))
    return shop.with_remarks(*notes), "due" in columns


def _history(table: Table, options: ReadOptions, dates: Dates | None, unit: str) -> Shop:
    """The orders as they were placed, on the same time axis. Its remarks say what was mended."""
    columns = by_field(table, options)
    named = dict.fromkeys(_OF_THE_PAST, "")
    table = table.leaving_out(statuses(table, columns, options, []) == Status.CANCELLED)
    ordered = columns.get("order_date")
    # Where due dates go by a factor, the order dates may be the only dates that there are.
    any_axis = "due" not in columns and unit == "hours"
    if ordered and "release" not in columns and (any_axis or holds_dates(ordered) == bool(dates)):
        named["release"] = ordered.title
    named = fields_named(options.get("column", {})) | named
    if "unit_duration" not in columns:
        named["quantity"] = ""
    options = {**options, "column": named, "status": ""}
    if dates:
        options["start"] = format_moments([dates.calendar.start])[0]

    def read(problems: Problems) -> Shop:
        return _read_skipping(table, Opener(options), "", options, problems)[0]

    try:
        placed = read(Problems(table.name))
        mended = []
    except InputError as error:
        options["due_from"] = "last"  # so that an order's rows need not agree
        placed = read(Problems(table.name, skipping=True, any_row=True))
        cause = str(error).splitlines()[:2][-1].strip().partition(". ")[0].rstrip(".")
        mended = [f"Some finished rows or order dates were mended or left out, such as {cause}."]
    respelt = [note for note in placed.notes if f"'{RESPELT}'" in note]
    return placed.with_origin(remarks=(*mended, *respelt))
