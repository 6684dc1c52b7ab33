"""Notes, warnings and questions about a shop. Each is data until it is printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from rules.errors import InputError
from tuner.common.wording import option

Cure: TypeAlias = Mapping[str, Any]  # reading options; empty if the answer changes nothing
Answers: TypeAlias = Mapping[str, Cure]  # by the answer's text, the likeliest first
_ANSWERS_SHOWN = 4  # in a message, beside the last


class Question(NamedTuple):
    """A question that only the user can settle.

    Among a shop's remarks it is a doubt: its answers give different results, so it stops a command.
    """

    text: str
    answers: Answers
    typed: tuple[str, ...] = ()  # the option, and the name in it, that any other answer sets
    cause: str = ""  # why it is asked

    @classmethod
    def of(cls, text: str, key: str, answers: Mapping[str, object]) -> "Question":
        """Returns a question whose answers each set the option `key`, or with None leave it."""
        return cls(text, {said: {} if v is None else {key: v} for said, v in answers.items()})

    def because(self, cause: str) -> "Question":
        return self._replace(cause=cause)

    def __str__(self) -> str:
        return self.in_short()

    def in_short(self, gap: str = " ") -> str:
        """Returns the question with its likeliest answers, its last one, and their options."""
        lines = [
            f"{said}: give {' '.join(option(key, value) for key, value in cure.items())}"
            for said, cure in self.answers.items()
            if cure
        ]
        shown = dict.fromkeys(lines[:_ANSWERS_SHOWN] + lines[-1:])
        gap = gap if self.typed or self.cause else " "
        return f"{self.cause} {self.text}".lstrip() + gap + f"{';' * (gap == ' ')}{gap}".join(shown)


@dataclass(frozen=True)
class Caution:
    """A warning that something looks wrong, which no option would settle."""

    text: str

    def __str__(self) -> str:
        return f"Warning: {self.text}"


class Refusal(InputError):
    """The error for a table that cannot be read. `cause` holds only its first problem."""

    def __init__(self, text: str, questions: Sequence[Question] = (), cause: str = "") -> None:
        lines = dict.fromkeys(q.in_short("\n    ") for q in questions if any(q.answers.values()))
        is_brief = "\n" not in "".join([text, *lines])
        super().__init__((" " if is_brief else "\n  ").join([text, *lines]))
        self.text = text
        self.questions = questions
        self.cause = cause or text
        self.columns: Sequence[Any] = ()  # the `Reading` of each, as far as it is known


class Respelling(str):
    """A note that one name is read as another."""


Note: TypeAlias = str | Caution | Question  # a plain text says what was assumed


def cause_of(error: InputError) -> str:
    return error.cause if isinstance(error, Refusal) else str(error)
