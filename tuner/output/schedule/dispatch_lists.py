"""Writes dispatch.xlsx: the orders, and each centre's dispatch list. See also `lists.js`."""

import datetime as dt
import math
import re
from collections.abc import Iterable

import numpy as np
import openpyxl
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from tuner.common.files import as_text_in_csv
from tuner.common.types import Texts
from tuner.common.workbooks import made_by
from tuner.model.assemblies import inherited
from tuner.model.origin import Description
from tuner.model.shop import NONE, Shop
from tuner.output.schedule.words import how_to_use_a_list, plan_date, waits_in_words, whereabouts
from tuner.simulation.timetable import ByTitle, Timetable

_MAX_SHEETS = 250
_SHEET_ROWS = 1_000_000
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD = Font(bold=True)
_RED = Font(color="C00000")


def workbook_bytes(timetable: Timetable, operations: ByTitle, jobs: ByTitle) -> bytes:
    return made_by(lambda book: _fill(book, timetable, operations, jobs))


def _fill(
    book: openpyxl.Workbook, timetable: Timetable, operations: ByTitle, jobs: ByTitle
) -> None:
    shop = timetable.shop
    job = timetable.job
    unit = " (h)" if shop.dates else ""
    # A part is as late, and as urgent, as the order that it is counted under.
    late, tardiness, due = (
        inherited(values, shop.parent, shop.counted)
        for values in (timetable.late, timetable.tardiness, np.asarray(jobs["due"]))
    )
    orders = {f"{key}{unit}" if key == "tardiness" else key: jobs[key] for key in jobs}
    if (shop.parent != NONE).any():
        orders["part of"] = np.array([*shop.jobs, None], object)[shop.parent]
    last = {key: orders.pop(key) for key in ("on_time_chance", "safe_date") if key in orders}
    orders |= _with_unique_titles(by_order(shop), orders | last) | last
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
    if shop.crews:
        columns["crew"] = np.array([names or None for names in operations["crew"]], object)
    if shop.batches:
        columns["batch"] = np.array([number or None for number in batch_numbers(timetable)], object)
        columns["size"] = np.where(columns["batch"], shop.size[timetable.rows], np.nan)
    if shop.running.any():
        columns["status"] = np.where(shop.running[timetable.rows], "running", None)  # type: ignore[call-overload]
    if waits := waits_in_words(timetable):
        columns["hold"] = np.array([waits.get(row) for row in range(len(job))], object)
    columns["where"] = np.array(whereabouts(timetable), object)
    columns |= _with_unique_titles(
        [(description.title, description.of(timetable.rows)) for description in shop.origin.shown],
        columns,
    )
    order = np.lexsort((timetable.turn, timetable.start, timetable.center))
    if len(shop.centers) > _MAX_SHEETS:
        _add_sheets(book, "All work centres", columns, order, late[job])
    else:
        for center, name in enumerate(shop.centers):
            _add_sheets(book, name, columns, order[timetable.center[order] == center], late[job])
    for sheet in book.worksheets[-(-len(shop.jobs) // _SHEET_ROWS) :]:
        sheet.oddHeader.center.text = how_to_use_a_list(timetable)
    for sheet in book.worksheets:
        sheet.oddFooter.left.text = plan_date(timetable).replace("&", "&&")


def batch_numbers(timetable: Timetable) -> list[int]:
    """Returns each operation's batch number at its centre, from 1, or 0 if it is in no batch."""
    numbers = np.zeros(len(timetable.job), int)
    order = np.lexsort((timetable.turn, timetable.start))
    for center in timetable.shop.batches:
        here = order[(timetable.center[order] == center) & (timetable.machine[order] != NONE)]
        numbers[here] = np.cumsum(~timetable.rides[here])
    return numbers.tolist()


def _with_unique_titles(own: Iterable[tuple[str, Texts]], taken_titles: ByTitle) -> ByTitle:
    """Returns the user's columns, renamed where a title is already taken."""
    found: ByTitle = {}
    for title, texts in own:
        while title in taken_titles or title in found:
            title += " (export)"
        found[title] = np.where(texts == "", None, texts)  # type: ignore[call-overload]
    return found


def _add_sheets(
    book: openpyxl.Workbook, name: str, columns: ByTitle, rows: np.ndarray, late: np.ndarray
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
        sheet.oddHeader.left.text = "&A"
        sheet.oddFooter.right.text = "&P / &N"
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        for number, (title, column) in enumerate(zip(columns, cells, strict=True), 1):
            longest = max(len(str(cell)) for cell in [title, *column[:200]])
            widest = 90 if title == "hold" else 40  # an instruction must not be cut off
            sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, widest)
        sheet.append([_cell(sheet, title, _BOLD) for title in columns])
        for is_late, (job, *rest) in zip(
            late[part].tolist(), zip(*cells, strict=True), strict=True
        ):
            font = _RED if is_late else None
            sheet.append([_cell(sheet, job, font), *(_cell(sheet, value) for value in rest)])


def _cell(
    sheet: Worksheet, value: str | float | dt.date | None, font: Font | None = None
) -> Cell | float | None:
    if value is None or isinstance(value, int | float):
        if value is None or math.isnan(value):
            return None
        return round(value, 4)
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        if hasattr(value, "hour"):
            cell.number_format = "yyyy-mm-dd hh:mm"
        else:
            cell.number_format = "yyyy-mm-dd"
        return cell
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
    cell.data_type = "s"  # never a formula or an error value
    if as_text_in_csv(value) != value:
        cell.quotePrefix = True  # nor does it become one when the cell is edited
    if font:
        cell.font = font
    return cell


def _sheet_title(name: str, taken: Iterable[str]) -> str:
    """Returns a title that Excel allows: unique, at most 31 characters, and none of []:*?/\\."""
    base = (
        re.sub(r"[\[\]:*?/\\\x00-\x1f]", "-", _NOT_IN_XML.sub(" ", name))[:31].strip("' ")
        or "Work centre"
    )
    used = {"history", *(title.casefold() for title in taken)}
    title = base
    number = 1
    while title.casefold() in used:
        number += 1
        title = f"{base[:25]} ({number})"
    return title


def describes_orders(column: Description, shop: Shop) -> bool:
    """Returns whether the column holds one text per order, on all its rows or on its first."""
    is_filled = column.of(slice(None)) != ""
    filled = np.flatnonzero(is_filled)
    same_order = np.diff(shop.job_of[filled]) == 0
    if np.diff(column.codes[filled])[same_order].any():
        return False
    throughout = (is_filled == np.isin(shop.job_of, shop.job_of[filled])).all()
    return bool(throughout or is_filled[shop.first_operation[:-1]].all())


def by_order(shop: Shop) -> list[tuple[str, np.ndarray]]:
    """Returns the title and each order's text for the columns that describe whole orders."""
    found = []
    for column in (
        description for description in shop.origin.shown if describes_orders(description, shop)
    ):
        texts = np.full(len(shop.jobs), "", object)
        filled = column.of(slice(None)) != ""
        texts[shop.job_of[filled]] = column.of(filled)
        found.append((column.title, texts))
    return found
