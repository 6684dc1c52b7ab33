"""Asks which column holds a missing field, and doubts columns that may have been misread."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tuner.common.notes import Answers, Cure, Question
from tuner.common.wording import first_few, option
from tuner.reading.cells.status import Status, likely_status, status_of
from tuner.reading.cells.text import YES_OR_NO, items_of, single_names
from tuner.reading.cells.units import rate_in, unit_in, unit_named, words_of
from tuner.reading.fields.declarations import ACTUAL_DURATION, FIELDS, REQUIRED, RUN_TIMES
from tuner.reading.fields.evidence import Evidence, Values, ends_in_header, header_fit
from tuner.reading.fields.headers import fields_named, hints_at, meanings
from tuner.reading.options import ReadOptions
from tuner.reading.shop.steps import step_ranks
from tuner.reading.tables.columns import Column

_MAX_CHOICES = 9
_RECOGNISED_BY_VALUES = ("step", "status", "parent", "alternatives")
_NO_COLUMN_ANSWERS: dict[str, Answers] = {
    "job": {"none of these, as each row is a whole order": {"column": {"job": ""}}},
    "work_center": {"none of these, as one machine does it all": {"column": {"work_center": ""}}},
    "duration": {"none of these": {}},  # no option can replace it
    "due": {
        f"no due dates, so an order is due after {factor} times its work": {"due_factor": factor}
        for factor in (2, 5)
    },
}
_JSON = re.compile(r"\[.*,.*\]|\[[\d. ]+ [\d.]+\]|\[?\{.*:.*\}\]?", re.DOTALL)
_OF_THE_WHOLE_ORDER = {"total", "remaining", "left", "outstanding"}


def _column_option(**titles: str) -> Cure:
    return {"column": titles}


def which_column(
    field: str, choices: Sequence[Values], *, is_likely: bool = True, others: Answers | None = None
) -> Question:
    """Returns the question for a field. The `others` answers follow the columns that are likely."""
    columns = {v.samples: _option_for(field, v.title) for v in choices[:_MAX_CHOICES]}
    none = _NO_COLUMN_ANSWERS.get(field) or {"none of these": _column_option(**{field: ""})}
    others = {**(others or {}), **none}
    answers = {**columns, **others} if is_likely else {**others, **columns}
    text = f"Which column is the {FIELDS[field].display_name or field}?"
    return Question(text, answers, ("column", field))


def _option_for(field: str, title: str) -> Cure:
    if field == "duration" and (rate_in(title, named=True) or "unit_duration" in meanings(title)):
        return _column_option(unit_duration=title)
    if field == "work_center" and header_fit("alternatives", title) > 0:
        return _column_option(alternatives=title)
    return _column_option(**{field: title})


def of_missing(
    fields: Sequence[str], evidence: Evidence, joins: Mapping[str, Answers]
) -> Iterator[Question]:
    """Yields a question for each missing field, assuming the likeliest earlier answers.

    `joins` has the other tables that hold each field.
    """
    for field in fields:
        choices, is_likely = evidence.ranked(field)
        step = evidence.known.get("step")
        if field == "work_center" and not is_likely and step and not step.is_numbers:
            choices, is_likely = [step, *choices], True  # a log often names only the task
        begun = [evidence.known[key] for key in evidence.known if key == "actual_start"]
        others = {**joins[field], **dict(_multi_column_answers(field, [*begun, *evidence.free]))}
        yield which_column(field, choices, is_likely=is_likely, others=others)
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


def doubts(evidence: Evidence, options: ReadOptions) -> Iterator[Question]:
    """Yields the doubts about columns that look misread or overlooked."""
    named = fields_named(options.get("column", {}))
    for field in ("job", "work_center"):
        if field not in named and (better := _better_columns(field, evidence, options)):
            cause = f"{better[0].title} suits the data better than {evidence.known[field].title}."
            yield which_column(field, [*better, evidence.known[field]]).because(cause)
    yield from _misread(evidence, named, options)
    yield from _steps_in_the_orders_cell(evidence, options)
    for values in evidence.free:
        yield from itertools.islice(_overlooked(values, evidence, named, options), 1)


def _better_columns(field: str, evidence: Evidence, options: ReadOptions) -> list[Values]:
    """Returns the free columns that suit the job or the centre better than the one in use."""
    known = evidence.known

    def faults(values: Values) -> set[str]:
        rows, count = len(values.codes), len(values.names)
        found = {"gaps": values.filled < 0.9}
        if field == "work_center":
            found["no queue"] = rows > 3 and count > 0.6 * rows
            found["the order's"] = rows > 20 and evidence.variety(values) == 0
            return {fault for fault in found if found[fault]}
        if "due" in known and not options.get("due_from"):
            found["several due dates"] = (evidence.variety(known["due"], values) or 0) > 0.1
        if place := known.get("step") or known.get("work_center"):
            variety = evidence.variety(place, values)
            found["repeats"] = variety is not None and variety < 0.9
        return {fault for fault in found if found[fault]}

    def is_better(other: Values) -> bool:
        if field in meanings(other.title) or ends_in_header(field, other.title):
            return faults(other) < own
        is_grave = "several due dates" in own or ("no queue" in own and len(other.codes) > 9)
        repeats = 1 < len(other.names) < len(other.codes)
        is_sound = evidence.suits(field, other) and not faults(other)
        return is_grave and repeats and is_sound and header_fit(field, other.title) >= 0

    own = faults(known[field]) if field in known else set()
    return [other for other in evidence.free if own and other.could_be_names and is_better(other)]


def _misread(
    evidence: Evidence, named: Mapping[str, str], options: ReadOptions
) -> Iterator[Question]:
    time = evidence.known.get("duration")
    if time and (rate := rate_in(time.title, named=True)) and rate.inverted:
        cure = _column_option(unit_duration=time.title, duration="")
        answers: dict[str, Cure] = {"yes": cure, "no": {"accept": time.title}}
        question = Question("Does it go by the quantity?", answers)
        yield question.because(f"{time.title} is a rate, but is taken as the whole order's time.")
    elif time and time.is_times_of_day and "duration" not in named:
        others, is_likely = evidence.ranked("duration")
        as_read = {time.samples: _column_option(duration=time.title)}
        question = which_column("duration", others, is_likely=is_likely)
        question = question._replace(answers={**question.answers, **as_read})
        yield question.because(f"{time.title} looks like times of day.")
    for key in (key for key in RUN_TIMES if key in evidence.known):
        column = evidence.known[key].column
        units = sorted({unit_in(part.title) or "hours" for part in column.parts} - {"hours"})
        converts = re.search(r"\d", re.sub(r"\[.*?\]", "", named.get(key, "")))
        if column.computed and units and not (converts or options.get("duration_unit")):
            question = Question.of(
                "In which unit is its result?", "duration_unit", {u: u for u in (*units, "hours")}
            )
            yield question.because(f"The formula for {key} has columns in {units[0]}.")
    done = evidence.known.get("progress")
    if done and evidence.variety(done) == 0 and ((done.numbers > 0) & (done.numbers < 1)).any():
        answers = {"the order's, so it is not used": {"ignore": done.title}}
        answers["each step's own"] = {"accept": done.title}
        cause = f"{done.title} is the same on all rows of an order."
        yield Question("Whose share is it?", answers, (), cause)
    if center := evidence.known.get("work_center"):
        single = single_names(names := center.names[:1000])
        items = {name: items_of(name, single - {name}) for name in names}
        uses = Counter(item for some in items.values() for item in some)

        def is_list(some: list[str]) -> bool:
            """Tells M1, M2 from "Saw, big", which is a name unless Saw stands elsewhere too."""
            stems = {item.rstrip("0123456789 ") for item in some}
            return len(some) > 1 and (len(stems) < len(some) or any(uses[i] > 1 for i in some))

        if lists := [name for name in names if is_list(items[name])]:
            answers = {
                "yes": _column_option(alternatives=center.title, work_center=""),
                "no, it is the name of one centre": {"accept": center.title},
            }
            yield Question("Can any of them do the work?", answers).because(
                f"{center.title} holds a list such as {lists[0][:40]!r}. A route needs as many"
                " times as centres."
            )


def _steps_in_the_orders_cell(evidence: Evidence, options: ReadOptions) -> Iterator[Question]:
    job, center = evidence.known["job"], evidence.known.get("work_center")
    if not center or "step_after" in options or evidence.variety(center) is not None:
        return
    parts = [re.fullmatch(r"(.*\w)([-/._:#])(\d+)", name) for name in job.names]
    if not all(parts) or job.filled < 1:
        return
    stems, signs, steps = ([found[n] for found in parts if found] for n in (1, 2, 3))
    orders = Values(replace(job.column, cells=stems, codes=job.codes))
    if len(set(signs)) > 1 or (evidence.variety(center, orders) or 0) < 0.5:
        return
    has_one_due = "due" in evidence.known and evidence.variety(evidence.known["due"], orders) == 0
    if re.search(r"\d", stems[0]) and (has_one_due or 2 * len(set(steps)) <= len(steps)):
        answers = {
            "the step": {"step_after": signs[0]},
            "part of the order's name": {"accept": job.title},
        }
        question = Question(f"What follows the last {signs[0]}?", answers)
        yield question.because(f"Each row has a {job.title} of its own, such as {job.names[0]}.")


def _overlooked(
    values: Values, evidence: Evidence, named: Mapping[str, str], options: ReadOptions
) -> Iterator[Question]:
    """Yields the doubts about a column that is not used, the most telling first."""
    title, known = values.title, evidence.known
    nothing = {"nothing of the plan": {"ignore": title}}

    def what(cause: str, answers: Answers, typed: tuple[str, ...] = ()) -> Question:
        return Question(f"What is {values.samples}?", answers, typed, f"{title} {cause}.")

    def one_more(field: str) -> Cure:
        others = [named.get(field) or known[field].title] if field in known else []
        return _column_option(**{field: "|".join([*others, title])})

    for field in (key for key in FIELDS if key not in (*known, *REQUIRED, "due")):
        is_open = field not in named or (field == "quantity" and named[field])
        if not (is_open and _clearly_holds(field, values, evidence, named)):
            continue
        name = FIELDS[field].display_name or field
        cause = f"is not used, but looks like the {name}"
        its = {f"the {name}": one_more(field)}
        if field == "quantity":
            yield from _per_piece_questions([values], known, f"{title} {cause}.")
        elif field == "weight":
            if len(values.names) == 1 and values.filled == 1:  # no order matters more than another
                return
            words = option("weights", ",".join(f"{word}=N" for word in sorted(values.names)[:5]))
            cause += f". Give {words}, with a larger N for what matters more"
            yield what(cause, {**nothing, **its}, ("weights",))
        elif field == "needs":
            crews = {"crews or tools, of which there is one each": {"crew": {"*": "1"}}}
            yield what(f"counts only once {option('crew')} is given", {**crews, **nothing})
        elif field != "done_quantity" or "unit_duration" not in known:  # Qty is what is left
            is_likely = field in _RECOGNISED_BY_VALUES or field in meanings(title)
            yield what(cause, {**its, **nothing} if is_likely else {**nothing, **its})
    done = [word for word in values.names[:20] if status_of(word) == Status.DONE]
    if done and "status" in known and "status" not in named and hints_at("status", title):
        yield what(
            f"holds {done[0]!r} and is not used", {**nothing, "a status too": one_more("status")}
        )
    if unit_in(title) and values.could_be("wait") and values.mean and named.get("wait") != "":
        fields = {
            "a wait after the step": one_more("wait"),
            "its set-up": _column_option(setup=title),
            "its duration": _column_option(duration=title),
        }
        if not any(named.get(field) == "" for field in meanings(title)):
            yield what("holds lengths of time, and is not used", {**nothing, **fields})
    units = {unit_named(name) for name in values.names[:20]}
    field = "duration" if "duration" in known else "unit_duration"
    time = known.get(field)
    if time and None not in units and any(name[1:] for name in values.names):
        as_read = unit_named(options.get("duration_unit", "")) or unit_in(time.title) or "hours"
        if units != {as_read} and not time.column.parts[1:]:
            its = {f"the unit of {time.title}": one_more(field)} if not time.column.computed else {}
            yield what(
                f"holds the units {first_few(sorted(values.names))}, and is not used",
                {**its, **nothing},
            )
    if found := next(filter(_JSON.fullmatch, values.names[:100]), None):
        cause = f"holds lists or JSON such as {found[:40]!r}, but a step needs a row"
        yield what(
            cause, {**nothing, "machines to choose from": _column_option(alternatives=title)}
        )
    has_dates = any(column.is_dates for column in known.values()) or "start" in options
    has_shifts = options.get("shift") or options.get("center_shift")
    if has_dates and not has_shifts and {"shift", "shifts"} & set(words_of(title)):
        answers = {"round the clock": {"ignore": title}}
        answers |= {
            text: {"shift": text} for text in ("Mon-Fri 08:00-16:00", "Mon-Fri 06:00-22:00")
        }
        cause = f"No working hours are read from {title}."
        yield Question("When does the shop work?", answers, ("shift",), cause)


def _clearly_holds(
    field: str, values: Values, evidence: Evidence, named: Mapping[str, str]
) -> bool:
    title = values.title
    counts_alone = field not in ("family", "release", "size")
    if (
        (hints_at(field, title) and not meanings(title))
        or named.get(field) == title
        or (counts_alone and field in meanings(title))
    ):
        return values.could_be(field)
    if field not in _RECOGNISED_BY_VALUES or meanings(title) or not evidence.suits(field, values):
        return False
    return field != "step" or _reorders(values, evidence.known["job"])


def _reorders(step: Values, job: Values) -> bool:
    """Returns whether sorting by this step column would change the order of a job's rows."""
    rank = step_ranks(step.names, ".")[step.codes]
    is_telling = len(job.codes) - len(job.names) >= 3
    return is_telling and bool(
        (np.lexsort((rank, job.codes)) != np.argsort(job.codes, kind="stable")).any()
    )


