"""The named steps of a program. Each is a column that is computed from earlier ones."""

import itertools
import keyword
import re
from collections.abc import Iterable
from typing import NamedTuple

from tuner.exporting.expression import Across, Expression, Name, Number, as_number, names_in, sign

_LONGEST_NAME = 40  # PostgreSQL cuts a name at 63 letters, and so may make two into one


class Step(NamedTuple):
    name: str
    expression: Expression
    about: str = ""
    of_the_rule: bool = False  # its name is one of the rule's own


class Steps:
    def __init__(self, taken: Iterable[str]) -> None:
        self.all: list[Step] = []
        self._taken = set(taken)
        self._named: dict[Expression, Name] = {}

    def add(
        self, name: str, expression: Expression, about: str = "", *, of_the_rule: bool = False
    ) -> Expression:
        """Returns a name for the expression, or the expression itself if it cannot be a step."""
        is_of_a_pair = any(used.of == "other" for used in names_in(expression))
        if isinstance(expression, Number | Name):
            return expression
        if is_of_a_pair and not isinstance(expression, Across):
            return expression
        return self._named.get(expression) or self.column(name, expression, about, of_the_rule)

    def column(
        self, name: str, expression: Expression, about: str = "", of_the_rule: bool = False
    ) -> Name:
        step = Step(unused(name, self._taken), as_number(expression), about, of_the_rule)
        self.all.append(step)
        self._named[expression] = Name(step.name, sign(step.expression))
        return self._named[expression]

    def needed_for(self, wanted: Iterable[Expression]) -> list[Step]:
        needed = {name for expression in wanted for name in columns_in(expression)}
        for step in reversed(self.all):
            if step.name in needed:
                needed |= columns_in(step.expression)
        return [step for step in self.all if step.name in needed]


def columns_in(expression: Expression) -> set[str]:
    return {name.name for name in names_in(expression) if name.of != "tuned"}


def unused(name: str, taken: set[str]) -> str:
    """Returns and reserves a name that is valid in every form, in lower case for SQL's sake."""
    plain = re.sub(r"[^a-z0-9_]", "_", name.lower()).strip("_")[:_LONGEST_NAME]
    if not plain[:1].isalpha() or keyword.iskeyword(plain):
        plain = f"value_{plain}"
    numbered = itertools.chain([plain], (f"{plain}_{number}" for number in itertools.count(2)))
    free = next(candidate for candidate in numbered if candidate not in taken)
    taken.add(free)
    return free
