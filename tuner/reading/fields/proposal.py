"""What the values say a table's columns are. It is only ever told, and never acted on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tuner.common.wording import first_few, option
from tuner.reading.cells.units import rate_in
from tuner.reading.fields.declarations import FIELDS
from tuner.reading.fields.evidence import (
    BY_VALUES,
    PLAIN,
    Orders,
    Values,
    by_header,
    ends_in_a_header,
)
from tuner.reading.fields.headers import meanings
from tuner.reading.shop.steps import step_ranks
from tuner.reading.tables.columns import Column

_ROWS = 2000  # that are looked at
_MOST_COLUMNS = 60
# The score that a column needs. A table can hardly do without the first four.
_LEAST = {"job": 0.2, "work_center": 0.3, "duration": 0.15, "due": 0.45, "release": 0.5}
_LEAST |= {"quantity": 0.5}
_OF_EVERY_TABLE = ("step", "work_center", "duration", "due")
_FOR_A_NEEDED_FIELD = 1.0
_BY_SIZE = {"due": 0.3, "duration": 0.1, "release": 0.05}  # for the largest numbers or dates
_ALIKE = 0.3  # a correlation
_WITHOUT_A_JOB = 0.3
_CLEARLY_BETTER, _FAR_BETTER = 0.08, 0.45  # with a header that fits, and without


class _Reading(NamedTuple):
    score: float
    columns: dict[str, Values | None]  # None where the table has no such column


def proposal(idle: Sequence[Column], taken: Mapping[str, Column], wanted: Sequence[str]) -> str:
    """In words and as flags, for the `wanted` fields that some idle column suits."""
    titles = [column.title for column in idle]
    idle = [column for column in idle if column.filled and titles.count(column.title) == 1]
    if not idle:
        return ""
    free, known = _sampled(idle[:_MOST_COLUMNS], taken)
    wanted = [field for field in BY_VALUES if field in wanted]
    eligible = [v for v in free if v.filled == 1 and by_header("alternatives", v.title) > 0]
    instead: dict[str, Values | None] = {}
    if "work_center" in wanted and eligible and not eligible[0].is_numbers:
        instead = {"alternatives": eligible[0]}
        wanted = [field for field in wanted if field not in ("work_center", "alternatives")]
    jobs = [*free, None] if "job" in wanted else [known.get("job")]
    readings = (_best_reading(job, free, known, wanted) for job in jobs)
    found = max(readings, key=lambda reading: reading.score).columns | instead
    if (duration := found.get("duration")) and rate_in(duration.title, named=True):
        found["unit_duration"] = found.pop("duration")
    if not any(found.values()):
        return ""

    lines = [
        f"    {field}: {values.title} ({_held(values)})"
        for field, values in found.items()
        if values
    ]
    flags = option(
        "column", {field: values.title if values else "" for field, values in found.items()}
    )
    return "\n".join(["\n  The values suggest:", *lines, f"  If that is right, give {flags}"])


def _best_reading(
    job: Values | None, free: Sequence[Values], known: Mapping[str, Values], wanted: Sequence[str]
) -> _Reading:
    orders = Orders(job, len(free[0].codes), known.get("work_center"))
    others = [values for values in free if values is not job]
    found: dict[str, Values | None] = {}
    score = 0.0
    if "job" in wanted:
        found["job"] = job
        score = _score("job", job, orders) if job else _WITHOUT_A_JOB
        if score < _LEAST["job"]:
            return _Reading(-np.inf, found)
    for field, values in known.items():  # how well these fit tells which the orders are
        if field in ("step", "work_center", "due"):
            score += BY_VALUES[field](values, orders)

    core = [field for field in wanted if field in _OF_EVERY_TABLE]
    for field, (values, gain) in _assigned(core, others, orders).items():
        if field != "due" or _could_be_due(values, {**known, **found}.get("duration")):
            found[field] = values
            score += gain
    if "work_center" in wanted:
        found.setdefault("work_center", None)

    orders.center = orders.center or found.get("work_center")
    rest = [values for values in others if values not in found.values()]
    further = [field for field in wanted if field not in (*core, "job")]
    for field, (values, gain) in _assigned(further, rest, orders).items():
        if field != "release" or _could_be_release(values, {**known, **found}.get("due")):
            found[field] = values
            score += gain / 4
    return _Reading(score, found)


def _assigned(
    fields: Sequence[str], columns: Sequence[Values], orders: Orders
) -> dict[str, tuple[Values, float]]:
    """The columns that suit the fields best together, each with what it adds to the score."""
    from scipy.optimize import linear_sum_assignment  # which is slow to import

    gains = np.zeros((len(fields), len(columns)))
    for row, field in enumerate(fields):
        scores = np.array([_score(field, values, orders) for values in columns], float)
        suits = scores >= _LEAST.get(field, PLAIN)
        if field in _BY_SIZE:
            sizes = np.where(suits, [values.size for values in columns], -np.inf)
            scores += _BY_SIZE[field] * _as_shares(sizes)
        if field == "step":
            scores *= orders.sureness
        gains[row] = suits * (scores + _FOR_A_NEEDED_FIELD * (not FIELDS[field].optional))
    return {
        fields[row]: (columns[place], float(gains[row, place]))
        for row, place in zip(*linear_sum_assignment(gains, maximize=True), strict=True)
        if gains[row, place] > 0
    }


def _could_be_due(values: Values, duration: Values | None) -> bool:
    """Any number that an order has once could, unless it is too small for the work."""
    if values.is_dates or not duration or by_header("due", values.title) > 0:
        return True
    return bool(np.nanmax(np.abs(values.numbers)) >= duration.size)


def _could_be_release(values: Values, due: Values | None) -> bool:
    """It comes before the due time. A plain number must also begin at 0, or rise with that."""
    if not due or due.is_dates != values.is_dates or np.mean(values.numbers > due.numbers) > 0.1:
        return False
    if values.is_dates or np.nanmin(values.numbers) == 0 or by_header("release", values.title) > 0:
        return True
    both = np.isfinite(values.numbers + due.numbers)
    spread = min(len(np.unique(side.numbers[both])) for side in (values, due))
    return spread > 5 and np.corrcoef(values.numbers[both], due.numbers[both])[0, 1] > _ALIKE


def _as_shares(sizes: np.ndarray) -> np.ndarray:
    """1 for the largest, a half for the next, and so on."""
    return 0.5 ** np.unique(-sizes, return_inverse=True)[1]


def _score(field: str, values: Values, orders: Orders) -> float:
    by_values = BY_VALUES[field](values, orders)
    return by_values and by_values + by_header(field, values.title)


def likeliest(field: str, rivals: Sequence[Column], taken: Mapping[str, Column]) -> Column:
    """Of the columns whose headers all say that they are the field."""
    if field not in BY_VALUES:
        return max(rivals, key=lambda column: len(column.filled))
    free, known = _sampled(rivals, taken)
    scores = [_fit(field, values, known) for values in free]
    return rivals[int(np.argmax(scores))]


def doubts(
    idle: Sequence[Column], taken: Mapping[str, Column], named: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """Where the values speak against a header, or an idle column plainly is a field.

    Each comes with its field. What the user has `named` is not doubted.
    """
    idle = [column for column in idle if column.filled][:_MOST_COLUMNS]
    if not idle:
        return
    free, known = _sampled(idle, taken)
    for field in ("job", "work_center"):
        if field in known and field not in named and (other := _better(field, free, known)):
            yield (
                field,
                (
                    f"{other.title} ({_held(other)}) suits the data better than"
                    f" {known[field].title} ({_held(known[field])}). If it is the {field}, give"
                    f" {option('column', {field: other.title})}. If not,"
                    f" {option('column', {field: known[field].title})} ends this warning."
                ),
            )

    orders = Orders(known.get("job"), len(free[0].codes), known.get("work_center"))
    unclaimed = [values for values in free if not meanings(values.title)]
    for field in ("step", "status", "parent", "alternatives"):
        if field in taken or field in named or not unclaimed:
            continue
        best = max(unclaimed, key=lambda values: BY_VALUES[field](values, orders))
        if BY_VALUES[field](best, orders) >= PLAIN and (field != "step" or _reorders(best, orders)):
            yield (
                field,
                (
                    f"{best.title} is not used, but its values ({first_few(best.names, 3)}) look"
                    f" like the {field}. If it is, give {option('column', {field: best.title})}. If"
                    f" not, {option('column', {field: ''})} ends this warning."
                ),
            )


def _better(field: str, free: Sequence[Values], known: Mapping[str, Values]) -> Values | None:
    own = _fit(field, known[field], known)
    for other in free:
        fits = ends_in_a_header(field, other.title)
        margin = _CLEARLY_BETTER if fits else _FAR_BETTER
        if own + margin < 1 and _fit(field, other, known) > own + margin:
            return other
    return None


def _fit(field: str, values: Values, known: Mapping[str, Values]) -> float:
    """A column is the orders' names in so far as each then has one due date."""
    rows = len(values.codes)
    if field != "job":
        return BY_VALUES[field](values, Orders(known.get("job"), rows))
    orders = Orders(values, rows)
    if "due" not in known:
        return BY_VALUES[field](values, orders)
    return (
        values.filled
        * values.could_be_names
        * (1 - min(4 * (orders.variety(known["due"]) or 0), 1))
    )


def _reorders(step: Values, orders: Orders) -> bool:
    """Whether the rows stand in another order than these steps give."""
    rank = step_ranks(step.names, ".")[step.codes]
    by_rows = np.argsort(orders.of_row, kind="stable")
    return bool((np.lexsort((rank, orders.of_row)) != by_rows).any())


def _held(values: Values) -> str:
    return first_few([name[:20] for name in values.names], 3)


def _sampled(
    free: Sequence[Column], taken: Mapping[str, Column]
) -> tuple[list[Values], dict[str, Values]]:
    """Of a large table: the rows of its first orders, or else its first rows."""
    rows: slice | np.ndarray = slice(_ROWS)
    if job := taken.get("job"):
        rows = np.flatnonzero(job.codes <= job.codes[:_ROWS].max())[: 10 * _ROWS]

    def sample(column: Column) -> Values:
        return Values(column.take(rows) if len(column.codes) > _ROWS else column)

    known = {field: sample(column) for field, column in taken.items() if field in BY_VALUES}
    return list(map(sample, free)), known
