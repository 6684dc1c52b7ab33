"""A run's pictures and its report."""

import threading

from tuner.storage.runs import REPORT
from tuner.tuning.result import Result

_DRAWING = threading.Lock()  # matplotlib's settings are the whole process's


def report_files(result: Result) -> dict[str, bytes]:
    # Imported here because matplotlib takes half a second that `pick` can do without.
    from tuner.output.front.page import report_html
    from tuner.output.front.papers_rules import rules_files
    from tuner.output.front.pareto import pareto_files

    with _DRAWING:
        pictures = pareto_files(result) | rules_files(result)
    return pictures | {REPORT: report_html(result, pictures.get("rules.png")).encode()}