def _per_piece_questions(
    quantities: Sequence[Values], known: Mapping[str, Values], cause: str = ""
) -> Iterator[Question]:
    quantities = [values for values in quantities if values.names != ["1"]]
    time = known.get("duration")
    if quantities and time and not time.column.computed and time.title != ACTUAL_DURATION:
        title = "|".join(part.title for part in time.column.parts)
        answers = {"the whole order": _column_option(quantity="")}
        for each in quantities[:_MAX_CHOICES]:
            cure = _column_option(unit_duration=title, quantity=each.title, duration="")
            answers[f"one piece of {each.samples}"] = cure
        if _OF_THE_WHOLE_ORDER.isdisjoint(words_of(title)):
            yield Question(
                f"What is {time.column.parts[0].title} the time for?", answers, (), cause
            )


def status_question(column: Column, word: str) -> Question:
    likeliest = sorted(Status, key=lambda status: status != likely_status(word))
    answers = {each.name.lower(): {"status": {word: each.name.lower()}} for each in likeliest}
    title = column.parts[0].title
    nothing = {f"{title} is nothing of the plan": {"ignore": title}}
    cause = f"{title} holds {word!r}, which is unknown and would be taken as open."
    return Question(f"What does {word!r} mean?", {**answers, **nothing}, (), cause)


def further(evidence: Evidence, named: Mapping[str, str]) -> Iterator[Question]:
    """Yields questions on optional fields that unfamiliar headers could hide from any doubt."""
    if (wait := evidence.known.get("wait")) and "wait" not in named:
        title = wait.column.parts[0].title
        answers = {
            "needed, as for drying or transport": {"accept": title},
            "spent in a queue": {"ignore": title},
        }
        yield Question(f"What kind of wait is {wait.samples}?", answers)
    for field in (
        key for key in ("step", "release", "quantity") if key not in (*named, *evidence.known)
    ):
        fitting = (values for values in evidence.ranked(field)[0] if evidence.suits(field, values))
        choices = [values for values in fitting if header_fit(field, values.title) >= 0]
        if field == "quantity":
            yield from _per_piece_questions(choices, evidence.known)
        elif choices:
            yield which_column(field, choices)
