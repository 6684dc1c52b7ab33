"""Which column is which: questions where a field is missing, and doubts where it may be."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tuner.common.notes import Answers, Caution, Cure, Question
from tuner.common.wording import option
from tuner.reading.cells.status import Status, status_of
from tuner.reading.cells.text import TICKS, items_of, single_names
from tuner.reading.cells.units import Rate, rate_in, unit_in
from tuner.reading.fields.declarations import FIELDS, REQUIRED
from tuner.reading.fields.evidence import PLAIN, Evidence, Values, by_header
from tuner.reading.fields.headers import hints_at, meanings
from tuner.reading.shop.steps import step_ranks

_MOST_CHOICES = 9
_TOLD_BY_VALUES = ("step", "status", "parent", "alternatives")
_WITHOUT: dict[str, Answers] = {
    "job": {"none of these, as each row is a whole order": {"column": {"job": ""}}},
    "work_center": {"none of these, as one machine does it all": {"column": {"work_center": ""}}},
    "due": {
        f"none of these, so an order is due after {factor} times its work": {"due_factor": factor}
        for factor in (2, 5)
    },
}


def _naming(**titles: str) -> Cure:
    return {"column": titles}


def which_column(field: str, choices: Sequence[Values], *, is_likely: bool = True) -> Question:
    columns = {values.samples: _taking(field, values.title) for values in choices[:_MOST_CHOICES]}
    none = _WITHOUT.get(field) or {"none of these": _naming(**{field: ""})}
    answers = {**columns, **none} if is_likely else {**none, **columns}
    text = f"Which column is the {FIELDS[field].called or field}?"
    return Question(text, answers, ("column", field))


def _taking(field: str, title: str) -> Cure:
    if field == "duration" and (rate_in(title, named=True) or "unit_duration" in meanings(title)):
        return _naming(unit_duration=title)
    if field == "work_center" and by_header("alternatives", title) > 0.2:
        return _naming(alternatives=title)
    return _naming(**{field: title})


def of_missing(fields: Sequence[str], evidence: Evidence, joins: Answers) -> Iterator[Question]:
    """Each field's choices assume the likeliest for those before. `joins` are surer still."""
    for field in fields:
        choices, is_likely = evidence.ranked(field)
        step = evidence.known.get("step")
        if field == "work_center" and not is_likely and step and not step.is_numbers:
            choices, is_likely = [step, *choices], True  # a log often names only the task
        question = which_column(field, choices, is_likely=is_likely)
        if field == "duration":  # no flag makes up for it
            question = question._replace(answers={**question.answers, "none of these": {}})
        begun = [evidence.known[key] for key in evidence.known if key == "actual_start"]
        several = dict(_of_several_columns(field, [*begun, *evidence.free]))
        first = {} if is_likely else several
        yield question._replace(answers={**joins, **first, **question.answers, **several})
        if is_likely:
            evidence.assume(field, choices[0])


def _of_several_columns(field: str, free: list[Values]) -> Iterator[tuple[str, Cure]]:
    """A column for each machine; or a start and an end in place of a duration."""
    marks = [values.title for values in free if set(map(str.lower, values.names)) <= TICKS]
    if field == "work_center" and marks[1:]:
        yield f"{', '.join(marks)} mark the machines", _naming(alternatives="|".join(marks))
    moments = [values for values in free if field == "duration" and values.could_be("actual_end")]
    for start, end in itertools.pairwise(moments):
        if np.mean(end.numbers > start.numbers) > 0.5:
            cure = _naming(actual_start=start.title, actual_end=end.title)
            yield f"the time from {start.title} to {end.title}", cure


def doubts(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Caution]:
    """Where a free column plainly is a field. What the user has `named` is not doubted."""
    yield from _of_those_taken(evidence, named)
    untold = [] if named.get("wait") == "" else evidence.free
    for field in (key for key in FIELDS if key not in (*evidence.known, *REQUIRED, "due")):
        found = [values for values in evidence.free if _plainly_is(field, values, evidence)]
        untold = [values for values in untold if values not in found]
        if found and field not in named:
            found.sort(key=lambda values: -evidence.score(field, values))
            yield from _overlooked(field, found, evidence.known)
    for values in (v for v in untold if unit_in(v.title) and v.could_be("wait") and v.size):
        answers = {
            "nothing of the plan": _naming(wait=""),
            "a wait after the step": _naming(wait=values.title),
            "its set-up": _naming(setup=values.title),
            "its duration": _naming(duration=values.title),
        }
        text = f"{values.title} holds lengths of time, and is not used."
        yield Caution(text, [Question(f"What is {values.samples}?", answers)])


