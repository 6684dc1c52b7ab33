"""Assigns a table's columns to the fields that they hold."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Question, Refusal
from tuner.common.types import Flags
from tuner.common.wording import option
from tuner.reading.cells.numbers import NumberWithUnit, as_shares, is_number
from tuner.reading.cells.text import YES_OR_NO, Cell, is_blank, label, unquoted
from tuner.reading.cells.units import SECONDS, rate_in, unit_in, unit_named, words_of
from tuner.reading.fields.declarations import (
    FIELDS,
    MOMENT,
    NAME,
    REQUIRED,
    RUN_TIMES,
    SPAN,
    fields_of,
)
from tuner.reading.fields.evidence import Evidence, Values
from tuner.reading.fields.formulas import formulas_in
from tuner.reading.fields.headers import (
    candidates,
    fields_in,
    fields_named,
    hints_at,
    match_fields,
    meanings,
    parts_of,
    places_of,
)
from tuner.reading.fields.questions import which_column
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column
from tuner.reading.tables.table import Table

Columns = Mapping[str, Column]  # by field
_UNIT_HEADERS = ("timeunit", "durationunit", "zeiteinheit", "unit", "units", "uom", "einheit")
_ITS_TIME = r"[ T]+\d\d?:\d\d.*"
_TOTAL = re.compile(r"(?i)(?:.* )?(?:(?:sub-?)?totals?|sum|summe)\b")


class MissingColumns(Refusal):
    """Raised if fields lack a clear column. The caller may add questions to find them."""

    def __init__(self, text: str, fields: list[str], questions: Sequence[Question] = ()) -> None:
        super().__init__(text, questions)
        self.fields = fields


def is_total_row(table: Table, named: Mapping[str, str]) -> Flags:
    """Returns a mask of the rows that are labelled as totals and lack a centre or due date."""
    place = fields_in(table.titles, named)
    required = next((place[f] for f in ("work_center", "alternatives", "due") if f in place), None)
    if required is None:
        return np.zeros(len(table), bool)
    rows = table.columns[required].where(lambda cell: cell is None)
    first, job = (table.columns[index].take(rows) for index in (0, place.get("job", 0)))
    rows[rows] = first.where(_is_total) | job.where(_is_total)
    return rows


def _is_total(cell: Cell) -> bool:
    return bool(_TOTAL.match(label(cell)))


def by_field(table: Table, options: ReadOptions) -> dict[str, Column]:
    """Returns the used columns by field. Further waits and statuses get keys like "wait 2"."""
    named = fields_named(options.get("column", {}))
    if options.get("weights") and "weight" not in (*named, *fields_in(table.titles, named)):
        hinted = [title for title in table.titles if hints_at("weight", title)]
        named |= {"weight": hinted[0]} if len(hinted) == 1 else {}
    formulas = formulas_in(named, table)
    places, missing, problems, rivals, times_of_day = match_fields(table.titles, named)
    if "status" in places and "status" not in named:  # each joined table may have one
        for source in dict.fromkeys(column.source for column in table.columns):
            titles = [
                title * (c.source == source)
                for title, c in zip(table.titles, table.columns, strict=True)
            ]
            own = candidates("status", titles)
            places["status"] = list(dict.fromkeys([*places["status"], *own]))
    questions = []
    for field, among in rivals.items():
        titles = [table.titles[place] for place in among]
        problems.append(f"the columns {' and '.join(map(repr, titles))} could each be the {field}.")
        if len(set(titles)) == 1:
            problems[-1] += " Rename or remove one."
            continue
        evidence = Evidence(
            [table.columns[at] for at in among],
            {key: table.columns[several[0]] for key, several in places.items()},
            ~table.left_out,
        )
        fitting = evidence.ranked(field)[0]
        questions.append(which_column(field, list(dict.fromkeys([*fitting, *evidence.free]))))
    if missing:
        among_all = ", ".join(repr(title[:40]) for title in table.titles[:30] if title)
        problems.append(f"found no column for {', '.join(missing)} among {among_all}.")
    if problems:
        text = "\n  ".join(problems)
        raise MissingColumns(f"{table.name}, row {table.header_row}: {text}", missing, questions)

    found = {field: [table.columns[at] for at in several] for field, several in places.items()}
    found = {f: [c.as_field(f, FIELDS[f].optional) for c in some] for f, some in found.items()}
    for column in [] if named.keys() & {"status", "progress"} else list(found.get("status", ())):
        if words_of(column.title) == ["progress"] and Values(column).could_be("progress"):
            found["status"].remove(column)
            found.setdefault("progress", [column.as_field("progress", optional=True)])
    for field, at in times_of_day.items():
        found[field] = [_completed(found[field][0], table.columns[at])]
    for field in found.keys() & named.keys():
        for part in parts_of(named[field], table.titles)[1:]:
            found[field][-1:] = _with_part(found[field][-1], part, table)
    columns = {
        f"{field} {number}" if number > 1 else field: _with_its_units(column, table)
        for field, several in found.items()
        for number, column in enumerate(several, 1)
        if _in_use(column, field in named)
    }
    for field, formula in formulas.items():
        columns[field] = formula.column(options, columns.get("job")).as_field(field)
    if progress := columns.get("progress"):
        cells = zip(progress.cells, as_shares(progress.cells), strict=True)
        columns["progress"] = replace(progress, cells=[c if np.isnan(n) else n for c, n in cells])
    return _default_columns(table, columns) | _drop_ineffective(columns, options, named)


def _with_part(column: Column, part: str, table: Table) -> list[Column]:
    """Returns a field's columns, given what follows a | in its name."""
    field, kind = column.field, FIELDS[column.field].kind
    places = [] if part in SECONDS else places_of(part, table.titles)
    if not places and kind in (SPAN, MOMENT) and (unit := unit_named(part)):
        return [replace(column, title=f"{column.title} ({unit})")]
    if not places:
        raise unknown("column", part, filter(None, table.titles))
    other = table.columns[places[0]]
    if kind == MOMENT or (kind == SPAN and holds_units_of_time(other)):
        return [_completed(column, other)]
    if field in ("wait", "status"):
        return [column, other.as_field(field, optional=True)]
    raise InputError(
        f"{other.title} cannot complete {column.title}. After a | stands the time of day of a date,"
        " the unit of a length of time, or another wait or status."
    )


