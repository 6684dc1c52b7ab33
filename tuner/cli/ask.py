"""The questions of `check --ask`, and the commands that say what their answers do."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from rules.errors import InputError
from tuner.cli.screen import say
from tuner.common.notes import Caution, Cure, Question, Refusal
from tuner.common.wording import shell_words
from tuner.reading.cells.status import own_words
from tuner.reading.config import as_arguments, as_list, on_top_of, resolve

Options = dict[str, Any]
_TYPED = {"column": ", a header", "start": ", a date", "weights": ", weights as in High=3,Low=1"}


def answered(args: Namespace, options: Options) -> Options:
    """Returns the options with the answers. The table is read again after each one."""
    asked: set[str] = set()
    told = ""
    while waiting := [
        (note.text, question)
        for note in _notes(args, options, has_begun=bool(asked))
        for question in note.questions
        if question.text not in asked
    ]:
        why, question = waiting[0]
        say("", *[why] * (why not in ("", told)))
        told = why
        asked.add(question.text)
        options = _answer(args, options, question)
    return options


def _answer(args: Namespace, options: Options, question: Question) -> Options:
    """Returns the options with one answer, asking again if a typed one cannot be read."""
    from tuner.reading.sources import read_shops

    while True:
        cure = _choice(question)
        if not cure or cure in question.answers.values():
            return _with(options, cure)
        try:
            read_shops(args.shop, seed=args.seed, **_with(options, cure))
        except InputError as error:
            if not (isinstance(error, Refusal) and error.questions):
                say("", str(error))
                continue
        return _with(options, cure)


def _notes(args: Namespace, options: Options, *, has_begun: bool) -> Iterator[Caution]:
    """Yields the doubts about the table. After a first question, minor ones count too."""
    from tuner.reading.plausibility import implausibilities, units
    from tuner.reading.sources import read_shops

    try:
        shops = read_shops(args.shop, seed=args.seed, **options)
    except Refusal as refusal:
        yield from (Caution("" if q.typed else refusal.cause, [q]) for q in refusal.questions)
        return
    for shop in shops:
        yield from (note for note in shop.origin.remarks if isinstance(note, Caution))
        yield Caution("", shop.origin.questions if has_begun else ())
        yield from implausibilities(shop)
        yield Caution("", units(shop) if has_begun and shop.dates else ())


def _choice(question: Question) -> Cure:
    cures = [
        *question.answers.values(),
        *[{}] * (len(question.answers) == 1 and not question.typed),
    ]
    say(question.text)
    for number, said in enumerate([*question.answers, "no"][: len(cures)], 1):
        say(f"  {number}. {said}")
    other = _TYPED.get("".join(question.typed[:1]), "")
    while True:
        text = _line(f"Type a number{other}, or Enter for 1: ") or "1"
        if text.isdecimal() and 1 <= int(text) <= len(cures):
            return cures[int(text) - 1]
        if other and not text.isdecimal():
            key, *names = question.typed
            return {key: {names[0]: text} if names else text}


def _line(prompt: str) -> str:
    try:
        text = input(prompt).strip()
    except EOFError:
        print()
        raise InputError("the input ended before the last answer, so nothing is saved") from None
    if not sys.stdin.isatty():  # which would have shown it
        print(text)
    return text


def _with(options: Any, cure: Any) -> Options:
    more = dict(cure)
    so_far = resolve(options)
    if "join" in cure:
        more["join"] = [*as_list(so_far.get("join", [])), cure["join"]]
    if "status" in cure and isinstance(words := so_far.get("status"), str):
        meanings = {word: status.name.lower() for word, status in own_words(words).items()}
        more["status"] = meanings | cure["status"]
    return dict(on_top_of(options, more))  # type: ignore[arg-type]


def is_wanted() -> bool:
    """Returns whether the user wants to answer questions. Only a terminal is asked."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    return _line("Answer a few questions to settle this? [Y/n] ")[:1].lower() in ("", "y")


def command(args: Namespace, options: Options, *more: str) -> str:
    words = shlex.split(as_arguments(args.shop, options))
    words += ["--seed", str(args.seed)] * bool(args.seed)
    return shell_words(["python", "-m", "tuner", "check", *words, *more])


def next_step(args: Namespace, options: Options, questions: Sequence[Question]) -> str:
    """Returns a command to try if some message has one sure cure, or else the one that asks."""
    sure = options
    for question in (q for q in questions if len(q.answers) == 1 and not q.typed):
        sure = _with(sure, *question.answers.values())
    if sure != options:
        return f"Try: {command(args, sure, *['--save', str(args.save)] * bool(args.save))}"
    asking = command(args, options, "--ask", "--save", str(args.save or "answers.toml"))
    return f"To answer in turn, run: {asking}" if questions and not args.ask else ""
