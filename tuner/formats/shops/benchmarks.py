"""The text layouts in which job shop benchmarks are published, told apart by content."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.errors import InputError, choose
from tuner.formats.shops.benchmark_lines import Lines, check_durations
from tuner.formats.shops.job_rows import LAYOUTS, read_job_rows
from tuner.model.shop import Shop, check_size, numbered_shop

_SIZE_LINE = re.compile(
    r"(?:^|[\r\n])[ \t]*\d+[ \t]+\d+(?:[ \t]+\d+(?:[.,]\d+)?){0,4}[ \t]*(?:[\r\n#]|$)"
)


class Benchmark(NamedTuple):
    shop: Shop
    has_due_dates: bool


def looks_like_benchmark(text: str) -> bool:
    """Whether a line near the top holds just the counts of jobs and machines."""
    return bool(_SIZE_LINE.search(text[:100_000]))


def read_benchmarks(text: str, file: str, stem: str, layout: str | None) -> list[Benchmark]:
    lines = Lines(text, file)
    found = list(_shops(lines, layout and choose("--layout", layout, LAYOUTS)))
    if not found:
        raise InputError(f"{file}: found no shop. Expected a line with jobs and machines.")
    promised = re.search(r"contains a set of (\d+) ", text[:200])
    if promised and int(promised[1]) > len(found):
        raise lines.problem(f"the file ends after {len(found)} of its {promised[1]} shops")
    names = [f"{stem}/{each.shop.name or number}" for number, each in enumerate(found, 1)]
    return [
        each._replace(shop=replace(each.shop, name=name if len(found) > 1 else stem))
        for name, each in zip(names, found, strict=True)
    ]


def _shops(lines: Lines, layout: str | None) -> Iterator[Benchmark]:
    name, announced = "", False
    while lines.text:
        sizes = lines.numbers()
        if sizes is None:  # prose between shops
            if titled := re.fullmatch(r"#?\s*instance\s+(\S+)", lines.text, re.IGNORECASE):
                name = titled[1]
            announced |= bool(titled) or lines.text.lower().startswith("nb of jobs")
            lines.advance()
            continue
        yield _shop(lines, name, sizes, layout)
        name, announced = "", False
    if announced:
        raise lines.problem("the file ends before the shop that it announces. It is cut short.")


def _shop(lines: Lines, name: str, sizes: list[float], layout: str | None) -> Benchmark:
    line = lines.number
    lines.advance()
    by_machine, by_step = lines.take_heading("processing"), lines.take_heading("times")
    if len(sizes) < 2 or len(sizes) > (6 if by_step else 2 if by_machine else 3):
        raise lines.problem(
            "expected the counts of jobs and machines. Has the shop above more rows than it says?",
            line,
        )
    if not all(math.isfinite(size) and size >= 1 and size.is_integer() for size in sizes[:2]):
        raise lines.problem("the counts of jobs and machines must be whole and above 0", line)
    jobs, machines = (int(size) for size in (sizes[1::-1] if by_machine else sizes[:2]))
    check_size(lines.file, jobs * machines if by_machine or by_step else max(jobs, machines))
    if not (by_machine or by_step):
        layout = layout or ("flexible" if len(sizes) == 3 else None)  # the mean number of choices
        return Benchmark(read_job_rows(lines, name, jobs, machines, layout), False)

    durations = _matrix(lines, "durations", jobs, machines)
    lines.expect_heading("Routes of jobs:" if by_machine else "Machines")
    routes = _matrix(lines, "route", jobs, machines).astype(np.int64) - 1
    if by_step:
        return Benchmark(numbered_shop(name, machines, [machines] * jobs, routes, durations), False)
    durations = np.take_along_axis(durations, routes, axis=1)
    lines.expect_heading("Due dates:")
    due: list[float] = []
    while len(due) < jobs:
        line, row = lines.take_row(f"the due date of job {len(due) + 1} of {jobs}")
        due += row
    if len(due) > jobs:
        raise lines.problem(f"found {len(due)} due dates for {jobs} jobs", line)
    shop = numbered_shop(name, machines, [machines] * jobs, routes, durations, due=np.array(due))
    return Benchmark(shop, True)


def _matrix(lines: Lines, kind: str, jobs: int, machines: int) -> np.ndarray:
    rows = []
    for job in range(1, jobs + 1):
        line, row = lines.take_row(f"the {kind} of job {job} of {jobs}", machines)
        if kind == "route" and sorted(row) != list(range(1, machines + 1)):
            raise lines.problem(f"a route must name each machine from 1 to {machines} once", line)
        check_durations(lines, line, row)
        rows.append(row)
    return np.array(rows)
