"""Writes a schedule's tables, workbook, Gantt chart and page."""

import math
import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from tuner.common.files import as_text_in_csv, csv_bytes, plain_numbers, table_bytes, write_files
from tuner.exporting.floor import floor_tables
from tuner.exporting.tables import TABLES
from tuner.model.calendar import format_moments
from tuner.output.schedule.dispatch_lists import workbook_bytes
from tuner.output.schedule.gantt import gantt_png
from tuner.output.schedule.page import schedule_html
from tuner.scheduling.schedule import Schedule, analysis_of
from tuner.simulation.timetable import ByTitle

PAGE = "schedule.html"
SCHEDULE_FILES = ("schedule.csv", "jobs.csv", "dispatch.xlsx", "gantt.png", PAGE, "remedies.csv")


def save_schedule(schedule: Schedule, folder: str | os.PathLike[str]) -> None:
    """Writes the tables, dispatch.xlsx, gantt.png and schedule.html.

    Parameters
    ----------
    schedule
        The result of `simulate`.
    folder
        The folder to write to. Earlier schedule files there are replaced.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> tuner.save_schedule(tuner.simulate(shop, "ATC", scenarios=10), "monday")
    """
    analysis = analysis_of(schedule)
    timetable = analysis.timetable
    operations = timetable.operation_columns()
    jobs = analysis.job_columns()
    dates = timetable.shop.dates
    if dates and dates.whole_day.any():
        # A due date that came without a time goes out without one.
        days = dates.due_days.astype("M8[D]").astype(object)
        whole_day = dates.whole_day & timetable.shop.counted
        jobs["due"] = np.where(whole_day, days, np.asarray(jobs["due"]).astype(object))
    contents = (
        _csv(operations),
        _csv(jobs),
        workbook_bytes(timetable, operations, jobs),
        gantt_png(schedule),
        schedule_html(
            analysis, _csv_cells(jobs["due"]), _csv_cells(jobs.get("safe_date", []))
        ).encode(errors="replace"),
        table_bytes(*analysis.remedies_table()),
    )
    files = dict(zip(SCHEDULE_FILES, contents, strict=True))
    for table, (header, rows) in floor_tables(timetable).items():
        name = f"{table}.csv"
        if name in floor_files(Path(folder)):
            files[name] = csv_bytes(header, (list(map(_escaped, row)) for row in rows))
    write_files(Path(folder), files)


def floor_files(folder: Path) -> list[str]:
    """Returns the file names of an exported rule's tables, or none if a user's file has one."""
    names = []
    for table, columns in TABLES.items():
        path = folder / f"{table}.csv"
        header = ",".join(name for name, column in columns.items() if not column.optional)
        with suppress(OSError), path.open("rb") as file:
            if not file.readline(200).removeprefix(BOM_UTF8).startswith(header.encode()):
                return []
        names.append(path.name)
    return names


def _escaped(cell: str | float | None) -> str | float | None:
    return as_text_in_csv(cell) if isinstance(cell, str) else cell


def _csv(columns: ByTitle) -> bytes:
    return csv_bytes(list(columns), zip(*map(_csv_cells, columns.values()), strict=True))


def _csv_cells(column: np.ndarray | list[str]) -> Sequence[str | float]:
    if isinstance(column, list):
        return [as_text_in_csv(str(cell)) for cell in column]
    if column.dtype.kind == "M":
        return format_moments(column)
    if column.dtype.kind == "O":
        stamps = format_moments(column.astype("M8[s]"))
        return [
            text if hasattr(due, "hour") else str(due or "")
            for due, text in zip(column, stamps, strict=True)
        ]
    return ["" if math.isnan(number) else number for number in plain_numbers(column)]
