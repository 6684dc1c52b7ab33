"""Each row's duration, set-up and wait."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tuner.formats.shops.times import Times
from tuner.formats.tables.columns import Column
from tuner.formats.tables.problems import Problems


def operation_times(
    columns: Mapping[str, Column], times: Times, problems: Problems
) -> dict[str, Any]:
    column = columns["duration"]
    duration = times.spans(column, problems)
    cause = f"{column.title} is missing. Fill it in, with 0 for no work."
    problems.add(column, np.isnan(duration), cause)
    others = (key for key in ("setup", "wait") if key in columns)
    found = {key: np.nan_to_num(times.spans(columns[key], problems)) for key in others}
    return {"duration": duration, **found}
