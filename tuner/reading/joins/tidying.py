"""Prepares tables for joining: filters rows, drops totals and expands routes to a row per step."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rules.errors import InputError, unknown
from tuner.common.notes import Caution, Note
from tuner.common.wording import counted, first_few, option
from tuner.model.shop import concatenated_ranges
from tuner.reading.cells.numbers import is_number
from tuner.reading.cells.text import (
    YES,
    YES_OR_NO,
    Cell,
    is_blank,
    items_of,
    label,
    plain_spelling,
    trimmed,
)
from tuner.reading.cells.units import words_of
from tuner.reading.config import as_list, by_name
from tuner.reading.fields.columns import is_total_row
from tuner.reading.fields.declarations import FIELDS, OPERATION, fields_of
from tuner.reading.fields.headers import (
    fields_in,
    fields_named,
    find_header,
    is_order_status,
    named_places,
    places_of,
)
from tuner.reading.joins.keys import loose_spelling, one_row_per_job
from tuner.reading.options import ReadOptions
from tuner.reading.tables.columns import Column, stacked
from tuner.reading.tables.problems import Fault, Problems
from tuner.reading.tables.rows import Grid
from tuner.reading.tables.table import Table, read_table

_STEP_NUMBER = re.compile(
    r"(?i)(?:(?<![a-z])(?:op|operation|step|stage|task)[ _.#-]*|#\s*)?(\d+)(?:st|nd|rd|th)?(?!\d)"
)
_ABBREVIATIONS = {"": "Machine", "m": "Machine", "t": "Time", "p": "Time", "pt": "Time"}
_STEP_WITH_TIME = re.compile(r"(.+?)\s*[:(=]\s*(\d[\d.,]*(?: ?[a-z]+)?)\)?")


def tidy_table(grid: Grid, options: ReadOptions, problems: Problems) -> Table:
    named = options.get("column", {})
    table = read_table(grid, functools.partial(find_header, column=named))
    table = with_ignored(table, options)
    if total_rows := table.columns[0].rows[is_total := is_total_row(table, named)].tolist():
        note = (
            f"Passed over {counted(len(total_rows), 'row')} of totals: row {first_few(total_rows)}."
        )
        table = replace(table.dropping(is_total), notes=[*table.notes, note])
    if not len(table):
        raise InputError(
            f"{table.name} has a header in row {table.header_row} but no rows below it"
        )
    table = table.without_overlong(problems)
    if not len(table):
        return table
    if "job" in (fields := fields_in(table.titles, named)):
        table = _fill_order_values(table, fields, options)
        table = _with_steps_split_off(table, fields, options.get("step_after", ""))
    table = _with_marked_machines(table, fields_named(named).get("alternatives", ""), problems)
    routes = _expand_routes(table, named, problems)
    if (
        len(routes) > len(table)
        and "job" in fields
        and one_row_per_job(table, fields)
        and "step" not in fields_in(routes.titles, {})
    ):
        # Number the steps, so that a second visit to a centre is not taken for a repeated row.
        rows = routes.columns[fields["job"]].rows
        steps = np.arange(len(rows)) - np.searchsorted(rows, rows)
        numbers = Column("step", list(range(1, steps.max() + 2)), steps, rows, table.name)
        routes = replace(routes, columns=[*routes.columns, numbers])
    return routes


def with_ignored(table: Table, options: ReadOptions) -> Table:
    """Marks the columns that --ignore names, unless --column names them too."""
    titles = table.all_titles
    places = {
        at for name in as_list(options.get("ignore", [])) for at in places_of(str(name), titles)
    }
    named = named_places(titles, fields_named(options.get("column", {})).values())
    columns = [
        replace(column, ignored=(column.ignored or at in places) and at not in named)
        for at, column in enumerate(table.columns)
    ]
    return replace(table, columns=columns)


def _with_steps_split_off(table: Table, fields: Mapping[str, int], sign: str) -> Table:
    """Splits an order's cell such as 7001/010 into the order and a column of steps."""
    job = table.columns[fields["job"]]
    if not (sign and any(sign in label(cell) for cell in job.cells)):
        return table
    halves = [[*map(trimmed, label(cell).rsplit(sign, 1)), None] for cell in job.cells]
    orders, steps = (replace(job, cells=[half[n] for half in halves]) for n in (0, 1))
    names, codes = orders.labels()  # so that an order's rows share one cell
    orders = replace(job, cells=[*names, None], codes=codes % (len(names) + 1))
    columns = [orders if column is job else column for column in table.columns]
    more = [] if "step" in fields else [replace(steps, title="step", letter="")]
    return replace(table, columns=[*columns, *more])


