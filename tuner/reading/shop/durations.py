"""Computes each row's run, clean-up, set-up and wait times."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tuner.common.notes import Answers, Caution, Note, Question
from tuner.common.types import Floats, Ints
from tuner.reading.cells.numbers import parse_efficiency, parse_number
from tuner.reading.cells.text import Cell
from tuner.reading.cells.units import words_of
from tuner.reading.fields.columns import Columns
from tuner.reading.fields.formulas import round_up
from tuner.reading.fields.times import Times
from tuner.reading.tables.columns import Column
from tuner.reading.tables.problems import Fault, Problems

_REMAINING_WORDS = {"remaining", "remain", "rem", "left", "open", "balance", "outstanding", "rest"}
_ROUNDINGS = (1, 0.5, 0.25, 0.1, 0.05, 0.01)  # what an export may have rounded a total to


class OperationTimes(NamedTuple):
    """The parts of each row's time."""

    run: Floats  # before the efficiency is allowed for
    efficiency: Floats
    cleanup: Floats
    setup: Floats
    wait: Floats

    def scaled(self, share: Floats) -> "OperationTimes":
        parts = ("run", "cleanup", "setup", "wait")
        return self._replace(**{part: getattr(self, part) * share for part in parts})

    @property
    def hours(self) -> Floats:
        """Returns each row's machine time, or 0 where it cannot be read."""
        return np.nan_to_num(self.run / self.efficiency + self.cleanup + self.setup, posinf=0)


def operation_times(
    columns: Columns, job: Ints, times: Times, problems: Problems, notes: list[Note]
) -> OperationTimes:
    """Reads the parts of each row's time, with NaN for a missing run. `job` has the rows' jobs."""
    found = {field: np.zeros(len(job)) for field in ("cleanup", "setup", "wait")}
    for column in (column for column in columns.values() if column.field in found):
        found[column.field] += np.nan_to_num(times.spans(column, problems), posinf=0)
    run = np.full(len(job), np.nan)
    if "duration" in columns:
        run = times.spans(columns["duration"], problems)
    if "quantity" in columns:
        pieces = np.array(quantities(columns, job, times.mark, problems))
    if "unit_duration" in columns:
        total_run, remaining_run = _run_times(columns, pieces, times, problems)
        if _is_total_duration(columns, run, total_run, found["setup"], notes):
            run = np.where(np.isnan(total_run), run, np.nan)
        run = np.where(np.isnan(run), remaining_run, run + np.nan_to_num(remaining_run, posinf=0))
    elif "done_quantity" in columns:
        known = np.isfinite(pieces[0]) & (pieces[0] > 0)
        run = run * np.divide(pieces[1], pieces[0], out=np.ones(len(job)), where=known)
    if "progress" in columns and not ("done_quantity" in columns or holds_what_remains(columns)):
        run = run * (1 - np.nan_to_num(problems.values(columns["progress"], _share), posinf=0))
    efficiency = np.ones(len(job))
    if shares := columns.get("efficiency"):
        values = problems.values(shares, parse_efficiency)
        efficiency = np.nan_to_num(values, nan=1, posinf=1)
    return OperationTimes(run, efficiency, **found)


def _share(cell: Cell) -> float:
    if not isinstance(cell, float) or cell < 0:
        raise ValueError("is no share such as 50% or 0.5")
    return min(cell, 1)


def shares_done(columns: Columns) -> Floats:
    """Returns each row's progress, with 0 where it has none."""
    column = columns.get("progress") or columns["job"].throughout(None)
    return np.nan_to_num(Problems("", skipping=True).values(column, _share), posinf=0)


def holds_what_remains(columns: Columns) -> bool:
    """Returns whether a time or quantity header says that it holds the remaining work."""
    fields = ("duration", "unit_duration", "quantity" if "unit_duration" in columns else "")
    titles = (part.title for field in fields if field in columns for part in columns[field].parts)
    return any(_REMAINING_WORDS.intersection(words_of(title)) for title in titles)


