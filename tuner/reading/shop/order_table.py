"""An order table, from its rows to a shop with notes on how it was read."""

import functools
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.notes import Question, Refusal, Respelling, cause_of
from tuner.common.wording import option
from tuner.model.actuals import Recorded
from tuner.model.calendar import DAY, format_moments
from tuner.model.shop import Shop
from tuner.reading.cells.status import Status
from tuner.reading.fields.columns import Columns, MissingColumns, by_field, evidence_of
from tuner.reading.fields.declarations import PART_DONE, REQUIRED
from tuner.reading.fields.described import column_notes, first_readings, unused
from tuner.reading.fields.evidence import Evidence
from tuner.reading.fields.headers import fields_named
from tuner.reading.fields.notation import holds_dates
from tuner.reading.fields.questions import doubts, further, of_missing
from tuner.reading.joins.joined_table import joined_table, where_else
from tuner.reading.options import ReadOptions
from tuner.reading.shop.changeovers import with_families_found
from tuner.reading.shop.confirmations import Confirmations, confirmed, first_starts
from tuner.reading.shop.durations import holds_what_remains
from tuner.reading.shop.progress import statuses
from tuner.reading.shop.rows import AllDone, shop_from
from tuner.reading.shop.start import counted_from
from tuner.reading.tables.opening import Opener
from tuner.reading.tables.problems import Problems, RowsToSkip
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table

_ROOT_FIELDS = {"job", "work_center", "parent"}  # misread, they cause other errors
_HISTORY_FIELDS = ("status", "order_date", *PART_DONE)


class _Export(NamedTuple):
    table: Table
    options: ReadOptions
    confirmations: Confirmations | None
    as_placed: bool = False  # nothing counts as done


def read_orders(grid: Grid, opener: Opener, name: str, options: ReadOptions) -> tuple[Shop, bool]:
    """Returns the shop, and whether the table has due dates."""
    problems = Problems(grid.name, skipping=bool(options.get("skip_bad_rows")))
    table = joined_table(grid, opener, options, problems)
    try:
        return _read_orders(_Export(*confirmed(table, options)), opener, name, problems)
    except InputError as error:
        refusal = error if isinstance(error, Refusal) else Refusal(str(error))
        refusal.columns = first_readings(table, options)
        raise refusal from None


def _read_orders(
    export: _Export, opener: Opener, name: str, problems: Problems
) -> tuple[Shop, bool]:
    table, options, confirmations, _ = export
    zero = 0.0
    try:
        shop, has_due_dates = _read_skipping(export, opener, name, problems)
    except AllDone:
        if not confirmations:
            raise
        placed = _as_placed(export, by_field(table, options), confirmations.actuals.dated)
        shop, has_due_dates = _read_skipping(placed, opener, name, problems)
        fields = {
            c.title: c.field for c in first_readings(table, options) if c.field in _HISTORY_FIELDS
        }
        columns = (
            c._replace(field=c.field or fields.get(c.title, "")) for c in shop.origin.columns
        )
        shop = shop.with_origin(columns=tuple(columns)).with_remarks(
            "Every step is finished, so the orders are taken as they were placed."
        )
    else:
        if confirmations and not confirmations.actuals.dated:
            zero = max(float(confirmations.actuals.times.max()), 0)
    if zero:
        note = f"Times count from {zero:g}, the latest actual time."
        shop = counted_from(zero, shop).with_remarks(note)
    if any(column.field in _HISTORY_FIELDS for column in shop.origin.columns) or confirmations:
        shop = shop.with_origin(history=functools.partial(_history, export, shop, zero))
    return shop, has_due_dates


def _read_skipping(
    export: _Export, opener: Opener, name: str, problems: Problems
) -> tuple[Shop, bool]:
    while True:
        export = export._replace(table=export.table.without_skipped(problems))
        with suppress(RowsToSkip):
            return _read(export, opener, name, problems.so_far())