def _completed(column: Column, other: Column) -> Column:
    """Returns dates with their times of day, or lengths of time with their units."""
    join = with_time if FIELDS[column.field].kind == MOMENT else with_unit
    other = other.as_field(column.field, column.optional).mapped(unquoted)
    column = column.mapped(unquoted)
    if join is with_time and Values(column).is_clock:
        column, other = other, column
    return column.joined(other, join)


def _with_its_units(column: Column, table: Table) -> Column:
    """Completes a column with that of its units, such as Run Time Unit for Run Time, or Unit."""
    if FIELDS[column.field].kind == NAME:
        return column
    if column.field in fields_of(SPAN) and not column.parts[1:]:
        words = set(words_of(column.title))
        others = [
            (words_of(title), c) for title, c in zip(table.titles, table.columns, strict=True)
        ]
        units = [c for title, c in others if words < set(title)]
        is_stated = column.title != column.parts[0].title
        if not is_stated and (column.field == "duration" or not unit_in(column.title)):
            units += [c for name in _UNIT_HEADERS for title, c in others if "".join(title) == name]
        if found := next(filter(holds_units_of_time, units), None):
            return _completed(column, found)
    return column.mapped(unquoted)


def evidence_of(table: Table, options: ReadOptions) -> Evidence:
    """Returns the evidence for guessing which columns hold the fields that a table lacks."""
    places = fields_in(table.titles, options.get("column", {}))
    taken = {field: table.columns[place] for field, place in places.items()}
    if "job" not in taken and "step" in taken and len(taken["step"].filled) == len(table):
        del taken["step"]  # no step repeats, so these may be the orders
    unused = [c for c in table.columns if c.title and c not in taken.values()]
    return Evidence([c for c in unused if table.titles.count(c.title) == 1], taken, ~table.left_out)


def _in_use(column: Column, named: bool) -> bool:
    if column.field == "release" and not named and column.title.lower() in ("released", "ready"):
        return not {label(cell).lower() for cell in column.filled} <= YES_OR_NO  # yes/no, not times
    return column.field in REQUIRED or bool(column.filled) or "#N/A" in column.cells


