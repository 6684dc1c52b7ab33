"""Rebuild a run's report.html and Pareto plot."""

from argparse import Namespace
from pathlib import Path

from tuner.cli.parser import Flags

EXAMPLE = "tuned"
USUAL_FLAGS = ""


def declare(flags: Flags) -> None:
    flags.add("run", type=Path, metavar="RUN", help="the folder of an evolve")


def run(args: Namespace) -> None:
    from tuner.common.files import write_files
    from tuner.output.runs.files import REPORT, load_run, report_files

    write_files(args.run, report_files(load_run(args.run)))
    print(f"Saved {args.run / REPORT}.")
