"""Reads the text formats of published job shop benchmarks, which it recognises by content."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.errors import InputError, choose
from tuner.common.notes import Question
from tuner.common.wording import option
from tuner.model.shop import LARGEST_NUMBER, Shop, check_size, numbered_shop

_SIZE_LINE = re.compile(
    r"(?:^|[\r\n])[ \t]*\d+[ \t]+\d+(?:[ \t]+\d+(?:[.,]\d+)?){0,4}[ \t]*(?:[\r\n#]|$)"
)
_RESULTS = re.compile(r"(?i)\b(bounds?|[lu]b|solution|optim\w+|makespan|schedule|best)\b")
LAYOUTS = ("pairs", "flexible")
_Rows = list[tuple[int, list[float]]]  # each line's number, and its values


class Lines:
    """A cursor over the lines that are not blank."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._rest = (
            (number, line.strip())
            for number, line in enumerate(text.splitlines(), 1)
            if line.strip()
        )
        self.number = 0
        self.text = ""
        self.advance()

    def advance(self) -> None:
        self.number, self.text = next(self._rest, (self.number, ""))

    def problem(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.file}, line {line or self.number}: {cause}")

    def numbers(self) -> list[float] | None:
        try:
            return [float(word) for word in self.text.partition("#")[0].split()] or None
        except ValueError:
            return None

    def take_heading(self, word: str) -> bool:
        found = self.text.lower().startswith(word)
        if found:
            self.advance()
        return found

    def expect_heading(self, heading: str) -> None:
        if not self.take_heading(heading.split()[0].lower()):
            found = repr(self.text[:30]) if self.text else "the end of the file: it is cut short"
            raise self.problem(f"expected {heading!r}, but found {found}")

    def take_row(self, what: str, width: int | None = None) -> tuple[int, list[float]]:
        """Consumes the next row of numbers, and returns its line number and values."""
        while self.text.startswith("#"):
            self.advance()
        row = self.numbers()
        line = self.number
        if not self.text:
            raise self.problem(f"the file ends before {what}. It is cut short: get it again.")
        if row is None or not all(abs(value) <= LARGEST_NUMBER for value in row):
            raise self.problem(f"expected numbers for {what}, but found {self.text[:40]!r}")
        if width is not None and len(row) != width:
            raise self.problem(f"expected {width} numbers for {what}, but found {len(row)}")
        self.advance()
        return line, row


def check_durations(lines: Lines, line: int, durations: list[float]) -> None:
    if min(durations, default=0) < 0:
        raise lines.problem(f"the duration {min(durations):g} is negative", line)


class Benchmark(NamedTuple):
    shop: Shop
    has_due_dates: bool


def looks_like_benchmark(text: str) -> bool:
    """Returns whether a line near the top could be the counts of jobs and machines."""
    return bool(_SIZE_LINE.search(text[:100_000]))


def read_benchmarks(text: str, file: str, stem: str, layout: str | None) -> list[Benchmark]:
    lines = Lines(text, file)
    found = list(_read_shops(lines, layout and choose(option("layout"), layout, LAYOUTS)))
    if not found:
        raise InputError(f"{file}: found no shop. Expected a line with jobs and machines.")
    stated_count = re.search(r"contains a set of (\d+) ", text[:200])
    if stated_count and int(stated_count[1]) > len(found):
        raise lines.problem(f"the file ends after {len(found)} of its {stated_count[1]} shops")
    names = [f"{stem}/{match.shop.name or number}" for number, match in enumerate(found, 1)]
    return [
        match._replace(shop=replace(match.shop, name=name if len(found) > 1 else stem))
        for name, match in zip(names, found, strict=True)
    ]


def _read_shops(lines: Lines, layout: str | None) -> Iterator[Benchmark]:
    name = ""
    announced = False
    last: Shop | None = None
    results_follow = False  # a bound or a solution of the last shop
    while lines.text:
        sizes = lines.numbers()
        if sizes is None:  # prose between shops
            if titled := re.fullmatch(r"#?\s*instance\s+(\S+)", lines.text, re.IGNORECASE):
                name = titled[1]
            announced |= bool(titled) or lines.text.lower().startswith("nb of jobs")
            results_follow |= bool(last and _RESULTS.search(lines.text))
        elif last and not announced and _is_a_result(sizes, last, results_follow):
            results_follow = True
        else:
            yield (found := _read_shop(lines, name, sizes, layout))
            name, last = "", found.shop
            announced = results_follow = False
            continue
        lines.advance()
    if announced:
        raise lines.problem("the file ends before the shop that it announces. It is cut short.")


def _is_a_result(row: list[float], shop: Shop, results_follow: bool) -> bool:
    """Returns whether a row after a shop is its bound or a solution's, and no other shop's size."""
    could_be_sizes = len(row) in (2, 3) and len(row) not in (len(shop.jobs), len(shop.centers))
    return len(row) == 1 or (results_follow and not could_be_sizes)


