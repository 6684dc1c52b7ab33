"""Tables on standard output, and progress on standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tuner.simulation.objectives import axis_label, show


def print_scores(
    objectives: Sequence[str], unit: str, rows: Sequence[tuple[str, Sequence[float] | None, str]]
) -> None:
    """Rows of (name, scores, SPEC). The SPEC comes last and whole, so that it can be copied."""
    header = [
        "",
        *(axis_label(name, unit).replace(" (%)", "") for name in objectives),
        "rule" * any(spec for *_, spec in rows),
    ]
    lines = [header]
    for name, scores, spec in rows:
        figures = map(show, objectives, scores) if scores else ["-"] * len(objectives)
        lines.append([name, *figures, spec])
    print_table(lines, right=range(1, len(header) - 1))


def print_table(lines: Sequence[Sequence[str]], right: Sequence[int] = (), indent: int = 0) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
            if width
        )
        print(" " * indent + "  ".join(cells).rstrip())


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage on a terminal; in a log, a line for each quarter."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    with progress.Progress(
        *columns, console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False
    ) as bars:
        stages: dict[str, progress.TaskID] = {}

        def update(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage)
            bars.update(stages[stage], completed=done, total=total)

        yield update


def _progress_lines() -> Callable[[str, int, int], None]:
    printed: set[tuple[str, int]] = set()

    def update(stage: str, done: int, total: int) -> None:
        if (step := (stage, 4 * done // total)) not in printed:
            printed.add(step)
            print(f"{stage}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    return update
