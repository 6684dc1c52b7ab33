"""Rebuild a run's report.html and its plots."""

from argparse import Namespace
from pathlib import Path

from tuner.cli.parser import Flags

EXAMPLE = "tuned"
USUAL_FLAGS = ""


def declare(flags: Flags) -> None:
    flags.add("run", type=Path, metavar="RUN", help="the folder of an evolve")


def run(args: Namespace) -> None:
    from tuner.output.front.files import report_files
    from tuner.storage.runs import REPORT, load_run, run_outputs

    result = load_run(args.run)
    run_outputs(args.run, [REPORT]).write(report_files(result))
    print(f"Saved {args.run / REPORT}.")
