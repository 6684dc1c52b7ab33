"""Asks which column holds a missing field, and warns of columns that may have been misread."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tuner.common.notes import Answers, Caution, Cure, Question
from tuner.common.wording import option
from tuner.reading.cells.status import Status, status_of
from tuner.reading.cells.text import YES_OR_NO, items_of, single_names
from tuner.reading.cells.units import Rate, rate_in, unit_in
from tuner.reading.fields.declarations import FIELDS, REQUIRED
from tuner.reading.fields.evidence import CLEAR_SCORE, Evidence, Values, header_fit
from tuner.reading.fields.headers import hints_at, meanings
from tuner.reading.shop.steps import step_ranks

_MAX_CHOICES = 9
_RECOGNISED_BY_VALUES = ("step", "status", "parent", "alternatives")
_NO_COLUMN_ANSWERS: dict[str, Answers] = {
    "job": {"none of these, as each row is a whole order": {"column": {"job": ""}}},
    "work_center": {"none of these, as one machine does it all": {"column": {"work_center": ""}}},
    "due": {
        f"none of these, so an order is due after {factor} times its work": {"due_factor": factor}
        for factor in (2, 5)
    },
}


def _column_option(**titles: str) -> Cure:
    return {"column": titles}


def which_column(field: str, choices: Sequence[Values], *, is_likely: bool = True) -> Question:
    columns = {
        values.samples: _option_for(field, values.title) for values in choices[:_MAX_CHOICES]
    }
    none = _NO_COLUMN_ANSWERS.get(field) or {"none of these": _column_option(**{field: ""})}
    answers = {**columns, **none} if is_likely else {**none, **columns}
    text = f"Which column is the {FIELDS[field].display_name or field}?"
    return Question(text, answers, ("column", field))


def _option_for(field: str, title: str) -> Cure:
    if field == "duration" and (rate_in(title, named=True) or "unit_duration" in meanings(title)):
        return _column_option(unit_duration=title)
    if field == "work_center" and header_fit("alternatives", title) > 0.2:
        return _column_option(alternatives=title)
    return _column_option(**{field: title})


def of_missing(fields: Sequence[str], evidence: Evidence, joins: Answers) -> Iterator[Question]:
    """Yields a question for each missing field, assuming the likeliest earlier answers.

    The answers in `joins` are offered first.
    """
    for field in fields:
        choices, is_likely = evidence.ranked(field)
        step = evidence.known.get("step")
        if field == "work_center" and not is_likely and step and not step.is_numbers:
            choices, is_likely = [step, *choices], True  # a log often names only the task
        question = which_column(field, choices, is_likely=is_likely)
        if field == "duration":  # no option can replace a duration
            question = question._replace(answers={**question.answers, "none of these": {}})
        begun = [evidence.known[key] for key in evidence.known if key == "actual_start"]
        several = dict(_multi_column_answers(field, [*begun, *evidence.free]))
        first = {} if is_likely else several
        yield question._replace(answers={**joins, **first, **question.answers, **several})
        if is_likely:
            evidence.assume(field, choices[0])


def _multi_column_answers(field: str, free: list[Values]) -> Iterator[tuple[str, Cure]]:
    """Yields answers that use several columns: one per machine, or a start and an end."""
    marks = [values.title for values in free if set(map(str.lower, values.names)) <= YES_OR_NO]
    if field == "work_center" and marks[1:]:
        yield f"{', '.join(marks)} mark the machines", _column_option(alternatives="|".join(marks))
    moments = [values for values in free if field == "duration" and values.could_be("actual_end")]
    for start, end in itertools.pairwise(moments):
        if np.mean(end.numbers > start.numbers) > 0.5:
            cure = _column_option(actual_start=start.title, actual_end=end.title)
            yield f"the time from {start.title} to {end.title}", cure


def doubts(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Caution]:
    """Yields warnings on columns that look misread or overlooked, unless `named` by the user."""
    yield from _used_column_warnings(evidence, named)
    unexplained = [] if named.get("wait") == "" else evidence.free
    for field in (key for key in FIELDS if key not in (*evidence.known, *REQUIRED, "due")):
        found = [values for values in evidence.free if _clearly_holds(field, values, evidence)]
        unexplained = [values for values in unexplained if values not in found]
        if found and field not in named:
            found.sort(key=lambda values: -evidence.score(field, values))
            yield from _unused_column_warnings(field, found, evidence.known)
    for values in (v for v in unexplained if unit_in(v.title) and v.could_be("wait") and v.mean):
        answers = {
            "nothing of the plan": _column_option(wait=""),
            "a wait after the step": _column_option(wait=values.title),
            "its set-up": _column_option(setup=values.title),
            "its duration": _column_option(duration=values.title),
        }
        text = f"{values.title} holds lengths of time, and is not used."
        yield Caution(text, [Question(f"What is {values.samples}?", answers)])


def _used_column_warnings(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Caution]:
    known = evidence.known
    for field in ("job", "work_center"):
        if field in known and field not in named and (better := evidence.better_columns(field)):
            text = f"{better[0].title} suits the data better than {known[field].title}."
            yield Caution(text, [which_column(field, [*better, known[field]])])
    for other in evidence.free if "status" in known and "status" not in named else ():
        done = [word for word in other.names[:20] if status_of(word) == Status.DONE]
        if hints_at("status", other.title) and done:
            text = f"{other.title} holds {done[0]!r} and is not used."
            yield Caution(text, [which_column("status", [known["status"], other])])
    if (time := known.get("duration")) and (rate_in(time.title, named=True) or Rate(None)).inverted:
        text = f"{time.title} is a rate, but is taken as the time of the whole order."
        answers = {"yes": _column_option(unit_duration=time.title, duration=""), "no": {}}
        yield Caution(text, [Question("Does it go by the quantity?", answers)])
    elif time and time.is_times_of_day and "duration" not in named:
        others, is_likely = evidence.ranked("duration")
        question = which_column("duration", others, is_likely=is_likely)
        question = question._replace(
            answers={**question.answers, time.samples: _column_option(duration=time.title)}
        )
        yield Caution(f"{time.title} looks like times of day.", [question])
    if center := known.get("work_center"):
        single = single_names(names := center.names[:1000])
        if lists := [name for name in names if items_of(name, single - {name})[1:]]:
            answers = {"yes": _column_option(alternatives=center.title, work_center=""), "no": {}}
            yield Caution(
                f"{center.title} holds a list such as {lists[0][:40]!r}, which is taken as the name"
                " of one centre. A route needs as many times as centres.",
                [Question("Can any of them do the work?", answers)],
            )


def _clearly_holds(field: str, values: Values, evidence: Evidence) -> bool:
    counts_alone = field not in ("family", "release") and not FIELDS[field].needs_option
    if hints_at(field, values.title) or (counts_alone and field in meanings(values.title)):
        return values.could_be(field)
    if field not in _RECOGNISED_BY_VALUES or meanings(values.title):
        return False
    is_clear = evidence.value_fit(field, values) >= CLEAR_SCORE
    return is_clear and (field != "step" or _reorders(values, evidence))


def _reorders(step: Values, evidence: Evidence) -> bool:
    """Returns whether sorting by this step column would change the order of a job's rows."""
    job = evidence.orders.of_row
    rank = step_ranks(step.names, ".")[step.codes]
    return bool((np.lexsort((rank, job)) != np.argsort(job, kind="stable")).any())


