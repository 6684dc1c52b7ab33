"""`save_run`: a result as a folder."""

import os
from pathlib import Path

from tuner.output.front.files import report_files
from tuner.storage.folder import RunFolder
from tuner.tuning.result import Result


def save_run(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write a run's files, plots and report.

    Parameters
    ----------
    result, folder
        What to write, and where. Another run in the folder is never overwritten.
    """
    with RunFolder(Path(folder)) as opened:
        opened.save(result, report_files)