def with_stand_ins(spans: OperationTimes, worked: Floats, center: Ints) -> OperationTimes:
    """Gives the rows without a planned time their actual one, scaled as is usual at their centre.

    So they count with their actual times, and do not change how far their centre overruns.
    """
    planned = spans.run + spans.setup

    def mean(values: Floats) -> Floats:
        """Returns for each row the mean at its centre, else in the shop, else NaN."""
        known = np.isfinite(values)
        sums, counts = (np.bincount(center, w) for w in (np.where(known, values, 0), known))
        with np.errstate(invalid="ignore"):
            return np.where(counts > 0, sums / counts, sums.sum() / counts.sum())[center]

    both = np.where(np.isfinite(planned) & (worked > 0), 1, np.nan)
    guess = worked * np.nan_to_num(mean(planned * both) / mean(worked * both), nan=1)
    guess = np.where(worked > 0, guess, np.nan_to_num(mean(planned)))
    return spans._replace(
        run=np.where(np.isnan(spans.run), (guess - spans.setup).clip(0), spans.run)
    )


def quantities(
    columns: Columns, job: Ints, mark: Callable[[Column], str], problems: Problems
) -> tuple[Floats, Floats]:
    """Returns each row's total and remaining pieces. A blank takes its order's quantity."""
    quantity = pieces_in(columns["quantity"], mark, problems)
    given = np.flatnonzero(np.isfinite(quantity) & (job >= 0))[::-1]
    of_order = np.full(job.max() + 2, np.nan)
    of_order[job[given]] = quantity[given]
    quantity = np.where(np.isnan(quantity), of_order[job], quantity)
    if not (done := columns.get("done_quantity")):
        return quantity, quantity
    return quantity, np.maximum(
        quantity - np.nan_to_num(pieces_in(done, mark, problems), posinf=0), 0
    )


def pieces_in(column: Column, mark: Callable[[Column], str], problems: Problems) -> Floats:
    def parse(cell: Cell) -> float:
        number = parse_number(cell, mark(column))
        if column.field == "per_cycle" and number <= 0:
            raise ValueError("is not above 0")
        if number < 0:
            raise ValueError("is negative")
        return number

    return problems.values(column, parse)


def _run_times(columns: Columns, pieces: Floats, times: Times, problems: Problems) -> Floats:
    """Returns the run times by table row, for each array of quantities in `pieces`."""
    column = columns["quantity"]
    per_piece = times.for_one_piece(columns["unit_duration"], problems)
    missing = Fault(f"{column.title} is missing", "Fill it in.")
    problems.add(column, np.isnan(pieces[0]) & (per_piece > 0), missing)
    cycles = np.nan_to_num(pieces, posinf=0)
    if cycle_column := columns.get("per_cycle"):
        per_cycle = pieces_in(cycle_column, times.mark, problems)
        cycles = round_up(cycles / np.nan_to_num(per_cycle, nan=1, posinf=1))
    return cycles * np.where(np.isinf(per_piece), 0, per_piece)


def _is_total_duration(
    columns: Columns, duration: Floats, total_run: Floats, setup: Floats, notes: list[Note]
) -> bool:
    """Returns whether the duration equals quantity times unit time. Warns if equal or near."""
    rows = np.isfinite(duration) & (total_run > 0) & (duration > 0)
    if not rows.any():
        return False
    given = duration[rows]
    step = next(
        (
            rounding
            for rounding in _ROUNDINGS
            if np.allclose(np.round(given / rounding) * rounding, given)
        ),
        0,
    )
    errors = [np.abs(given - total[rows]) for total in (total_run, total_run + setup)]
    title = columns["duration"].title
    product = f"{columns['quantity'].title} x {columns['unit_duration'].title}"
    if len(given) > 1 and any(
        (m <= np.maximum(0.02 * given, 0.501 * min(step, 0.25))).all() for m in errors
    ):
        text = f"{title} equals {product}, so it is taken as their total and not added."
        notes.append(Caution(text))
        return True
    if any((miss <= np.maximum(0.25 * given, step)).mean() > 0.5 for miss in errors):
        answers: Answers = {
            product: {"column": {"duration": ""}},
            title: {"column": {"unit_duration": "", "quantity": ""}},
            "both, added up": {"accept": title},
        }
        cause = f"{title} is added to {product}, but looks like their total."
        notes.append(Question("Which counts?", answers).because(cause))
    return False
