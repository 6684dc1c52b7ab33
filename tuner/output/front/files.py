"""A run's pictures and its report."""

import threading

from tuner.storage.runs import REPORT
from tuner.tuning.result import Result

_DRAWING = threading.Lock()  # matplotlib's settings are the whole process's


def report_files(result: Result) -> dict[str, bytes]:
    # Imported here because matplotlib takes half a second that `pick` can do without.
    from tuner.output.front.page import report_html
    from tuner.output.front.pareto import pareto_files

    with _DRAWING:
        return {**pareto_files(result), REPORT: report_html(result).encode()}
