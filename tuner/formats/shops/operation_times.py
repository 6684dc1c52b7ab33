"""Each row's duration, set-up and wait."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tuner.formats.cells.numbers import parse_number
from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems
from tuner.model.shop import Floats, Ints


def operation_times(
    columns: Mapping[str, Column], job: Ints, times: Times, problems: Problems
) -> dict[str, Any]:
    """`job` is each row's."""
    found = {field: np.zeros(len(job)) for field in ("setup", "wait")}
    for column in (column for column in columns.values() if column.field in found):
        found[column.field] += np.nan_to_num(times.spans(column, problems), posinf=0)
    column = columns.get("duration") or columns["unit_duration"]
    duration = np.full(len(job), np.nan)
    if "duration" in columns:
        duration = times.spans(column, problems)
    if "unit_duration" in columns:
        for_all = _for_the_quantity(columns, job, times, problems)
        if _is_their_total(duration, for_all, found["setup"]):
            each, quantity = columns["unit_duration"].title, columns["quantity"].title
            times.notes.append(
                f"Warning: {column.title} equals {quantity} x {each}, so it is taken as their total"
                " and not added. To say so, give --column duration="
            )
            duration = np.where(np.isnan(for_all), duration, np.nan)
        duration = np.where(
            np.isnan(duration), for_all, duration + np.nan_to_num(for_all, posinf=0)
        )
    cause = f"{column.title} is missing. Fill it in, with 0 for no work."
    problems.add(column, np.isnan(duration), cause)
    return {"duration": duration, **found}


def _for_the_quantity(
    columns: Mapping[str, Column], job: Ints, times: Times, problems: Problems
) -> Floats:
    """A row without a quantity has that of its order's first row with one."""

    def parse(cell: Any) -> float:
        if (pieces := parse_number(cell, times.mark(column))) < 0:
            raise ValueError("is negative")
        return pieces

    column, each = columns["quantity"], times.for_one_piece(columns["unit_duration"], problems)
    quantity = problems.values(column, parse)
    given = np.flatnonzero(np.isfinite(quantity) & (job >= 0))[::-1]
    of_order = np.full(job.max() + 2, np.nan)
    of_order[job[given]] = quantity[given]
    quantity = np.where(np.isnan(quantity), of_order[job], quantity)
    problems.add(column, np.isnan(quantity) & (each > 0), f"{column.title} is missing. Fill it in.")
    return np.nan_to_num(quantity, posinf=0) * np.where(np.isinf(each), 0, each)


def _is_their_total(duration: Floats, for_all: Floats, setup: Floats) -> bool:
    rows = np.isfinite(duration) & (for_all > 0)
    totals = (for_all[rows], (for_all + setup)[rows])
    return rows.sum() > 1 and any(np.allclose(duration[rows], each, rtol=0.02) for each in totals)
