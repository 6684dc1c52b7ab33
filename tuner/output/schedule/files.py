"""Writes a schedule's tables, workbook, Gantt chart and page."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from tuner.common.files import as_text_in_csv, csv_bytes, plain_numbers, table_bytes
from tuner.common.outputs import PageWithFiles
from tuner.exporting.floor import floor_tables
from tuner.model.calendar import format_moments
from tuner.output.schedule.dispatch_lists import workbook_bytes
from tuner.output.schedule.gantt import gantt_png
from tuner.output.schedule.page import schedule_html
from tuner.reading.inputs import input_files
from tuner.scheduling.schedule import Schedule, analysis_of
from tuner.simulation.timetable import ByTitle

PAGE = "schedule.html"
_CHANGES = "changes.csv"
_HEADERS = {
    "schedule.csv": "job,step,work_center,machine,start,end(,setup)?(,crew)?\n",
    "jobs.csv": "job,due,completion,tardiness(,on_time_chance,safe_date)?\n",
    "operations.csv": "job,step,work_center,duration,due,weight,release,joined,total_work,running",
    "centers.csv": "work_center,machines\n",
    "remedies.csv": "change,tardy_rate,",
    "dispatch.xlsx": "PK",
    "gantt.png": ".PNG",
}


def save_schedule(schedule: Schedule, folder: str | os.PathLike[str]) -> None:
    """Writes the tables, dispatch.xlsx, gantt.png and schedule.html.

    Parameters
    ----------
    schedule
        The result of `simulate`.
    folder
        The folder to write to. An earlier plan's files there are replaced, and no others.

    Examples
    --------
    >>> shop = tuner.read_shop("examples/orders.csv", config="examples/shop.toml")
    >>> tuner.save_schedule(tuner.simulate(shop, "ATC", scenarios=10), "monday")
    """
    analysis = analysis_of(schedule)
    timetable = analysis.timetable
    shops = [timetable.shop, *(what_if.shop for what_if in analysis.what_ifs)]
    previous = analysis.previous.files if analysis.previous else []
    outputs = schedule_outputs(Path(folder), input_files(shops), previous)
    operations = timetable.operation_columns()
    jobs = analysis.job_columns()
    dates = timetable.shop.dates
    if dates and dates.whole_day.any():
        # A due date that came without a time goes out without one.
        days = dates.due_days.astype("M8[D]").astype(object)
        whole_day = dates.whole_day & timetable.shop.counted
        jobs["due"] = np.where(whole_day, days, np.asarray(jobs["due"]).astype(object))
    files = {
        "schedule.csv": _csv(operations),
        "jobs.csv": _csv(jobs),
        "dispatch.xlsx": workbook_bytes(timetable, operations, jobs),
        "gantt.png": gantt_png(schedule),
        "remedies.csv": table_bytes(*analysis.remedies_table()),
        **{f"{name}.csv": table_bytes(*table) for name, table in floor_tables(timetable).items()},
    }
    if analysis.changes:
        files[_CHANGES] = _csv(analysis.changes.columns)
    page = schedule_html(analysis, _csv_cells(jobs["due"]), _csv_cells(jobs.get("safe_date", [])))
    outputs.write_with(page.encode(errors="replace"), files)


def schedule_outputs(folder: Path, inputs: Iterable[Path], previous: list[Path]) -> PageWithFiles:
    """Checks that a plan may go to the folder. `previous` are the files of an earlier one."""
    headers = _HEADERS | ({_CHANGES: "job,was,completion\n"} if previous else {})
    return PageWithFiles("schedule", folder / PAGE, "Schedule for", headers, [*inputs, *previous])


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
