"""Tables on standard output, and progress on standard error."""

import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from tuner.simulation.objectives import axis_label, show

WIDTH = 100
_SECONDS_BETWEEN_LINES = 30


def say(*paragraphs: str) -> None:
    """Print each within the screen's width. A flag, a path or a figure's unit is never parted."""
    for text in paragraphs:
        lines = textwrap.wrap(
            re.sub(r"(?<=\d) (?=%|h\b)", "\0", text),
            WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        print("\n".join(lines).replace("\0", " "), flush=True)


def print_scores(
    objectives: Sequence[str],
    unit: str,
    rows: Sequence[tuple[str, Sequence[float | None] | None, str]],
) -> None:
    """Rows of (name, scores, rule). The rule comes last, so that a long SPEC spoils no column.

    Scores beyond the objectives are not shown.
    """
    labels = [axis_label(name, unit).replace(" (%)", "") for name in objectives]
    last = "rule" if any(rule for *_, rule in rows) else ""

    def cell(objective: str, score: float | None) -> str:
        return "-" if score is None else show(objective, score)

    blank = [None] * len(objectives)
    body = [[name, *map(cell, objectives, scores or blank), rule] for name, scores, rule in rows]
    for width in (WIDTH, *range(15, 8, -1)):  # of a label, until the table fits
        parts = [textwrap.wrap(label, width, break_long_words=False) for label in labels]
        height = max(map(len, parts))
        lines = zip(*([""] * (height - len(part)) + part for part in parts), strict=True)
        header = [["", *line, ""] for line in lines]
        header[-1][-1] = last
        if sum(max(map(len, cells)) + 2 for cells in zip(*header, *body, strict=True)) <= WIDTH + 2:
            break
    print_table([*header, *body], right=range(1, len(labels) + 1))


def print_specs(specs: Mapping[str, str]) -> None:
    """Whole, so that they can be copied."""
    print()
    print_table(list(specs.items()))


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
    """A bar for each stage on a terminal; in a log, a line now and then."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        refresh_per_second=4,
        redirect_stdout=False,
        transient=True,
    ) as bars:
        stages: dict[str, progress.TaskID] = {}

        def update(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bars.add_task(stage)
            bars.update(stages[stage], completed=done, total=total)

        yield update


def _progress_lines() -> Callable[[str, int, int], None]:
    last = time.monotonic()

    def update(stage: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{stage}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    return update