def _with_marked_machines(table: Table, titles: str, problems: Problems) -> Table:
    """Merges yes/no columns such as M1|M2|M3 into one column that lists the marked machines."""
    places = [places_of(title.strip(), table.titles) for title in titles.split("|")]
    if len(places) < 2 or not all(places):
        return table
    machines = [table.columns[place[0]] for place in places]
    lists = machines[0].throughout("")
    for machine in machines:
        invalid = machine.where(
            lambda cell: not is_blank(cell) and label(cell).lower() not in YES_OR_NO
        )
        problems.add(
            machine, invalid, Fault(f"{machine.title} holds no mark", "Write 1, x or yes.")
        )
        names = machine.mapped(lambda cell, m=machine: f"{m.title}|" * (label(cell).lower() in YES))  # type: ignore[misc]
        lists = lists.joined(names, lambda so_far, name: label(so_far) + label(name))
    rest = [column for column in table.columns if column not in machines]
    return replace(
        table, columns=[*rest, replace(lists.mapped(lambda c: label(c)[:-1] or None), title=titles)]
    )


def _fill_order_values(table: Table, fields: Mapping[str, int], options: ReadOptions) -> Table:
    """Copies values that stand only on an order's first row to its other rows."""
    columns = list(table.columns)
    notes = list(table.notes)
    order_columns = {at for at, title in enumerate(table.titles) if is_order_status(title)}
    candidates = {
        at for name in by_name(options, "only") for at in places_of(name, table.all_titles)
    }
    if options.get("fill_down"):
        columns[fields["job"]] = columns[fields["job"]].filled_down()
        step_columns = {at for field, at in fields.items() if FIELDS[field].of == OPERATION}
        plain_status = set(places_of("status", table.titles))
        candidates |= set(range(len(columns))) - step_columns | plain_status
    if not order_columns | candidates:
        return table
    _, first, job = np.unique(columns[fields["job"]].labels()[1], True, True)
    for at in sorted(order_columns | candidates):
        column = columns[at]
        filled = np.flatnonzero(column.where(lambda cell: cell is not None))
        on_first_rows = np.isin(filled, first).all() and len(first) < len(table)
        if on_first_rows and (at in order_columns or len(filled) == len(first)):
            columns[at] = replace(column, codes=column.codes[first[job]])
            if at == fields.get("status") and at not in order_columns:
                notes.append(f"{column.title} on an order's first row holds for all of its rows.")
    return replace(table, columns=columns, notes=notes)


def _expand_routes(table: Table, named: Mapping[str, str], problems: Problems) -> Table:
    fields = fields_in(table.titles, named)
    if "work_center" not in fields and "alternatives" not in fields:
        table = _expand_route_columns(table, named, problems) or _with_a_route_column(table)
        fields = fields_in(table.titles, named)
    if "work_center" in fields:
        return _expand_route_cells(table, fields, problems)
    return table


def _expand_route_columns(
    table: Table, named: Mapping[str, str], problems: Problems
) -> Table | None:
    """Expands columns like Machine 1, Time 1, Machine 2, Time 2 into rows, or returns None."""
    numbered: dict[str, dict[int, Column]] = {}
    for column in (column for column in table.columns if not column.ignored):
        if found := _STEP_NUMBER.search(column.title):
            stem = " ".join(_STEP_NUMBER.sub(" ", column.title, 1).replace("_", " ").split())
            numbered.setdefault(_ABBREVIATIONS.get(stem.lower(), stem), {})[int(found[1])] = column
    stems = list(numbered)
    fields = {f: stems[i] for f, i in fields_in(stems, named).items() if f in fields_of(OPERATION)}
    times = fields.get("duration") or fields.get("unit_duration")
    if "work_center" not in fields or times is None:
        return None
    steps = sorted(numbered[fields["work_center"]])
    if len(steps) < 2 or sorted(numbered[times]) != steps:
        return None
    blank = table.columns[0].throughout(None)
    groups = {stem: [numbered[stem].get(step, blank) for step in steps] for stem in fields.values()}
    centers, durations = (stacked(groups[stem]) for stem in (fields["work_center"], times))
    kept = centers.where(_is_filled) | durations.where(_is_filled)
    kept[:: len(steps)] |= ~kept.reshape(-1, len(steps)).any(axis=1)  # to report an empty route
    used = [column for group in groups.values() for column in group]
    for column in used:
        problems.check_errors(column)
    rest = replace(table, columns=[column for column in table.columns if column not in used])
    rest = rest.take(np.repeat(np.arange(len(table)), len(steps))[kept])
    new = [replace(stacked(group).take(kept), title=stem) for stem, group in groups.items()]
    note = f"{used[0].title} to {used[-1].title} are read as each order's route, from the left."
    return replace(rest, columns=[*rest.columns, *new], notes=[*table.notes, note])


def _is_filled(cell: Cell) -> bool:
    return label(cell) not in ("", "-")


def _with_a_route_column(table: Table) -> Table:
    """Renames a column Machines, Route or Routing to Machine if it holds lists."""

    def is_route(column: Column) -> bool:
        named = words_of(column.title) in (["machines"], ["route"], ["routing"])
        return (
            named
            and not column.ignored
            and any(len(items_of(cell)) > 1 and not is_number(cell) for cell in column.filled)
        )

    for column in filter(is_route, table.columns):
        if any(re.search(r"\{.*:", label(cell), re.DOTALL) for cell in column.filled[:100]):
            raise InputError(
                f"{table.name}: {column.title} holds JSON, which is not read. Export a row for each"
                " operation, or write the route as in Saw(4) > Mill(2)."
            )
    columns = [
        replace(column, title="Machine") if is_route(column) else column for column in table.columns
    ]
    return replace(table, columns=columns)


