"""An earlier plan: what it freezes in today's shop, and what has changed since."""

import csv
import datetime as dt
import io
import itertools
import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rules.errors import InputError
from tuner.common.files import as_text_in_csv
from tuner.common.types import Floats, Ints
from tuner.common.wording import listed, option
from tuner.model.calendar import HOUR
from tuner.model.shop import Shop
from tuner.reading.tables.text import decode, read_bytes
from tuner.simulation.timetable import ByTitle, Timetable

_OPERATIONS, _JOBS = "schedule.csv", "jobs.csv"
_SAME_MOMENT, _SAME_NUMBER = 59, 1e-6  # within these, an order has not moved


class _Operation(NamedTuple):
    """Names are as a file has them. Times are moments, or plain numbers in a shop without dates."""

    step: str
    center: str
    start: float
    end: float


class Changes(NamedTuple):
    jobs: Ints  # the orders that are new or have moved, with the furthest delayed first
    delay: Floats  # of those, in hours on the wall or the shop's unit; NaN for a new one
    columns: ByTitle
    next_jobs: dict[str, tuple[str, str]]  # by centre: its next job before and now, if they differ


class Previous(NamedTuple):
    files: list[Path]
    routes: dict[str, list[_Operation]]  # by job
    completions: dict[str, float]  # likewise; empty if there is only a schedule.csv

    @classmethod
    def read(cls, place: Path, shop: Shop) -> "Previous":
        """Reads a plan's folder or its schedule.csv."""
        path, *others = files = files_of(place)
        routes = defaultdict(list)
        for row in _rows(path, "job", "step", "work_center", "start", "end"):
            start, end = (_time(row[name], path, shop) for name in ("start", "end"))
            routes[row["job"]].append(_Operation(row["step"], row["work_center"], start, end))
        completions = {
            row["job"]: _time(row["completion"], other, shop)
            for other in others
            for row in _rows(other, "job", "completion")
        }
        in_order = {job: sorted(route, key=lambda each: each[2:]) for job, route in routes.items()}
        return cls(files, in_order, completions)

    def frozen(self, shop: Shop, hours: float) -> Shop:
        """Returns the shop with the operations frozen that were to start within these hours."""
        rows, starts = self._still_to_start(shop)
        if shop.dates:
            starts = shop.dates.calendar.hours(starts.astype(np.int64))
        return replace(shop, frozen=tuple(rows[starts < hours - _SAME_NUMBER].tolist()))

    def changes_in(self, plan: Timetable) -> Changes:
        shop = plan.shop
        completion = plan.end_stamps(plan.completion, plan.release)
        ends = self.completions
        compared = completion
        if not ends:  # a last wait is not in schedule.csv
            ends = {job: route[-1].end for job, route in self.routes.items()}
            last_end = plan.completion * ~np.isin(np.arange(len(shop.jobs)), plan.job)
            np.maximum.at(last_end, plan.job, plan.end)
            compared = plan.end_stamps(last_end, plan.release)
        was = np.array([ends.get(as_text_in_csv(job), np.nan) for job in shop.jobs])
        delay = compared.astype(float) - was
        has_stayed = np.abs(delay) <= (_SAME_MOMENT if shop.dates else _SAME_NUMBER)
        jobs = np.flatnonzero(shop.counted & ~has_stayed)
        jobs = jobs[np.argsort(-delay[jobs], kind="stable")]
        columns: ByTitle = {
            "job": [shop.jobs[job] for job in jobs.tolist()],
            "was": was[jobs].astype(completion.dtype),
            "completion": completion[jobs],
        }
        return Changes(jobs, delay[jobs] / (HOUR if shop.dates else 1), columns, self._next(plan))

    def _next(self, plan: Timetable) -> dict[str, tuple[str, str]]:
        shop = plan.shop
        job_of = shop.job_of

        def first_jobs(rows: Ints) -> dict[str, str]:
            centers, first = np.unique(shop.center[rows], return_index=True)
            pairs = zip(centers.tolist(), job_of[rows[first]].tolist(), strict=True)
            return {shop.centers[center]: shop.jobs[job] for center, job in pairs}

        listed_now = plan.lists.rows
        now = first_jobs(listed_now[(shop.needs_machine & ~shop.running)[listed_now]])
        before = first_jobs(self._still_to_start(shop)[0])
        return {at: (job, now[at]) for at, job in before.items() if now.get(at, job) != job}

    def _still_to_start(self, shop: Shop) -> tuple[Ints, Floats]:
        """Returns the shop's rows that the plan has and that have not begun, with their starts."""
        centers = list(map(as_text_in_csv, shop.centers))
        center = [centers[each] for each in shop.center.tolist()]
        numbers = shop.step_numbers.tolist()
        waits = (shop.needs_machine & ~shop.running).tolist()
        found: dict[int, float] = {}
        for job, name in enumerate(shop.jobs):
            rows = range(*shop.first_operation[job : job + 2])
            route = self.routes.get(as_text_in_csv(name), [])
            if shop.steps is None:
                pairs = _paired_from_the_end(route, rows, numbers, center)
            else:
                by_step = {(each.step, each.center): each for each in route}
                keys = ((row, (as_text_in_csv(shop.steps[row]), center[row])) for row in rows)
                pairs = [(row, by_step.pop(key)) for row, key in keys if key in by_step]
            found |= {row: each.start for row, each in pairs if waits[row]}
        in_order = sorted(found, key=found.__getitem__)
        return np.array(in_order, np.int64), np.array([found[row] for row in in_order])


def _paired_from_the_end(
    route: list[_Operation], rows: range, numbers: list[int], center: list[str]
) -> list[tuple[int, _Operation]]:
    """Pairs rows with operations by their centres. Unnamed steps are counted anew each day."""
    left = list(route)
    pairs = []
    for _, alternatives in itertools.groupby(reversed(rows), numbers.__getitem__):
        by_center = {center[row]: row for row in alternatives}
        if places := [at for at, each in enumerate(left) if each.center in by_center]:
            pairs.append((by_center[left[places[-1]].center], left[places[-1]]))
            del left[places[-1] :]
    return pairs


def files_of(place: Path) -> list[Path]:
    """Returns the plan's schedule.csv, and its jobs.csv if a folder with one is named."""
    place = place.expanduser()
    if not place.is_dir():
        return [place]
    return [place / _OPERATIONS, *filter(Path.exists, [place / _JOBS])]


def _rows(path: Path, *titles: str) -> list[dict[str, str]]:
    cure = f"Give {option('previous')} the folder of an earlier plan, or its {_OPERATIONS}."
    if not path.is_file():
        raise InputError(f"there is no {path}. {cure}")
    text, _ = decode(read_bytes(path), str(path))
    reader = csv.DictReader(io.StringIO(text, newline=""), restval="")
    try:
        if missing := [title for title in titles if title not in (reader.fieldnames or ())]:
            raise InputError(f"{path} has no column {listed(missing, 'or')}. {cure}")
        return list(reader)
    except csv.Error as error:
        raise InputError(f"cannot read {path}: {error}. {cure}") from error


def _time(cell: str, path: Path, shop: Shop) -> float:
    with suppress(ValueError):
        if not shop.dates and math.isfinite(float(cell)):
            return float(cell)
        if shop.dates and "-" in cell:
            return dt.datetime.fromisoformat(cell).replace(tzinfo=dt.UTC).timestamp()
    kind = "dates such as 2027-03-15 06:00" if shop.dates else "plain numbers"
    raise InputError(
        f"{path} has the time {cell!r}, but this shop's times are {kind}. Give"
        f" {option('previous')} a plan of this shop, as it was written."
    )