def _unused_column_warnings(
    field: str, found: list[Values], known: Mapping[str, Values]
) -> Iterator[Caution]:
    text = (
        f"{found[0].title} is not used, but looks like the {FIELDS[field].display_name or field}."
    )
    if field == "quantity":
        yield from (Caution(text, [question]) for question in _per_piece_questions(found, known))
    elif field == "weight":
        question = which_column(field, found, is_likely=False)
        words = option("weights", ",".join(f"{word}=N" for word in sorted(found[0].names)[:5]))
        yield Caution(f"{text} Give {words}, with a larger N for what matters more.", [question])
    elif field != "done_quantity" or "unit_duration" not in known:  # the quantity is what is left
        is_likely = field in _RECOGNISED_BY_VALUES or header_fit(field, found[0].title) > 0.3
        yield Caution(text, [which_column(field, found, is_likely=is_likely)])


def _per_piece_questions(
    quantities: Sequence[Values], known: Mapping[str, Values]
) -> Iterator[Question]:
    if quantities and (time := known.get("duration")) and not time.column.computed:
        title = time.column.parts[0].title
        answers = {"the whole order": _column_option(quantity="")}
        for each in quantities[:_MAX_CHOICES]:
            cure = _column_option(unit_duration=title, quantity=each.title, duration="")
            answers[f"one piece of {each.samples}"] = cure
        yield Question(f"What is {title} the time for?", answers)


def further(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Question]:
    """Yields questions on optional fields that unfamiliar headers could hide from any warning."""
    if (wait := evidence.known.get("wait")) and "wait" not in named:
        answers = {
            "needed, as for drying or transport": {},
            "spent in a queue": _column_option(wait=""),
        }
        yield Question(f"What kind of wait is {wait.samples}?", answers)
    for field in (k for k in ("step", "release", "quantity") if k not in (*named, *evidence.known)):
        fits = {values: evidence.value_fit(field, values) for values in evidence.ranked(field)[0]}
        choices = [v for v, fit in fits.items() if fit and fit + header_fit(field, v.title) >= 0.5]
        if field == "quantity":
            yield from _per_piece_questions(choices, evidence.known)
        elif choices:
            yield which_column(field, choices, is_likely=fits[choices[0]] >= CLEAR_SCORE)