def _expand_route_cells(table: Table, fields: Mapping[str, int], problems: Problems) -> Table:
    """Expands routes in cells, such as Saw,Mill with 4,2 or Saw:4,Mill:2, into a row per step."""
    center = table.columns[fields["work_center"]]
    time_at = fields.get("duration", fields.get("unit_duration"))
    centers = center.mapped(items_of)
    count = _lengths(centers)
    if count.max(initial=0) < 2:
        return table
    if time_at is None:
        pairs = [[_STEP_WITH_TIME.fullmatch(item) for item in cell] for cell in centers.lists]
        if not all(map(all, pairs)):
            return table
        centers, times = (
            replace(centers, cells=[[m[n] for m in pair if m] for pair in pairs]) for n in (1, 2)
        )
        time_at = len(table.columns)
        times = replace(times, title="duration")
    else:
        times = table.columns[time_at].mapped(_times_in)
    fits = _lengths(times) == count
    mostly_lists = 2 * (fits & (count > 1)).sum() > ((count > 1) | ~fits).sum()
    if not mostly_lists or not one_row_per_job(table, fields):  # "Saw, big" with 4,2 is one step
        return table
    problems.add(
        center,
        ~fits,
        lambda row: Fault(
            f"{center.title} has {count[row]} steps, but {times.title} {_lengths(times)[row]}"
        ),
    )
    lists = {fields["work_center"]: centers, time_at: times}
    for field in ("setup", "wait", "family", "step"):
        others = table.columns[fields[field]].mapped(_times_in) if field in fields else None
        if others and np.all((_lengths(others) == count) | (_lengths(others) == 0)):
            lists[fields[field]] = others
    steps = np.maximum(count, 1) * fits
    if time_at == len(table.columns):
        table = replace(table, columns=[*table.columns, times])
    result = table.take(np.repeat(np.arange(len(table)), steps))
    columns = [
        _flattened(lists[i], steps) if i in lists else c for i, c in enumerate(result.columns)
    ]
    note = f"{center.title} and {times.title} are read as a route in each row."
    return replace(result, columns=columns, notes=[*table.notes, note])


def _times_in(cell: Cell) -> list[str]:
    items = items_of(cell)
    words = items[0].split() if len(items) == 1 else []
    if words and all(map(is_number, words)):
        return words
    return items


def _lengths(column: Column) -> np.ndarray:
    return np.array([len(cell) for cell in column.lists], np.int64)[column.codes]


def _flattened(column: Column, steps: np.ndarray) -> Column:
    width = steps.max(initial=1)
    padded: list[Sequence[Cell]] = [cell or [None] * width for cell in column.lists]
    items = [item for cell in padded for item in cell]
    place = {item: index for index, item in enumerate(dict.fromkeys(items))}
    sizes = np.array([len(cell) for cell in padded])
    at = concatenated_ranges((np.cumsum(sizes) - sizes)[column.codes], steps)
    codes = np.array([place[item] for item in items])[at]
    flat = replace(column, cells=list(place), codes=codes, rows=np.repeat(column.rows, steps))
    return flat.take(slice(None))


def filtered(tables: list[Table], options: ReadOptions) -> list[Table]:
    """Applies --only and --without to every table that has the filter's column."""
    for key in ("only", "without"):
        by_column: dict[str, tuple[str, list[str]]] = {}
        for name, texts in by_name(options, key).items():
            by_column.setdefault(plain_spelling(name), (name, []))[1].extend(texts)
        for name, texts in by_column.values():
            tables = _filtered_by(key, name, texts, tables)
    return tables


def _filtered_by(key: str, name: str, texts: list[str], tables: list[Table]) -> list[Table]:
    columns = {
        index: table.columns[at]
        for index, table in enumerate(tables)
        for at in places_of(name, table.all_titles)[:1]
    }
    if not columns:
        titles = [title for table in tables for title in table.all_titles if title]
        raise InputError(f"{option(key)}: {unknown('column', name, titles)}")
    present = {
        _loose_label(cell): label(cell) for column in columns.values() for cell in column.cells
    }
    # A value may hold a comma itself.
    values = [item for t in texts for item in ([t] if _loose_label(t) in present else t.split(","))]
    wanted = set(map(_loose_label, values))
    tables = list(tables)
    notes: list[Note] = [
        Caution(f"no row has {name} {value.strip()!r}. There is {first_few([*present.values()])}.")
        for value in values
        if _loose_label(value) not in present
    ]
    for index, column in columns.items():
        table = tables[index]
        rows = column.where(lambda c: _loose_label(c) in wanted) != (key == "only")
        count = counted(int((rows & ~table.left_out).sum()), "row")
        notes.append(f"Left out by --{key} {column.title}: {count} of {table.name}.")
        tables[index] = replace(table.leaving_out(rows), notes=[*table.notes, *notes])
        notes = []
    return tables


def _loose_label(cell: Cell) -> str:
    return loose_spelling(label(cell))
