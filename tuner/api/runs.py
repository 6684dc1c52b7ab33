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
    result
        What `evolve` gave.
    folder
        Where to write. Another run there is never overwritten.

    Examples
    --------
    >>> result = tuner.evolve("demirkol:count=6", rules="ATC", evaluations=80)
    >>> tuner.save_run(result, "run")
    """
    with RunFolder(Path(folder)) as opened:
        opened.save(result, report_files)
