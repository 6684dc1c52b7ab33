"""The questions of `check --ask`, and the table of columns that it ends with."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from rules.errors import InputError
from tuner.cli.screen import print_table, say
from tuner.common.notes import Cure, Question, Refusal, cause_of
from tuner.common.wording import shell_words
from tuner.reading.config import as_arguments, as_list, on_top_of, resolve
from tuner.reading.fields.declarations import FIELDS, MOMENT, RUN_TIMES, SPAN

if TYPE_CHECKING:
    from tuner.model.origin import Reading

Options = dict[str, Any]
_TYPED = {
    "column": "a header",
    "start": "a date",
    "weights": "weights as in High=3,Low=1",
    "shift": "other hours",
    "timezone": "a zone such as Europe/Berlin",
    "day_begins": "another time",
}


class _State(NamedTuple):
    """How the table is read with the answers so far."""

    columns: Sequence["Reading"]
    doubts: Sequence[Question]  # which would stop a command
    assumptions: Sequence[Question] = ()  # which would not
    error: str = ""  # why it cannot be read at all


def answered(args: Namespace, options: Options) -> Options:
    """Returns the options with the answers. The table is read again after each one."""
    given = options
    own: Any = resolve({key: value for key, value in options.items() if key != "config"})
    history: list[tuple[Options, list[Question]]] = [(options | own, [])]
    state = _read(args, history[0][0])
    if not (state.columns or state.doubts):
        return options
    try:
        while True:
            options, asked = history[-1]
            waiting = [
                q
                for q in (*state.doubts, *state.assumptions)
                if q[:2] not in (a[:2] for a in asked)
            ]
            if waiting:
                cause = waiting[0].cause or ("" if waiting[0].typed else state.error)
                say("", *filter(None, [cause]))
                changed = _answer(args, options, waiting[0])
                history.append((changed, [*asked, waiting[0]]))
            elif not (text := _line_to_change(state, can_undo=len(history) > 1)):
                break
            elif text == "u":
                history.pop()
            else:
                history.append((_changed(options, state.columns, int(text) - 1), asked))
            state = _read(args, history[-1][0])
    except EOFError:
        print()
        if waiting and waiting[0] in state.doubts:
            so_far = f" To go on: {command(args, options, '--ask')}" if history[1:] else ""
            raise InputError(
                f"the input ended before the last answer, so nothing is saved.{so_far}"
            ) from None
    return given if options == history[0][0] else options


def _read(args: Namespace, options: Any) -> _State:
    from tuner.reading.fields.headers import meanings
    from tuner.reading.plausibility import unit_question
    from tuner.reading.sources import doubts_about, read_despite_doubts

    try:
        shops = read_despite_doubts([args.shop], args.seed, options)
    except Refusal as refusal:
        return _State(refusal.columns, refusal.questions, error=refusal.cause)
    except InputError as error:
        return _State((), (), error=cause_of(error))
    shop = shops[0]
    columns = shop.origin.columns
    assumed = [column for column in columns if column.is_assumed]
    # A column Due beside a column Hours is in hours, unless the load speaks against that.
    is_plain = shop.unit == "hours" and "duration_unit" not in resolve(options)
    assumed = [
        c
        for c in assumed
        if FIELDS[c.field].kind == SPAN
        or (c.field == "due" and not (is_plain and meanings(c.title)))
    ]
    units = [
        unit_question(shop, c) for c in sorted(assumed, key=lambda c: c.field not in RUN_TIMES)
    ]
    doubts = [doubt for each in shops for doubt in doubts_about(each)]
    return _State(columns, doubts, [*shop.origin.questions, *units])


def _answer(args: Namespace, options: Options, question: Question) -> Options:
    """Returns the options with one answer, asking again if a typed one cannot be read."""
    while True:
        cure = _choice(question)
        changed = _with(options, cure)
        if not cure or cure in question.answers.values():
            return changed
        state = _read(args, changed)
        if state.doubts or not state.error:
            return changed
        say("", state.error)


def _choice(question: Question) -> Cure:
    answers = dict(question.answers)
    if len(answers) == 1 and not question.typed:
        answers["no"] = {}
    say(question.text)
    for number, said in enumerate(answers, 1):
        say(f"  {number}. {said}")
    other = f", {_TYPED[question.typed[0]]}" if question.typed else ""
    while True:
        text = _line(f"Type a number{other}, or Enter for 1: ") or "1"
        if text.isdecimal() and 1 <= int(text) <= len(answers):
            return list(answers.values())[int(text) - 1]
        if text in answers:
            return answers[text]
        if other and not text.isdecimal():
            key, *names = question.typed
            return {key: {names[0]: text} if names else text}


def _line_to_change(state: _State, *, can_undo: bool) -> str:
    """Shows all columns, and returns the number of one, u to undo, or nothing if all is right."""
    from tuner.output.shop_tables import columns

    numbers = [str(number) for number in range(1, len(state.columns) + 1)]
    if numbers:
        print("\nAll columns")
        rows = zip(["", *numbers], columns(state.columns), strict=True)
        print_table([[number, *row] for number, row in rows], right=(0,), indent=2)
    if state.error:
        say("", f"It cannot be read like this: {state.error}")
    ways = ["a line's number to change it"] * bool(numbers) + ["u to undo an answer"] * can_undo
    while ways:
        text = _line(f"Type {', '.join(ways)}, or Enter to finish: ").lower()
        if text in ("", *numbers, *"u" * can_undo):
            return text
    return ""


def _changed(options: Options, columns: Sequence["Reading"], place: int) -> Options:
    """Asks what a column is, and returns the options that say so."""
    from tuner.reading.cells.units import SECONDS
    from tuner.reading.fields.headers import fields_named
    from tuner.reading.plausibility import in_unit

    column = columns[place]
    title = column.title
    named = fields_named(resolve(options).get("column", {}))
    answers: dict[str, Cure] = {"as it is": {}, "not used": {"ignore": title}}
    answers["shown"] = {"show": title}
    if column.unit and column.field in FIELDS:
        answers |= {f"in {unit}": in_unit(column, unit, columns) for unit in SECONDS}
    for field in FIELDS:
        others = [c.title for c in columns if c.field == field and c is not column]
        completes = FIELDS[field].kind == MOMENT and ":" in column.sample[:3]
        joined = (
            [named.get(field) or "|".join(others)]
            if others and (completes or field in ("wait", "status"))
            else []
        )
        answers[field] = {"column": {field: "|".join([*joined, title])}}
    say("", f"What is {title} ({column.sample[:30]})?")
    choices = [f"{number}. {said}" for number, said in enumerate(answers, 1)]
    print_table([[*choices, "", "", ""][at : at + 4] for at in range(0, len(choices), 4)], indent=2)
    names = {str(number): said for number, said in enumerate(answers, 1)} | {"": "as it is"}
    while (
        text := names.get(typed := _line("Type a number or a field, or Enter for 1: "), typed)
    ) not in answers:
        pass
    return _with(options, answers[text], freeing=title if text in (*FIELDS, "not used") else "")


def _line(prompt: str) -> str:
    text = input(prompt).strip()
    if not sys.stdin.isatty():  # which would have shown it
        print(text)
    return text


def _with(options: Any, cure: Any, freeing: str = "") -> Options:
    """Returns the options with an answer, in which no other field names the column `freeing`."""
    from tuner.reading.cells.units import unit_named, words_of

    more = dict(cure)
    so_far: Any = resolve(options)
    for key in cure.keys() & {"join", "show"}:
        more[key] = [*as_list(so_far.get(key, [])), cure[key]]
    freed = words_of(freeing or cure.get("ignore", ""))
    in_file = resolve({"config": options.get("config")}).get("column", {})
    named = dict(options.get("column", {}))
    for field, name in so_far.get("column", {}).items():
        rest = [part for part in name.split("|") if words_of(part) != freed]
        if freed and len(rest) <= name.count("|"):
            named[field] = "" if all(map(unit_named, rest)) else "|".join(rest)
            if not (named[field] or field in in_file):
                del named[field]
    options = {key: value for key, value in (options | {"column": named}).items() if value != {}}
    return dict(on_top_of(options, more))  # type: ignore[arg-type]


def is_wanted() -> bool:
    """Returns whether the user wants to answer questions. Only a terminal is asked."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    try:
        return _line("Answer a few questions to settle this? [Y/n] ")[:1].lower() in ("", "y")
    except EOFError:
        return False


def command(args: Namespace, options: Options, *more: str) -> str:
    words = shlex.split(as_arguments(args.shop, options))
    words += ["--seed", str(args.seed)] * bool(args.seed)
    return shell_words(["python", "-m", "tuner", "check", *words, *more])
