"""A schedule as files: two tables, a workbook of dispatch lists and the Gantt chart."""

import io
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from tuner.output import as_text_in_csv, csv_bytes, plain_numbers, write_files
from tuner.report.gantt import gantt_png
from tuner.shop.assemblies import inherited
from tuner.shop.calendar import format_moments
from tuner.shop.model import NONE
from tuner.simulation.schedule import Schedule, Timetable, timetable_of

SCHEDULE_FILES = ("schedule.csv", "jobs.csv", "dispatch.xlsx", "gantt.png")
_MOST_SHEETS, _SHEET_ROWS = 250, 1_000_000
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD, _RED = Font(bold=True), Font(color="C00000")


def save_schedule(schedule: Schedule, folder: str | os.PathLike[str]) -> None:
    """Write schedule.csv, jobs.csv, dispatch.xlsx and gantt.png, replacing earlier ones."""
    timetable = timetable_of(schedule)
    operations, jobs = timetable.operation_columns(), timetable.job_columns()
    dates = timetable.shop.dates
    if dates and dates.whole_day.any():
        # A due date that came without a time goes out without one.
        days = dates.due_days.astype("M8[D]").astype(object)
        whole_day = dates.whole_day & timetable.shop.counted
        jobs["due"] = np.where(whole_day, days, jobs["due"].astype(object))
    contents = (_csv(operations), _csv(jobs), _workbook(timetable, operations, jobs))
    write_files(
        Path(folder), dict(zip(SCHEDULE_FILES, [*contents, gantt_png(schedule)], strict=True))
    )


def _csv(columns: Mapping[str, Any]) -> bytes:
    return csv_bytes(list(columns), zip(*map(_csv_cells, columns.values()), strict=True))


def _csv_cells(column: Any) -> Sequence[Any]:
    if isinstance(column, list):
        return [as_text_in_csv(str(cell)) for cell in column]
    if column.dtype.kind == "M":
        return format_moments(column)
    if column.dtype.kind == "O":
        stamps = format_moments(column.astype("M8[s]"))
        return [
            text if hasattr(due, "hour") else due for due, text in zip(column, stamps, strict=True)
        ]
    return ["" if math.isnan(number) else number for number in plain_numbers(column)]


def _workbook(
    timetable: Timetable, operations: Mapping[str, Any], jobs: Mapping[str, Any]
) -> bytes:
    shop, job = timetable.shop, timetable.job
    book = openpyxl.Workbook(write_only=True)
    unit = " (h)" if shop.dates else ""
    # A part is as late, and as urgent, as the order that it is counted under.
    late, tardiness, due = (
        inherited(each, shop.parent, shop.counted)
        for each in (timetable.late, timetable.tardiness, jobs["due"])
    )
    orders = {f"{key}{unit}" if key == "tardiness" else key: jobs[key] for key in jobs}
    if (shop.parent != NONE).any():
        orders["part of"] = np.array([*shop.jobs, None], object)[shop.parent]
    _add_sheets(book, "Orders", orders, np.lexsort((~late, -tardiness)), late)

    columns = {key: np.array(operations[key], object) for key in ("job", "step", "machine")} | {
        "start": operations["start"],
        "end": operations["end"],
        f"duration{unit}": shop.duration[timetable.rows],
        "due": due[job],
        f"order's tardiness{unit}": tardiness[job],
    }
    if shop.setup.any() or shop.changeovers:
        columns[f"set-up{unit}"] = timetable.setup
    if shop.setup_families:
        families = np.array([*shop.setup_families, None], object)
        columns["family"] = families[shop.setup_family[timetable.rows]]
    if shop.running.any():
        columns["status"] = np.where(shop.running[timetable.rows], "running", None)  # type: ignore[call-overload]
    order = np.lexsort((timetable.turn, timetable.start, timetable.center))
    if len(shop.centers) > _MOST_SHEETS:
        _add_sheets(book, "All work centres", columns, order, late[job])
    else:
        for center, name in enumerate(shop.centers):
            _add_sheets(book, name, columns, order[timetable.center[order] == center], late[job])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_sheets(
    book: Any, name: str, columns: Mapping[str, Any], rows: np.ndarray, late: np.ndarray
) -> None:
    for first in range(0, len(rows), _SHEET_ROWS):
        part = rows[first : first + _SHEET_ROWS]
        cells = [
            (
                column[part] if isinstance(column, np.ndarray) else np.array(column, object)[part]
            ).tolist()
            for column in columns.values()
        ]
        sheet = book.create_sheet(_sheet_title(name, book.sheetnames))
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        for number, (title, column) in enumerate(zip(columns, cells, strict=True), 1):
            longest = max(len(str(cell)) for cell in [title, *column[:200]])
            sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, 40)
        sheet.append([_cell(sheet, title, _BOLD) for title in columns])
        for is_late, (job, *rest) in zip(
            late[part].tolist(), zip(*cells, strict=True), strict=True
        ):
            font = _RED if is_late else None
            sheet.append([_cell(sheet, job, font), *(_cell(sheet, value) for value in rest)])


def _cell(sheet: Any, value: Any, font: Any = None) -> Any:
    if value is None or isinstance(value, int | float):
        return None if value is None or math.isnan(value) else round(value, 4)
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "yyyy-mm-dd hh:mm" if hasattr(value, "hour") else "yyyy-mm-dd"
        return cell
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
    cell.data_type = "s"  # never a formula or an error value
    if as_text_in_csv(value) != value:
        cell.quotePrefix = True  # nor does it become one when the cell is edited
    if font:
        cell.font = font
    return cell


def _sheet_title(name: str, taken: Iterable[str]) -> str:
    """Excel allows 31 characters, none of []:*?/\\, and no title twice in any letter case."""
    base = (
        re.sub(r"[\[\]:*?/\\\x00-\x1f]", "-", _NOT_IN_XML.sub(" ", name))[:31].strip("' ")
        or "Work centre"
    )
    used = {"history", *(title.casefold() for title in taken)}
    title, number = base, 1
    while title.casefold() in used:
        number += 1
        title = f"{base[:25]} ({number})"
    return title