def _read_shop(lines: Lines, name: str, sizes: list[float], layout: str | None) -> Benchmark:
    line = lines.number
    lines.advance()
    by_machine = lines.take_heading("processing")
    by_step = lines.take_heading("times")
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
        layout = layout or ("flexible" if len(sizes) == 3 else None)  # 3rd: mean choice count
        return Benchmark(read_job_rows(lines, name, jobs, machines, layout), False)

    durations = _read_matrix(lines, "durations", jobs, machines)
    lines.expect_heading("Routes of jobs:" if by_machine else "Machines")
    routes = _read_matrix(lines, "route", jobs, machines).astype(np.int64) - 1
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


def _read_matrix(lines: Lines, kind: str, jobs: int, machines: int) -> np.ndarray:
    rows = []
    for job in range(1, jobs + 1):
        line, row = lines.take_row(f"the {kind} of job {job} of {jobs}", machines)
        if kind == "route" and sorted(row) != list(range(1, machines + 1)):
            raise lines.problem(f"a route must name each machine from 1 to {machines} once", line)
        check_durations(lines, line, row)
        rows.append(row)
    return np.array(rows)


def read_job_rows(lines: Lines, name: str, jobs: int, machines: int, layout: str | None) -> Shop:
    rows = [lines.take_row(f"job {job} of {jobs}") for job in range(1, jobs + 1)]
    readers = {"pairs": _read_pairs, "flexible": _read_flexible}
    shops = {}
    errors = {}
    for tried in [layout] if layout else LAYOUTS:
        try:
            shops[tried] = readers[tried](lines, name, machines, rows)
        except InputError as error:
            errors[tried] = error
    if not shops:
        raise errors[layout or ("flexible" if _split_operations(rows[0][1]) else "pairs")]
    if len(shops) == 1:
        return shops.popitem()[1]
    # A row of pairs hardly ever parses as operations with alternatives by chance.
    if shops["flexible"].alternative.any():
        note = f"{lines.file} is read as flexible, though it also fits {option('layout', 'pairs')}."
        return shops["flexible"].with_remarks(note)
    answers = {f"{key}, with {shops[key].operations} operations": key for key in LAYOUTS}
    question = Question.of("Which is it?", "layout", answers)
    return shops["pairs"].with_remarks(question.because(f"{lines.file} fits two layouts."))


def _read_pairs(lines: Lines, name: str, machines: int, rows: _Rows) -> Shop:
    """Reads jobs whose rows have a `machine duration` pair for each operation."""
    lengths: list[int] = []
    values: list[float] = []
    for line, row in rows:
        row = row[:-2] if row[-2:] == [-1, -1] else row
        if len(row) % 2:
            raise lines.problem("a machine has no duration. Is the line cut short?", line)
        _check_pairs(lines, line, row, range(machines))
        lengths.append(len(row) // 2)
        values += row
        check_size(lines.file, len(values) // 2)
    if (
        len(rows) > 3
        and set(lengths[:-1]) == {machines}
        and lengths[-1] < machines
        and not lines.text
    ):
        cause = f"the last job has {lengths[-1]} operations and every other has {machines}"
        raise lines.problem(f"{cause}. If it is not cut short, add a line of # after it.")
    centers = [f"M{number}" for number in range(machines)]
    return numbered_shop(name, machines, lengths, values[::2], values[1::2], centers=centers)


def _read_flexible(lines: Lines, name: str, machines: int, rows: _Rows) -> Shop:
    """Reads flexible jobs: the operation count, then each one's choice count and pairs."""
    jobs = []
    for line, row in rows:
        if not (operations := _split_operations(row)):
            cause = "its counts of operations and choices do not fit its length. Is it cut short?"
            raise lines.problem(cause, line)
        jobs.append((line, [value for choices in operations for value in choices], operations))
    first = 0 if any(0 in pairs[::2] for _, pairs, _ in jobs) else 1
    for line, pairs, _ in jobs:
        _check_pairs(lines, line, pairs, range(first, first + machines))
    values = np.concatenate([pairs for _, pairs, _ in jobs])
    is_alternative = [
        n > 0
        for *_, operations in jobs
        for operation in operations
        for n in range(len(operation) // 2)
    ]
    return numbered_shop(
        name,
        machines,
        [len(pairs) // 2 for _, pairs, _ in jobs],
        values[::2] - first,
        values[1::2],
        centers=[f"M{number}" for number in range(first, first + machines)],
        alternative=np.array(is_alternative),
    )


def _split_operations(row: list[float]) -> list[list[float]]:
    """Returns the pairs of each operation, or nothing if the row is not in flexible layout."""
    operations = []
    at = 1
    while at < len(row) and row[at] >= 1 and row[at].is_integer():
        end = at + 1 + 2 * int(row[at])
        operations.append(row[at + 1 : end])
        at = end
    distinct = all(2 * len(set(operation[::2])) == len(operation) for operation in operations)
    if at == len(row) and len(operations) == row[0] and distinct:
        return operations
    return []


def _check_pairs(lines: Lines, line: int, pairs: list[float], numbers: range) -> None:
    for machine in pairs[::2]:
        if not (machine.is_integer() and int(machine) in numbers):
            cause = f"machine {machine:g} is not one of {numbers[0]} to {numbers[-1]}"
            raise lines.problem(cause, line)
    check_durations(lines, line, pairs[1::2])
