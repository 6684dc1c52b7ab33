"""Warns of what looks implausible in a shop that was read without errors."""

import re
from collections.abc import Iterator

import numpy as np

from tuner.common.notes import Caution, Question
from tuner.common.types import Floats
from tuner.common.wording import option
from tuner.model.assemblies import earliest_starts
from tuner.model.origin import Reading
from tuner.model.shop import UNLIMITED, Shop
from tuner.model.utilisation import capacity, latest_plausible_due, work_by_center
from tuner.reading.cells.units import SECONDS
from tuner.reading.fields.declarations import RUN_TIMES, SPAN, fields_of
from tuner.reading.fields.headers import meanings

_MAX_LOAD, _MIN_LOAD = 4, 0.03  # of the busiest centre; a wrong unit is 8 to 60 times off
_MIN_ROWS = 5
_USUAL_LOAD = 0.5


def implausibilities(shop: Shop) -> Iterator[Caution]:
    """Yields warnings on the units, dates and load of a shop that was read from a table."""
    if not shop.origin.columns or not shop.centers:
        return
    for column, unit in _unknown_units(shop):
        text = f"{unit!r} in {column.title} is no unit that is known."
        yield Caution(
            text, units(shop) if column.field in RUN_TIMES else _conversion_questions(shop, column)
        )
    release, due = shop.by_the_clock
    release = np.maximum(release, 0)
    always_late = (earliest_starts(release, shop.work, shop.parent) + shop.work > due)[shop.counted]
    if (due <= release)[shop.counted].all():
        yield Caution(
            f"every order is late before it starts. Check {option('start')},"
            f" {option('date_order')}, and which columns are taken for due and release.",
            _start_questions(shop),
        )
        return
    cure = f"Other units go in {option('duration_unit')} or {option('due_unit')}"
    if always_late.all():
        text = "every order is late before it starts, as its work alone takes too long."
        yield Caution(f"{text} {cure}.", units(shop))
    load = _loads(shop)
    share = f"{min(load.max(), 1e6):,.1%}".replace(".0%", "%")
    found = f"{shop.centers[int(load.argmax())]} is loaded to {share} until the last due date"
    dated = "due" in {column.field for column in shop.origin.columns}
    if load.max() > _MAX_LOAD:
        text = f"{found}, far above what the dates allow."
        yield Caution(f"{text} {cure}, and more machines in {option('machines')}.", units(shop))
    elif 0 < load.max() < _MIN_LOAD and dated and shop.due.min() <= latest_plausible_due(shop):
        text = f"the busiest centre {found}, far below what the dates allow."
        each = option("column", {"unit_duration": "My header"})
        yield Caution(f"{text} {cure}, and a time for one piece in {each}.", units(shop))
    if len(shop.centers) >= 0.9 * len(shop.center) >= 0.9 * _MIN_ROWS:
        yield Caution(
            f"there are about as many work centres as rows, such as {shop.centers[0]!r}, so"
            f" no order"
            f" ever waits. Name their column with {option('column', {'work_center': 'My header'})}."
        )


def units(shop: Shop) -> list[Question]:
    """Returns a question for each run time or due column whose unit was assumed.

    If the load is far too high, the unit that brings it closest to a usual load comes first.
    """
    load = _loads(shop).max(initial=0) if (shop.due > 0).any() else 0
    questions = []
    for column in sorted(shop.origin.columns, key=lambda column: column.field == "due"):
        is_due = column.field == "due"
        if column.is_assumed and (is_due or column.field in RUN_TIMES):
            power = -1 if is_due else int(bool(shop.dates))
            log_errors = {
                unit: abs(np.log(load * (size / SECONDS[shop.unit]) ** power / _USUAL_LOAD))
                if load > _MAX_LOAD
                else 0
                for unit, size in SECONDS.items()
            }
            order = sorted(SECONDS, key=lambda unit: (log_errors[unit], unit != shop.unit))
            key = "due_unit" if is_due else "duration_unit"
            text = f"In which unit is {column.title} ({column.sample})?"
            questions.append(Question.of(text, key, {unit: unit for unit in order}))
    return questions


def _unknown_units(shop: Shop) -> Iterator[tuple[Reading, str]]:
    """Yields the time columns with an unknown unit, but none that only repeats the run time's."""
    columns = [column for column in shop.origin.columns if column.field in fields_of(SPAN)]
    shared = {_bracketed_unit(column.title) for column in columns if column.field in RUN_TIMES}
    for column in columns:
        unit = _bracketed_unit(column.title)
        if unit and column.is_assumed and (column.field in RUN_TIMES or unit not in shared):
            yield column, unit


def _conversion_questions(shop: Shop, column: Reading) -> list[Question]:
    """Returns questions for a column's unit, after those for the unit that it is converted to."""
    usual = shop.origin.table_unit or shop.unit
    formulas = {
        unit: {column.field: f"=[{column.title}] * {SECONDS[unit]} / {SECONDS[usual]}"}
        for unit in (usual, *SECONDS)
    }
    text = f"In which unit is {column.title} ({column.sample})?"
    return [*units(shop), Question.of(text, "column", formulas)]


def _loads(shop: Shop) -> Floats:
    return work_by_center(shop) / np.maximum(capacity(shop), 1e-300) * (shop.machines < UNLIMITED)


def _bracketed_unit(title: str) -> str:
    """Returns the word in a title's brackets, unless it is a qualifier like (planned)."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^\W\d]+)\.?[)\]]", title)
    return found[2] if found and not meanings(f"{found[2]} {found[1]}") else ""


def _start_questions(shop: Shop) -> list[Question]:
    if not (shop.dates and len(shop.dates.due)):
        return []
    day = np.datetime64(int(shop.dates.due_days.min() - np.ceil(shop.work.max() / 24)), "D")
    answers = {f"{day}, just before its first due date": {"start": str(day)}, "today": {}}
    return [Question("Of which day is the export?", answers, ("start",))]