def _of_those_taken(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Caution]:
    known = evidence.known
    for field in ("job", "work_center"):
        if field in known and field not in named and (better := evidence.better_than_taken(field)):
            text = f"{better[0].title} suits the data better than {known[field].title}."
            yield Caution(text, [which_column(field, [*better, known[field]])])
    for other in evidence.free if "status" in known and "status" not in named else ():
        done = [word for word in other.names[:20] if status_of(word) == Status.DONE]
        if hints_at("status", other.title) and done:
            text = f"{other.title} holds {done[0]!r} and is not used."
            yield Caution(text, [which_column("status", [known["status"], other])])
    if (time := known.get("duration")) and (rate_in(time.title, named=True) or Rate(None)).inverted:
        text = f"{time.title} is a rate, but is taken as the time of the whole order."
        answers = {"yes": _naming(unit_duration=time.title, duration=""), "no": {}}
        yield Caution(text, [Question("Does it go by the quantity?", answers)])
    elif time and time.is_times_of_day and "duration" not in named:
        others, is_likely = evidence.ranked("duration")
        question = which_column("duration", others, is_likely=is_likely)
        question = question._replace(
            answers={**question.answers, time.samples: _naming(duration=time.title)}
        )
        yield Caution(f"{time.title} looks like times of day.", [question])
    if center := known.get("work_center"):
        single = single_names(names := center.names[:1000])
        if lists := [name for name in names if items_of(name, single - {name})[1:]]:
            answers = {"yes": _naming(alternatives=center.title, work_center=""), "no": {}}
            yield Caution(
                f"{center.title} holds a list such as {lists[0][:40]!r}, which is taken as the name"
                " of one centre. A route needs as many times as centres.",
                [Question("Can any of them do the work?", answers)],
            )


def _plainly_is(field: str, values: Values, evidence: Evidence) -> bool:
    counts_alone = field not in ("family", "release") and not FIELDS[field].needs_option
    if hints_at(field, values.title) or (counts_alone and field in meanings(values.title)):
        return values.could_be(field)
    if field not in _TOLD_BY_VALUES or meanings(values.title):
        return False
    is_plain = evidence.by_values(field, values) >= PLAIN
    return is_plain and (field != "step" or _reorders(values, evidence))


def _reorders(step: Values, evidence: Evidence) -> bool:
    """Whether the rows stand in another order than these steps give."""
    job = evidence.orders.of_row
    rank = step_ranks(step.names, ".")[step.codes]
    return bool((np.lexsort((rank, job)) != np.argsort(job, kind="stable")).any())


def _overlooked(field: str, found: list[Values], known: Mapping[str, Values]) -> Iterator[Caution]:
    text = f"{found[0].title} is not used, but looks like the {FIELDS[field].called or field}."
    if field == "quantity":
        yield from (Caution(text, [question]) for question in _for_one_piece(found, known))
    elif field == "weight":
        question = which_column(field, found, is_likely=False)
        words = option("weights", ",".join(f"{word}=N" for word in sorted(found[0].names)[:5]))
        yield Caution(f"{text} Give {words}, with a larger N for what matters more.", [question])
    elif field != "done_quantity" or "unit_duration" not in known:  # the quantity is what is left
        is_likely = field in _TOLD_BY_VALUES or by_header(field, found[0].title) > 0.3
        yield Caution(text, [which_column(field, found, is_likely=is_likely)])


def _for_one_piece(quantities: Sequence[Values], known: Mapping[str, Values]) -> Iterator[Question]:
    if quantities and (time := known.get("duration")) and not time.column.computed:
        title = time.column.parts[0].title
        answers = {"the whole order": _naming(quantity="")}
        for each in quantities[:_MOST_CHOICES]:
            cure = _naming(unit_duration=title, quantity=each.title, duration="")
            answers[f"one piece of {each.samples}"] = cure
        yield Question(f"What is {title} the time for?", answers)


def further(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Question]:
    """For a table whose headers say so little that a field could be missed without any doubt."""
    if (wait := evidence.known.get("wait")) and "wait" not in named:
        answers = {"needed, as for drying or transport": {}, "spent in a queue": _naming(wait="")}
        yield Question(f"What kind of wait is {wait.samples}?", answers)
    for field in (k for k in ("step", "release", "quantity") if k not in (*named, *evidence.known)):
        fits = {values: evidence.by_values(field, values) for values in evidence.ranked(field)[0]}
        choices = [v for v, fit in fits.items() if fit and fit + by_header(field, v.title) >= 0.5]
        if field == "quantity":
            yield from _for_one_piece(choices, evidence.known)
        elif choices:
            yield which_column(field, choices, is_likely=fits[choices[0]] >= PLAIN)
