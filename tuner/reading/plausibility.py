"""Finds what looks implausible in a shop that was read without errors."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from tuner.common.notes import Caution, Cure, Note, Question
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
_TELLING_ROWS = 20  # fewer may well be all late, or leave a shop idle
_USUAL_LOAD = 0.5


def implausibilities(shop: Shop, *, has_a_start: bool) -> Iterator[Note]:
    """Yields a doubt where an assumed unit or start may be the cause, and otherwise a warning."""
    columns = shop.origin.columns
    if not columns or not shop.centers:
        return
    assumed = [column for column in columns if column.is_assumed]
    shared = {_bracketed_unit(column.title) for column in columns if column.field in RUN_TIMES}
    for column in (column for column in assumed if column.field in fields_of(SPAN)):
        unit = _bracketed_unit(column.title)
        if unit and (column.field in RUN_TIMES or unit not in shared):
            yield unit_question(shop, column).because(
                f"{unit!r} in {column.title} is no known unit."
            )
    has_due = any(column.field == "due" for column in columns)
    if shop.origin.actuals and not has_due:
        return  # a record's due dates by a factor lie in its past, and say nothing
    release, due = shop.by_the_clock
    release = np.maximum(release, 0)
    if (due <= release)[shop.counted].all():
        yield _late_from_the_start(shop, has_a_start)
        return

    # Without dates, only the due times can be in another unit than the durations.
    suspects = [c for c in assumed if c.field == "due" or (c.field in RUN_TIMES and shop.dates)]
    if not has_due or {("duration", "duration"), ("due", "due")} <= {c[:2] for c in assumed}:
        suspects = []  # the fields' own names, under which plain times are written in one unit
    always_late = earliest_starts(release, shop.work, shop.parent) + shop.work > due
    load = _loads(shop)
    share = f"{min(load.max(), 1e6):,.1%}".replace(".0%", "%")
    found = f"{shop.centers[int(load.argmax())]} is loaded to {share} until the last due date"
    if load.max() > _MAX_LOAD:
        found += f", far above what the dates allow. More machines go in {option('machines')}."
    elif always_late[shop.counted].all():
        found = "Every order is late before it starts, as its work alone takes too long."
    elif 0 < load.max() < _MIN_LOAD and has_due and shop.due.min() <= latest_plausible_due(shop):
        found = f"The busiest centre {found}, far below what the dates allow."
        suspects = [column for column in suspects if column.field != "due"]
    else:
        found, suspects = "", []
    has_no_time = not capacity(shop)[load.argmax()]  # which no unit would give it
    if has_no_time or (load.max() <= _MAX_LOAD and shop.operations < _TELLING_ROWS):
        suspects = []
    yield from (unit_question(shop, column).because(found) for column in suspects)
    if found and not suspects:
        yield Caution(
            f"{found} Other units go in {option('duration_unit')} or {option('due_unit')}."
        )
    if len(shop.centers) >= 0.9 * len(shop.center) >= 0.9 * _MIN_ROWS:
        yield Caution(
            f"there are about as many work centres as rows, such as {shop.centers[0]!r}, so no"
            f" order"
            " ever waits."
        )


def unit_question(shop: Shop, column: Reading) -> Question:
    """Returns the question for a column's unit.

    If the load is far too high, the unit that brings it closest to a usual load comes first.
    """
    load = _loads(shop).max(initial=0) if (shop.due > 0).any() else 0
    power = -1 if column.field == "due" else bool(shop.dates and column.field in RUN_TIMES)

    def error(unit: str) -> tuple[float, bool]:
        scaled = load * (SECONDS[unit] / SECONDS[shop.unit]) ** power
        return abs(np.log(scaled / _USUAL_LOAD)) if load > _MAX_LOAD else 0, unit != shop.unit

    answers = {
        unit: in_unit(column, unit, shop.origin.columns) for unit in sorted(SECONDS, key=error)
    }
    return Question(f"In which unit is {column.title} ({column.sample})?", answers)


def in_unit(column: Reading, unit: str, columns: Sequence[Reading]) -> Cure:
    """Returns the options that give one of the `columns` this unit."""
    if column.field in RUN_TIMES and not column.unit.endswith("as the durations"):
        return {"duration_unit": unit}
    if column.field in ("due", "release"):
        return {"due_unit": unit}
    parts = [column.title, unit]
    for other in columns if column.field == "wait" else ():  # of which there may be several
        if other.field == "wait" and other != column:
            own = other.unit.partition(",")[0]
            parts += [other.title, *[own] * (own in SECONDS and not other.is_assumed)]
    return {"column": {column.field: "|".join(parts)}}


def _loads(shop: Shop) -> Floats:
    return work_by_center(shop) / np.maximum(capacity(shop), 1e-300) * (shop.machines < UNLIMITED)


def _bracketed_unit(title: str) -> str:
    """Returns the word in a title's brackets, unless it is a qualifier like (planned)."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^\W\d]+)\.?[)\]]", title)
    return found[2] if found and not meanings(f"{found[2]} {found[1]}") else ""


def _late_from_the_start(shop: Shop, has_a_start: bool) -> Note:
    found = "every order is late before it starts."
    dates = shop.dates
    if has_a_start or not (dates and len(dates.due) and dates.calendar.starts_today):
        return Caution(
            f"{found} Check {option('start')}, {option('date_order')}, and which columns are taken"
            " for due and release."
        )
    day = np.datetime64(int(dates.due_days.min() - np.ceil(shop.work.max() / 24)), "D")
    answers = {
        f"{day}, just before its first due date": {"start": str(day)},
        "today": {"start": "today"},
    }
    return Question("Of which day is the export?", answers, ("start",), found.capitalize())