def _read(export: _Export, opener: Opener, name: str, problems: Problems) -> tuple[Shop, bool]:
    table, options, confirmations, as_placed = export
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
        raise _asking_for(error, table, opener, options) from None
    named = fields_named(options.get("column", {}))
    evidence = Evidence(unused(table, columns), columns, ~table.left_out)
    doubted = list(doubts(evidence, options))
    problems.doubts += [doubt for doubt in doubted if _ROOT_FIELDS & _fields_in(doubt)]
    if "due" not in columns and options.get("due_factor") is None:
        lack = MissingColumns(f"{table.name} has no due dates.", ["due"])
        problems.general(_asking_for(lack, table, opener, options))

    shop = shop_from(table, columns, name, options, problems, confirmations, as_placed=as_placed)
    notes = [*column_notes(columns, options), *doubted, *table.notes]
    notes += [*of_families, *problems.skipped_note()]
    if options.get("join") and "machines" not in (*options, *columns, *named):
        joins = where_else(["machines"], table, opener, options)["machines"]
        answers = {**joins, "no, each centre has one": {"column": {"machines": ""}}}
        question = Question(
            "Join another table?", answers, (), "No table has the numbers of machines."
        )
        notes += [question] if joins else []
    if not named.keys().isdisjoint({*REQUIRED, "due"}):
        shop = shop.with_origin(questions=tuple(further(evidence, named)))
    return shop.with_remarks(*notes), "due" in columns


def _fields_in(question: Question) -> set[str]:
    return {field for cure in question.answers.values() for field in cure.get("column", ())}


def _asking_for(
    lack: MissingColumns, table: Table, opener: Opener, options: ReadOptions
) -> Refusal:
    joins = where_else(lack.fields, table, opener, options)
    questions = of_missing(lack.fields, evidence_of(table, options), joins)
    text = lack.text
    if "duration" in lack.fields:
        text += (
            " If the table has no times, add the routings that have them with"
            f" {option('join', 'FILE')}."
        )
    sheets = opener.book.visible if opener.book and "sheet" not in options else []
    sheets = sorted(sheets, key=lambda sheet: not table.name.endswith(f", sheet {sheet}"))
    which = Question.of("Which sheet holds the orders?", "sheet", {s: s for s in sheets})
    is_unsure = sheets[1:] and "due" not in lack.fields and not options.keys() & {"column", "join"}
    return Refusal(text, [*[which] * bool(is_unsure), *lack.questions, *questions])


def _as_placed(export: _Export, columns: Columns, dated: bool | None) -> _Export:
    """Returns the export with every order whole. `dated` is None if any arrival will do."""
    table, options, confirmations, _ = export
    actuals = confirmations.actuals if confirmations else None
    table = table.leaving_out(statuses(table, columns, options, actuals, []) == Status.CANCELLED)
    named = fields_named(options.get("column", {})) | dict.fromkeys(_HISTORY_FIELDS, "")
    if "unit_duration" not in columns:
        named["quantity"] = ""
    if "release" not in columns:
        ordered = columns.get("order_date")
        if ordered and dated in (None, holds_dates(ordered)):
            named["release"] = "|".join(part.title for part in ordered.parts)
        elif confirmations and confirmations.order_start:
            named["release"] = confirmations.order_start
        elif actuals:
            table = replace(table, columns=[*table.columns, first_starts(columns["job"], actuals)])
            named["release"] = table.titles[-1]
    return _Export(table, {**options, "column": named, "status": {}}, confirmations, True)


def _history(export: _Export, shop: Shop, zero: float, as_recorded: bool) -> Shop:
    """Returns the orders as they were placed. The shop's remarks say what was mended."""
    columns = by_field(export.table, export.options)
    # Where due dates go by a factor, the order dates may be the only dates that there are.
    any_axis = "due" not in columns and shop.unit == "hours"
    placed = _as_placed(export, columns, None if any_axis else bool(shop.dates))
    options = placed.options
    actuals = shop.origin.actuals if as_recorded else None
    if shop.dates:
        start = int(actuals.times.min() // DAY * DAY) if actuals else shop.dates.calendar.start
        options["start"] = format_moments([start])[0]
    if actuals:
        options["efficiency"] = {}
        zero = 0

    def read(problems: Problems) -> Shop:
        return _read_skipping(placed, Opener(options), "", problems)[0]

    try:
        found = read(Problems(export.table.name))
        mended = []
    except InputError as error:
        options["due_from"] = "last"  # so that an order's rows need not agree
        found = read(Problems(export.table.name, skipping=True, any_row=True))
        cause = cause_of(error).rstrip(".")
        mended = [f"Some finished rows or order dates were mended or left out, such as {cause}."]
    if actuals and (recorded := found.origin.recorded):
        done = statuses(export.table, columns, export.options, actuals, []) == Status.DONE
        run = recorded.run * (np.nan if holds_what_remains(columns) else 1)
        found = found.with_origin(recorded=Recorded(recorded.step, run, done[recorded.step]))
    respelt = [note for note in found.origin.remarks if isinstance(note, Respelling)]
    return counted_from(zero, found).with_origin(remarks=(*mended, *respelt))
