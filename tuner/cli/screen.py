"""Prints text and tables on standard output, and progress on standard error."""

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
    """Prints paragraphs wrapped to the screen, never breaking a flag, a path or a quantity."""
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
    """Prints rows of (name, scores, rule), with the labels wrapped until the table fits.

    The rule comes last, so that a long SPEC spoils no column. Scores beyond the objectives
    are not shown, and a row with an empty list of them is a heading.
    """
    labels = [axis_label(name, unit).replace(" (%)", "") for name in objectives]
    last = "rule" if any(rule for *_, rule in rows) else ""

    def cell(objective: str, score: float | None) -> str:
        return "-" if score is None else show(objective, score)

    blank = [None] * len(objectives)
    body = [
        [name, *map(cell, objectives, blank if scores is None else scores), rule]
        for name, scores, rule in rows
    ]
    body = [line + [""] * (len(labels) + 2 - len(line)) for line in body]
    for width in (WIDTH, *range(15, 8, -1)):
        header = [textwrap.fill(label, width, break_long_words=False) for label in labels]
        table = [["", *header, last], *body]
        columns = ("\n".join(cells).split("\n") for cells in zip(*table, strict=True))
        if sum(max(map(len, lines)) + 2 for lines in columns) <= WIDTH + 2:
            break
    print_table(table, right=range(1, len(labels) + 1))


def print_specs(specs: Mapping[str, str]) -> None:
    """Prints each name with its whole SPEC on one line, so that it can be copied."""
    print()
    print_table(list(specs.items()))


def print_table(lines: Sequence[Sequence[str]], right: Sequence[int] = (), indent: int = 0) -> None:
    """Prints rows as plain text, with no cell cut or wrapped, and without the empty columns.

    The columns whose indices are in `right` are aligned to the right.
    """
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = [index for index, cells in enumerate(zip(*lines, strict=True)) if any(cells)]
    if not shown:
        return
    table = Table.grid(padding=(0, 2, 0, 0))
    for index in shown:
        table.add_column(justify="right" if index in right else "left", vertical="bottom")
    for line in lines:
        # rich would cut a cell with a tab or an unusual line break, as it measures those short.
        table.add_row(*(Text("\n".join(line[i].expandtabs().splitlines())) for i in shown))
    for segments in Console(width=sys.maxsize, height=1).render_lines(table, pad=False):
        print((" " * indent + "".join(segment.text for segment in segments)).rstrip())


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yields a callback that draws a bar for each stage, or in a log writes a line now and then."""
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