def _drop_ineffective(
    columns: dict[str, Column], options: ReadOptions, named: Mapping[str, str]
) -> dict[str, Column]:
    """Drops or refuses the columns that have no effect without another column or option."""
    by_family = "setup" in columns or options.get("changeovers") is not None or options.get("batch")
    if not by_family and "family" not in named:
        columns.pop("family", None)
    for key, field in FIELDS.items():
        if field.needs_option and not options.get(field.needs_option):
            columns.pop(key, None)
    if columns.keys() >= RUN_TIMES and columns["duration"].parts == columns["unit_duration"].parts:
        raise InputError(
            f"{columns['duration'].title} cannot be the time of the whole order and that of one"
            f" piece. Give {option('column', {'duration': ''})} or"
            f" {option('column', {'unit_duration': '', 'quantity': ''})}"
        )
    if "done_quantity" in columns and not _is_ordered_quantity(columns.get("quantity")):
        done = columns.pop("done_quantity")
        if named.get("done_quantity") and "quantity" not in (*columns, *named):
            text = (
                f"{done.title} is taken from the quantity that was ordered, but no column is that."
            )
            raise MissingColumns(text, ["quantity"])
    if "quantity" in columns and not columns.keys() & {"unit_duration", "done_quantity"}:
        del columns["quantity"]  # a doubt asks whether the time is that of one piece
    if "unit_duration" in columns and "quantity" not in columns:
        per_piece = columns.pop("unit_duration")
        has_fallback = "duration" in columns or options.get("duration_unit")
        if named.get("quantity") != "" and (named.get("unit_duration") or not has_fallback):
            raise MissingColumns(
                f"{per_piece.source}: {per_piece.title} is the time for one piece, but no column is"
                " the quantity.",
                ["quantity"],
            )
        columns.setdefault("duration", per_piece.as_field("duration"))
    unit_duration = columns.get("unit_duration")
    per_hour = (
        unit_duration and (rate := rate_in(unit_duration.title, named=True)) and rate.inverted
    )
    if "per_cycle" in columns and named.get("per_cycle") and not unit_duration:
        raise InputError(
            f"{columns['per_cycle'].title} divides only a quantity with a time for one cycle. Name"
            f" that too, as in {option('column', {'unit_duration': 'My header'})}."
        )
    if not unit_duration or (per_hour and not named.get("per_cycle")):
        columns.pop("per_cycle", None)
    return columns


def _is_ordered_quantity(quantity: Column | None) -> bool:
    """Returns whether the column holds the ordered quantity, and not the remaining one."""
    return quantity is not None and meanings(quantity.title).get("quantity") != 0


def _default_columns(table: Table, columns: Mapping[str, Column]) -> dict[str, Column]:
    """Returns defaults for missing columns: a job per row, and a single machine."""
    first = replace(table.columns[0], letter="")
    found = {}
    if "job" not in columns:
        numbers, codes = np.unique(first.rows, return_inverse=True)
        names = [f"Row {number}" for number in numbers.tolist()]
        found["job"] = replace(first, title="job", cells=names, codes=codes)
    if "work_center" not in columns and "alternatives" not in columns:
        found["work_center"] = replace(first.throughout("Machine"), title="work_center")
    return found


def holds_units_of_time(column: Column) -> bool:
    # A column of pieces and kilograms is the quantity's, and there M stands for metres.
    words = {label(cell).lower() for cell in column.filled} - {"m"}
    return 2 * sum(bool(unit_named(word)) for word in words) > len(words)


def with_unit(duration: Cell, unit: Cell) -> Cell:
    if is_blank(unit) or not is_number(duration):
        return duration
    return NumberWithUnit(duration, label(unit).lower())


def with_time(date: Cell, time: Cell) -> Cell:
    if is_blank(date) or is_blank(time):
        return date
    day = date.date() if isinstance(date, dt.datetime) else re.sub(_ITS_TIME, "", label(date))
    return f"{label(day)} {time.time() if isinstance(time, dt.datetime) else label(time)}"
